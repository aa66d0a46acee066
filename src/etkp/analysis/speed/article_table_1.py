"""Table I as the article prints it."""

from etkp.analysis.basis.article import TABLE_I
from etkp.analysis.basis.runs import Study
from etkp.analysis.basis.table import Table


def article_table_1(study: Study) -> Table:
    rows = [{"nodes": n, "cplex": pair[0], "partition": pair[1]} for n, pair in TABLE_I.items()]
    return Table("Table I as printed in the article, in seconds.", rows)
