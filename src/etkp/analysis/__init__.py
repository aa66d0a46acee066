"""A package for each of the paper's questions, and in it a module for each figure or table."""
