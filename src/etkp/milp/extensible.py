# MOVED TO etkp.milp.for_users.model_of_instance
# ruff: noqa
from etkp.milp.for_users.model_of_instance import ExtensibleModel as ExtensibleModel  # MOVED
