"""Wrappers, which make a method for one tree solve several areas, or keep to a budget."""
