"""Policies from outside cachesim: users' own, and cachetools' classes."""
