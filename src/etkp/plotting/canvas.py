"""What all pictures share: colours, labels, and saving a figure as the same bytes every time."""

import io
import warnings
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine
from matplotlib.transforms import Bbox

from etkp.files.disk import write_bytes
from etkp.problem.errors import InputWarning

# Okabe and Ito's colour-blind-safe palette, and a grey for what is left out.
BLUE = "#0072B2"
VERMILION = "#D55E00"
GREEN = "#009E73"
ORANGE = "#E69F00"
SKY = "#56B4E9"
PURPLE = "#CC79A7"
BLACK = "#000000"
GREY = "#B5B5B5"

# For each format, the metadata that keeps the time of saving out of the file.
METADATA_WITHOUT_DATE: dict[str, dict[str, Any]] = {
    ".png": {},
    ".svg": {"Date": None},
    ".pdf": {"CreationDate": None},
}
SUFFIXES = tuple(METADATA_WITHOUT_DATE)
DOTS_PER_INCH = 150
# The characters of a name that fit between two nodes of a tree.
MAX_NAME_LENGTH = 24
# The decimal places of a panel's position, as a share of the figure. That is far below a pixel.
POSITION_PLACES = 6


def save_figure(figure: Figure, path: Path, keep_text: bool = True) -> None:
    """Save a figure. If the write fails, an existing file stays as it was.

    Parameters
    ----------
    figure
        The figure to save.
    path
        The file, which ends in one of the `SUFFIXES`.
    keep_text
        Whether an SVG holds its letters as text. Otherwise they are shapes, which need no font.
    """
    suffix = path.suffix.lower()
    settings: Any = {
        # Without a fixed salt, the ids within an SVG are random.
        "svg.hashsalt": "etkp",
        "svg.fonttype": "none" if keep_text else "path",
        # This embeds TrueType fonts. Publishers refuse the Type 3 fonts that are the default.
        "pdf.fonttype": 42,
    }
    # The picture is drawn in memory, since matplotlib's PDF writer fails obscurely on a full disk.
    picture = io.BytesIO()
    with matplotlib.rc_context(settings), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if isinstance(figure.get_layout_engine(), ConstrainedLayoutEngine):
            _freeze_layout(figure)
        figure.savefig(
            picture,
            format=suffix.removeprefix("."),
            dpi=DOTS_PER_INCH,
            bbox_inches="tight",
            metadata=METADATA_WITHOUT_DATE[suffix],
        )
    write_bytes(path, picture.getvalue())
    lacks_letters = any("missing from font" in str(warning.message) for warning in caught)
    if lacks_letters and suffix != ".svg":
        message = "the font lacks some letters of the names: a .svg picture keeps them"
        warnings.warn(message, InputWarning, stacklevel=1)


def _freeze_layout(figure: Figure) -> None:
    """Lay the panels out once and round their places, so that the figure's bytes are repeatable.

    The last bits of a constrained layout depend on memory addresses, and an SVG names each clipping
    path by a hash of its exact place.
    """
    figure.draw_without_rendering()
    figure.set_layout_engine("none")
    for axes in figure.axes:
        corners = axes.get_position().get_points()
        axes.set_position(Bbox(corners.round(POSITION_PLACES)))
        axes.set_in_layout(True)


def shorten_name(name: str) -> str:
    """A user's name as a label, which is short and on one line."""
    name = "".join(letter if letter.isprintable() else " " for letter in name)
    if len(name) <= MAX_NAME_LENGTH:
        return name
    return name[: MAX_NAME_LENGTH - 1] + "\N{HORIZONTAL ELLIPSIS}"
