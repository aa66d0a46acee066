"""The LP's gap under each set of cuts."""

import seaborn as sns
from matplotlib.figure import Figure

from etkp.analysis.basis.figure import Chart, by_family, panels
from etkp.analysis.basis.runs import Study
from etkp.drawing.canvas import GREY


def cut_ablation(study: Study) -> Chart | None:
    if not len(study.lp_gaps):
        return None
    figure, groups = Figure(), by_family(study.lp_gaps)
    for axes, gaps in panels(figure, groups, "Integrality gap (%)", "", share=False, height=1.9):
        sns.barplot(gaps, x="gap", y="cuts", errorbar=None, color=GREY, ax=axes)
        sns.stripplot(gaps, x="gap", y="cuts", jitter=False, color="black", size=1.5, ax=axes)
        axes.set_ylabel("")
    caption = "The LP's gap under each set of cuts: the mean as a bar, and each instance as a dot."
    return Chart(figure, caption, study.lp_gaps)
