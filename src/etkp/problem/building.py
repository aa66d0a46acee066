# MOVED TO etkp.problem.instance
# ruff: noqa
from etkp.problem.instance import catalogue_of  # MOVED
from etkp.problem.instance import exact_columns  # MOVED
from etkp.problem.instance import sites_of  # MOVED
from etkp.problem.instance import with_profits_times  # MOVED
from etkp.problem.scaling import Places  # MOVED
