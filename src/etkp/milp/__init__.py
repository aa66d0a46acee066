"""The ETKP as a MILP, and how exact plans and true bounds are got from floating-point solvers."""
