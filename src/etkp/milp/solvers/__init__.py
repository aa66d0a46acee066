"""The MILP and LP solvers, each in a file of its own behind the protocols in `interface`."""
