# MOVED TO etkp.planning.report.workbook_writer
# ruff: noqa
from etkp.planning.report.workbook_writer import write_workbook as write_workbook  # MOVED  # noqa: F401
