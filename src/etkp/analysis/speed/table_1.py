"""The article's Table I: how much times vary at each size."""

from etkp.analysis.basis.runs import Study
from etkp.analysis.basis.table import AT_LEAST, Table
from etkp.analysis.speed.mean_times import by_size


def table_1(study: Study) -> Table:
    caption = f"Standard deviation of CPU time in seconds, with the instances proved. {AT_LEAST}"
    return Table(caption, *by_size(study, "std"))
