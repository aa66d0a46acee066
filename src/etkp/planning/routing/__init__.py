"""Choosing the tree, and the plan on it, where the links form loops."""
