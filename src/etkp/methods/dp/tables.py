# MOVED TO etkp.methods.dp.kernel_tables
# ruff: noqa
from etkp.methods.dp.kernel_tables import MERGE as MERGE  # MOVED
from etkp.methods.dp.kernel_tables import NODE as NODE  # MOVED
from etkp.methods.dp.kernel_tables import PASS as PASS  # MOVED
from etkp.methods.dp.kernel_tables import VERTEX as VERTEX  # MOVED
from etkp.methods.dp.kernel_tables import Row as Row  # MOVED
from etkp.methods.dp.kernel_tables import Span as Span  # MOVED
from etkp.methods.dp.kernel_tables import Table as Table  # MOVED
from etkp.methods.dp.kernel_tables import as_int64 as whole  # MOVED
from etkp.methods.dp.kernel_tables import row_type as row_type  # MOVED
