# MOVED TO etkp.planning.routing.tree_search
# ruff: noqa
from etkp.planning.routing.tree_search import MAX_IDLE_CYCLES as MAX_IDLE_CYCLES  # MOVED
from etkp.planning.routing.tree_search import SHAKES as SHAKES  # MOVED
