"""Slots that differ in the price of a load."""
