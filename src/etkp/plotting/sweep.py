# MOVED TO etkp.plotting.sweep_chart
# ruff: noqa
from etkp.plotting.sweep_chart import draw_sweep as draw_sweep  # MOVED  # noqa: F401
