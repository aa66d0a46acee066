# MOVED TO etkp.study.checks.comparison
# ruff: noqa
from etkp.study.checks.comparison import mixed_origins as mixed_origins  # MOVED
from etkp.study.checks.comparison import has_shared_cpu_core as shared_a_core  # MOVED
