"""Worst-case traces, built against a policy."""
