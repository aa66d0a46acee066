# MOVED TO etkp.problem.instance
# ruff: noqa
from etkp.problem.instance import subtree_instance as area  # MOVED
from etkp.problem.instance import subtree_slice as span  # MOVED
