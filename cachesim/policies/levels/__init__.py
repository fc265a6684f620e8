"""Policies for slots that come in levels, each with its own price."""
