"""The primal-dual caches: fractional, and rounded to whole pages."""
