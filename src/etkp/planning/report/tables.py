# MOVED TO etkp.planning.report.contents
# ruff: noqa
from etkp.planning.report.contents import CurvePoint as CurvePoint  # MOVED  # noqa: F401
