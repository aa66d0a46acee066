# MOVED TO etkp.study.lp_study
# ruff: noqa
from etkp.study.lp_study import CUT_SETS as CUT_SETS  # MOVED
from etkp.study.lp_study import LinearProgramme as LinearProgramme  # MOVED
from etkp.study.lp_study import partitions_above_optimum as partitions_above_optimum  # MOVED
