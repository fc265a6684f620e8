"""Requests that may name a slot."""
