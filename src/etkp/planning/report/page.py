"""The report as one web page, which holds its data, its scripts and the plotting library.

The page therefore opens without a network. Its text and tables are plain HTML from the template
`page.html`, so they can be read even where scripts are blocked.
"""

from decimal import Decimal
from importlib.resources import files
from pathlib import Path
from typing import NamedTuple

import jinja2
import numpy as np
from bokeh.embed import json_item
from bokeh.resources import Resources
from matplotlib import colormaps
from matplotlib.colors import to_hex

from etkp.files.disk import write_text
from etkp.files.plans.wording import describe_shortfall, format_amount, format_flow
from etkp.planning.report import contents, page_figures
from etkp.planning.report.contents import Cell, CurvePoint
from etkp.planning.report.page_data import page_data
from etkp.planning.report.page_shapes import page_shapes
from etkp.problem.plan import Plan
from etkp.problem.result import Exact
from etkp.problem.units import Integers


class LinkStyle(NamedTuple):
    """How one class of links is drawn, with a width in pixels, and its name in the legend."""

    name: str
    colour: str
    width: float


# The looks of the links are rules of thumb.
NOT_EXPANDED = LinkStyle("used as it is", "#555555", 1.5)
# The widths of the lowest and of the highest class of expanded links, in pixels.
MIN_WIDTH = 2.0
MAX_WIDTH = 7.0
# That range is divided into at least this many widths, so that two classes are not its extremes.
MIN_WIDTH_STEPS = 3
# The lowest class takes its colour from this point of the colour map, which runs from 0 (dark) to
# 1 (light). Higher classes are darker.
LIGHTEST_SHADE = 0.45
# Expanded links are classed by their size of cable or pipe, or else into this many classes by flow.
FLOW_CLASSES = 4
# The style of a link that is not in use.
IDLE = -1


def write_page(path: Path, exact: Exact, curve: list[CurvePoint]) -> None:
    """Save a plan as a web page. If the write fails, an existing file stays as it was.

    Parameters
    ----------
    path
        The .html file, whose name is the page's title.
    exact
        The plan and its bound. All attributes of the plan's instance are written.
    curve
        The best plans known for other budgets.
    """
    plan = exact.plan
    instance = plan.instance
    shapes = page_shapes(instance)
    styles, style_of_link = _link_styles(plan)
    used_styles = np.unique(style_of_link[plan.in_use & instance.has_link])
    data = page_data(plan) | {"shapes": shapes, "styles": styles, "style": style_of_link.tolist()}
    page = _load_template().render(
        title=path.stem,
        headline=contents.describe_service(plan),
        balance=contents.describe_balance(plan),
        standing=describe_shortfall(exact),
        summary=contents.tabulate_totals(plan),
        sources=contents.tabulate_sources(plan),
        bill=contents.tabulate_bill(plan),
        unreached=contents.tabulate_unreached(instance),
        budgets=contents.tabulate_budgets(curve),
        legend=[styles[index] for index in used_styles],
        served=page_figures.SERVED,
        left_out=page_figures.LEFT_OUT,
        idle_colour=page_figures.IDLE_COLOUR,
        shapes=shapes,
        has_sites=instance.has_sites,
        has_crs=bool(instance.geometry and instance.geometry.crs),
        data=data,
        map_item=json_item(page_figures.map_figure()),
        curve_item=json_item(page_figures.curve_figure(exact, curve)),
        library=Resources(mode="inline", components=["bokeh"], log_level="warn").render_js(),
        read_resource=_read_resource,
    )
    write_text(path, page)


def _read_resource(name: str) -> str:
    """The text of the template, the style sheet or a script in this folder."""
    return (files(__package__) / name).read_text("utf-8")


def _load_template() -> jinja2.Template:
    """The template, which escapes all that it is given, so that users' text stays text."""
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["format_cell"] = _format_cell
    return environment.from_string(_read_resource("page.html"))


def _format_cell(cell: Cell) -> str:
    if isinstance(cell, int | float | Decimal):
        return format_amount(cell)
    return "" if cell is None else str(cell)


def _link_styles(plan: Plan) -> tuple[list[LinkStyle], Integers]:
    """The styles of the links in use, and for each link the index of its style, or `IDLE`.

    The first style is `NOT_EXPANDED`. The classes of expanded links follow, ever wider and darker.
    """
    names, classes = _classify_expansions(plan)
    steps = np.linspace(0, 1, max(MIN_WIDTH_STEPS, len(names))).tolist()
    styles = [NOT_EXPANDED]
    for name, step in zip(names, steps, strict=False):
        colour = to_hex(colormaps["plasma"](LIGHTEST_SHADE * (1 - step)))
        width = MIN_WIDTH + (MAX_WIDTH - MIN_WIDTH) * step
        styles.append(LinkStyle(name, colour, width))
    style_of_link = np.where(plan.in_use, 0, IDLE)
    style_of_link[plan.expanded] = classes + 1
    return styles, style_of_link


def _classify_expansions(plan: Plan) -> tuple[list[str], Integers]:
    """The names of the classes that occur, from the lowest up, and each expanded link's class."""
    instance = plan.instance
    if instance.has_sizes:
        used_sizes, classes = np.unique(plan.size[plan.expanded], return_inverse=True)
        return [instance.sizes.names[size] for size in used_sizes], classes
    flows = plan.flow[plan.expanded]
    # The limits are evenly spaced in the square root of the flow, so small flows are told apart.
    shares = np.arange(1, FLOW_CLASSES + 1) ** 2 / FLOW_CLASSES**2
    limits = np.unique(np.ceil(shares * flows.max(initial=0)).astype(np.int64))
    used, classes = np.unique(limits.searchsorted(flows), return_inverse=True)
    names = [f"expanded, flow up to {format_flow(instance, limit)}" for limit in limits[used]]
    return names, classes
