"""What all pictures share: colours, and saving them whole and byte for byte the same."""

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

# Okabe and Ito's colour-blind-safe palette.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
SKY, PURPLE, BLACK, GREY = "#56B4E9", "#CC79A7", "#000000", "#B5B5B5"

_UNDATED: dict[str, dict[str, Any]] = {
    ".png": {},
    ".svg": {"Date": None},
    ".pdf": {"CreationDate": None},
}
MAX_NAME_LENGTH = 24
SUFFIXES = tuple(_UNDATED)


def save(figure: Figure, path: Path, keep_text: bool = True) -> None:
    """Save a figure. Without `keep_text`, an SVG holds its letters as shapes and needs no font."""
    suffix = path.suffix.lower()
    settings: Any = {"svg.hashsalt": "etkp", "svg.fonttype": "none" if keep_text else "path"}
    # Drawn in memory, since matplotlib's PDF writer fails obscurely on a full disk.
    picture = io.BytesIO()
    with matplotlib.rc_context(settings), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if isinstance(figure.get_layout_engine(), ConstrainedLayoutEngine):
            _freeze_layout(figure)
        figure.savefig(
            picture, format=suffix[1:], dpi=150, bbox_inches="tight", metadata=_UNDATED[suffix]
        )
    write_bytes(path, picture.getvalue())
    if suffix != ".svg" and any("missing from font" in str(item.message) for item in caught):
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
        axes.set_position(Bbox(axes.get_position().get_points().round(6)))
        axes.set_in_layout(True)


def label(name: str) -> str:
    """A user's name, short and on one line."""
    name = "".join(c if c.isprintable() else " " for c in name)
    return name if len(name) <= MAX_NAME_LENGTH else name[: MAX_NAME_LENGTH - 1] + "\u2026"
