"""Faults that may pay rent instead of loading."""
