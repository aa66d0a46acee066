"""The same runs give the same figures and tables, byte for byte."""

from dataclasses import asdict

import matplotlib
import pandas as pd
from matplotlib.layout_engine import ConstrainedLayoutEngine
from support import REPOSITORY
from tiny_study import run_tiny_study

from etkp.study.analysis.making import make_outputs
from etkp.study.analysis.outputs import REPORT
from etkp.study.analysis.runs import Study
from etkp.study.jobs import plot_figures
from etkp_paper import PAPER

PUBLISHED = REPOSITORY / "results/published"


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@matplotlib.rc_context()
def test_rounding_errors_of_the_layout_do_not_reach_a_figures_bytes(tmp_path, monkeypatch):
    """The layout's solver adds in the order of memory addresses. Here its error is imposed."""
    run_tiny_study(tmp_path / "results")
    arguments = {"results": str(tmp_path / "results"), "document": asdict(REPORT)}
    plot_figures.plot_figures(str(tmp_path / "first"), **arguments, all_formats=False)
    lay_out = ConstrainedLayoutEngine.execute

    def lay_out_with_error(engine, figure):
        lay_out(engine, figure)
        for axes in figure.axes:
            axes.set_position(axes.get_position().translated(1e-14, 0))
            axes.set_in_layout(True)

    monkeypatch.setattr(ConstrainedLayoutEngine, "execute", lay_out_with_error)
    plot_figures.plot_figures(str(tmp_path / "second"), **arguments, all_formats=False)
    assert "figure_1.svg" in contents(tmp_path / "first")
    assert contents(tmp_path / "first") == contents(tmp_path / "second")


def test_the_committed_tables_are_rebuilt_with_the_defaults_of_pandas_2(monkeypatch):
    """Before pandas 3, grouping by a category also gives the groups that have no rows.

    This process also orders its sets differently from the one that made the committed tables.
    """
    group_by = pd.DataFrame.groupby

    def as_in_pandas_2(frame, *arguments, observed=False, **keywords):
        return group_by(frame, *arguments, observed=observed, **keywords)

    monkeypatch.setattr(pd.DataFrame, "groupby", as_in_pandas_2)
    study = Study.read(PUBLISHED)
    for name, table in make_outputs(PAPER.tables, study):
        if table.rows:
            assert table.csv().encode() == (REPOSITORY / f"paper/tables/{name}.csv").read_bytes()
    for name, chart in make_outputs(PAPER.figures, study):
        assert all(axes.has_data() for axes in chart.figure.axes), name
