"""Policies that choose slots, for requests that may name one."""
