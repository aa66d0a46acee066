"""Checks of stored results, with no solver."""
