# MOVED TO etkp.problem.columns
# ruff: noqa
from etkp.problem.columns import COST_PER_LENGTH as DIGGING  # MOVED
