# MOVED TO etkp.milp.for_users.model_files
# ruff: noqa
from etkp.milp.for_users.model_files import MPS_NOTE as MPS_NOTE  # MOVED
from etkp.milp.for_users.model_files import write_model as write_model  # MOVED
