"""The page's two Bokeh figures: the map, and the chart of value against cost.

The map's layers are empty here. `map.js` finds each by its name, and fills it from the page's data.
Sizes and widths are in pixels.
"""

from typing import Any

from bokeh.models import (
    ColumnDataSource,
    NumeralTickFormatter,
    Range1d,
    TapTool,
    WMTSTileSource,
)
from bokeh.plotting import figure

from etkp.planning.report.contents import CurvePoint
from etkp.plotting.canvas import BLUE, GREY, ORANGE, VERMILION
from etkp.problem.result import Exact

# The colours of customers and of idle (unused) links, which the page's legend repeats.
SERVED = {"fill_color": BLUE, "line_color": "#08306B"}
LEFT_OUT = {"fill_color": "#FDE8D0", "line_color": VERMILION}
IDLE_COLOUR = GREY
HIGHLIGHT_COLOUR = "#F0E442"
ROUNDED = {"line_cap": "round", "line_join": "round"}

# The server of the background map needs no key, but may refuse a page that is opened from a disk.
BACKGROUND_ADDRESS = "https://tile.openstreetmap.org/{Z}/{X}/{Y}.png"
# The closest zoom level for which the server has tiles.
BACKGROUND_MAX_ZOOM = 19


def map_figure() -> Any:
    """The map, with its layers from the bottom up. `gestures.js` takes the place of its tools."""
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
    plot.axis.visible = False
    plot.grid.visible = False
    # Bokeh asks for no tile while the layer is invisible.
    tiles = WMTSTileSource(url=BACKGROUND_ADDRESS, max_zoom=BACKGROUND_MAX_ZOOM)
    plot.add_tile(tiles, name="background", visible=False)

    # This highlights the links between the node that the reader has chosen and its source.
    _add_layer("way", plot.multi_line, line_color=HIGHLIGHT_COLOUR, line_width=13, **ROUNDED)
    clickable = _add_network_layers(plot)
    _add_layer(
        "names",
        plot.text,
        columns=("text",),
        text="text",
        text_font_size="12px",
        text_align="center",
        background_fill_color="white",
        background_fill_alpha=0.8,
        y_offset=-10,
    )
    _add_layer("chosen outline", plot.patches, fill_color=None, line_color="black", line_width=4)
    _add_layer("chosen", plot.scatter, size=28, fill_color=None, line_color="black", line_width=2)
    plot.add_tools(TapTool(renderers=clickable, mode="replace"))
    return plot


def _add_network_layers(plot: Any) -> list[Any]:
    """Add the layers of links, customers and sources, and return their renderers."""
    return [
        _add_layer("idle links", plot.multi_line, line_color=IDLE_COLOUR),
        _add_layer(
            "links",
            plot.multi_line,
            columns=("width", "colour"),
            line_width="width",
            line_color="colour",
            **ROUNDED,
        ),
        _add_layer("outlines left out", plot.patches, **LEFT_OUT),
        _add_layer("outlines served", plot.patches, **SERVED),
        _add_layer(
            "unbuilt sites",
            plot.scatter,
            columns=("size",),
            marker="triangle",
            size="size",
            fill_color="white",
            line_color="black",
        ),
        _add_layer("marks left out", plot.scatter, columns=("size",), size="size", **LEFT_OUT),
        _add_layer("marks served", plot.scatter, columns=("size",), size="size", **SERVED),
        _add_layer(
            "sources",
            plot.scatter,
            columns=("marker",),
            marker="marker",
            size=18,
            fill_color="black",
            line_color="white",
        ),
    ]


def _add_layer(name: str, draw: Any, /, **style: Any) -> Any:
    """Add an empty layer with the figure's method `draw`, and return its renderer.

    The keyword `columns` names the layer's data besides x and y, to which the `style` may refer.
    """
    columns = ("x", "y", *style.pop("columns", ()))
    data = ColumnDataSource({column: [] for column in columns}, name=name)
    renderer = draw("x", "y", source=data, **style)
    # The scripts mark what was clicked, so Bokeh must not fade the rest.
    renderer.selection_glyph = None
    renderer.nonselection_glyph = None
    return renderer


def curve_figure(exact: Exact, curve: list[CurvePoint]) -> Any:
    """The value of each budget's best plan against its cost, and a star for the report's plan."""
    plot: Any = figure(
        height=320,
        sizing_mode="stretch_width",
        tools="",
        toolbar_location=None,
        x_axis_label="Cost",
        y_axis_label="Value",
    )
    plans = sorted((point.plan for point in curve), key=lambda plan: (plan.cost, plan.value))
    costs = [exact.amount(plan.cost) for plan in plans]
    values = [exact.amount(plan.value) for plan in plans]
    plot.line(costs, values, color=BLUE, line_width=2, legend_label="other budgets")
    plot.scatter(costs, values, color=BLUE, size=7, legend_label="other budgets")
    plot.scatter(
        [exact.amount(exact.plan.cost)],
        [exact.amount(exact.plan.value)],
        legend_label="this plan",
        marker="star",
        size=22,
        fill_color=ORANGE,
        line_color="black",
    )
    plot.legend.location = "bottom_right"
    plot.axis.axis_label_text_font_style = "normal"
    plot.axis.formatter = NumeralTickFormatter(format="0,0.[000000]")
    plot.xaxis.ticker.desired_num_ticks = 4
    return plot
