"""The page's two Bokeh figures. The map's layers are empty here, and `map.js` fills them."""

from typing import Any

from bokeh.models import (
    ColumnDataSource,
    NumeralTickFormatter,
    Range1d,
    TapTool,
    WMTSTileSource,
)
from bokeh.plotting import figure

from etkp.planning.report.tables import CurvePoint
from etkp.plotting.canvas import BLUE, GREY, ORANGE, VERMILION
from etkp.problem.result import Exact

NAVY, PALE, YELLOW = "#08306B", "#FDE8D0", "#F0E442"

# The server needs no key, but it may refuse a page that is opened from a disk.
BACKGROUND_ADDRESS = "https://tile.openstreetmap.org/{Z}/{X}/{Y}.png"
# The closest zoom level for which the server has tiles.
BACKGROUND_MAX_ZOOM = 19


def map_figure() -> Any:
    plot: Any = figure(
        name="map",
        x_range=Range1d(0, 1),
        y_range=Range1d(0, 1),
        tools="",
        lod_threshold=None,
        toolbar_location=None,
        sizing_mode="stretch_both",
        min_border=0,
        outline_line_color=None,
    )
    plot.axis.visible = plot.grid.visible = False
    # Bokeh asks for no tile while the layer is invisible.
    tiles = WMTSTileSource(url=BACKGROUND_ADDRESS, max_zoom=BACKGROUND_MAX_ZOOM)
    plot.add_tile(tiles, name="background", visible=False)

    def layer(name: str, glyph: str, *columns: str, **style: Any) -> Any:
        source = ColumnDataSource({each: [] for each in ("x", "y", *columns)}, name=name)
        renderer = getattr(plot, glyph)("x", "y", source=source, **style)
        renderer.selection_glyph = renderer.nonselection_glyph = None
        return renderer

    rounded = {"line_cap": "round", "line_join": "round"}
    served = {"fill_color": BLUE, "line_color": NAVY}
    left_out = {"fill_color": PALE, "line_color": VERMILION}
    layer("way", "multi_line", line_color=YELLOW, line_width=13, **rounded)
    clickable = [
        layer("idle links", "multi_line", line_color=GREY),
        layer(
            "links",
            "multi_line",
            "width",
            "colour",
            line_width="width",
            line_color="colour",
            **rounded,
        ),
        layer("outlines left out", "patches", **left_out),
        layer("outlines served", "patches", **served),
        layer(
            "offered sites",
            "scatter",
            "size",
            marker="triangle",
            size="size",
            fill_color="white",
            line_color="black",
        ),
        layer("marks left out", "scatter", "size", size="size", **left_out),
        layer("marks served", "scatter", "size", size="size", **served),
        layer(
            "sources",
            "scatter",
            "marker",
            marker="marker",
            size=18,
            fill_color="black",
            line_color="white",
        ),
    ]
    layer(
        "names",
        "text",
        "text",
        text="text",
        text_font_size="12px",
        text_align="center",
        background_fill_color="white",
        background_fill_alpha=0.8,
        y_offset=-10,
    )
    layer("chosen outline", "patches", fill_color=None, line_color="black", line_width=4)
    layer("chosen", "scatter", size=28, fill_color=None, line_color="black", line_width=2)
    plot.add_tools(TapTool(renderers=clickable, mode="replace"))
    return plot


def curve_figure(own: Exact, curve: list[CurvePoint]) -> Any:
    """The value of the best plan found for each budget against its cost, and the report's plan."""
    plot: Any = figure(
        height=320,
        sizing_mode="stretch_width",
        tools="",
        toolbar_location=None,
        x_axis_label="Cost",
        y_axis_label="Value",
    )
    points = sorted((own.amount(each.plan.cost), own.amount(each.plan.value)) for each in curve)
    costs, values = [cost for cost, _ in points], [value for _, value in points]
    plot.line(costs, values, color=BLUE, line_width=2, legend_label="other budgets")
    plot.scatter(costs, values, color=BLUE, size=7, legend_label="other budgets")
    here = [own.amount(own.plan.cost)], [own.amount(own.plan.value)]
    style = {"marker": "star", "size": 22, "fill_color": ORANGE, "line_color": "black"}
    plot.scatter(*here, legend_label="this plan", **style)
    plot.legend.location = "bottom_right"
    plot.axis.axis_label_text_font_style = "normal"
    plot.axis.formatter = NumeralTickFormatter(format="0,0.[000000]")
    plot.xaxis.ticker.desired_num_ticks = 4
    return plot
