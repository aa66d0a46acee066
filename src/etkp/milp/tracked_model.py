# MOVED TO etkp.milp.for_users.model_of_tracker
# ruff: noqa
from etkp.milp.for_users.model_of_tracker import TrackedModel as TrackedModel  # MOVED
