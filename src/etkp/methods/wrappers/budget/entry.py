# MOVED TO etkp.methods.wrappers.budget.within_budget
# ruff: noqa
# fmt: off
from etkp.methods.wrappers.budget.within_budget import solve_within_budget as solve_within_budget  # MOVED
