"""The MILP and LP solvers, each in a file of its own behind the protocols in `interface`.

A method takes its solver from `solver_options`, which finds it by name in `solver_registry`. `scip`
is the default, and keeps one model for all its solves. `highs`, `cplex` and `gurobi` build on
`fresh_model`. All four run under a `watch`, so that Ctrl-C and the deadline reach them.
"""
