"""Checks of a study before its jobs start, and of its stored results, which need no solver."""
