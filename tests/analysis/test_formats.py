"""Figures and tables as a thesis needs them."""

from matplotlib.figure import Figure

from etkp.plotting.canvas import save_figure
from etkp.study.analysis.result_table import Table


def test_a_pdf_figure_has_no_type_3_font(tmp_path):
    figure = Figure()
    figure.text(0.5, 0.5, "time")
    save_figure(figure, tmp_path / "figure.pdf")
    content = (tmp_path / "figure.pdf").read_bytes()
    assert b"/CIDFontType2" in content
    assert b"/Type3" not in content


def test_latex_aligns_numbers_at_their_points_and_escapes_text():
    rows = [
        {"method": "[a]_1 & 5%", "gap_%": 1200.0, "ratio": "2 (1.5 to 3)"},
        {"method": "b", "gap_%": -0.25, "ratio": "10.5"},
    ]
    assert Table("", rows).latex().splitlines() == [
        r"\begin{tabular}{lrr}",
        r"\toprule",
        r"method & gap \% & ratio \\",
        r"\midrule",
        r"{[}a]\_1 \& 5\% & 1,200\phantom{.25} & 2\phantom{.5} (1.5 to 3) \\",
        r"b & $-$0.25 & 10.5\rlap{}\phantom{ (1.5 to 3)} \\",
        r"\bottomrule",
        r"\end{tabular}",
    ]
    assert r"2 (a\_b)" in Table("", [{"label": "2 (a_b)"}]).latex()
