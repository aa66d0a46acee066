"""The MILP formulation, and what the methods built on it share."""
