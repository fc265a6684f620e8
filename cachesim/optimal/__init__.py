"""Solvers for the offline optimum that several models share."""
