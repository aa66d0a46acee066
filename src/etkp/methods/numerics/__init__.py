"""How exact plans and true bounds are got from solvers that compute in floating point."""
