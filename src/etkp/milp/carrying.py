# MOVED TO etkp.problem.result
# ruff: noqa
from etkp.problem.result import take_better_plan  # MOVED
