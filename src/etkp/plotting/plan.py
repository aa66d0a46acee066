# MOVED TO etkp.plotting.plan_picture
# ruff: noqa
from etkp.plotting.plan_picture import draw_plan as draw_plan  # MOVED  # noqa: F401
