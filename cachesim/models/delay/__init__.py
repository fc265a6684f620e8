"""Requests that may wait."""
