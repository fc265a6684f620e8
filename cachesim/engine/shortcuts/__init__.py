"""Quicker ways to the same counts as a replay at each size would give."""
