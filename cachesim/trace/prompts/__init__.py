"""Traces in which a request is a prompt: a list of blocks, each of which becomes a row."""
