"""One style for every picture, under which users' text stays text."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dpsub.output.writing import write_bytes
from dpsub.text import printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Okabe and Ito's colours; markers and dashes differ too, for print and for longer legends.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^Dv"
DASHES = ("-", "--", "-.")
_STYLE: Any = {
    "text.parse_math": False,
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.limits": (-5, 9),
    "axes.formatter.useoffset": False,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 11,
    "grid.color": "0.92",
    "legend.fontsize": 10,
    "legend.frameon": False,
    "svg.hashsalt": "dpsub",
}
# Without a date, the same picture is the same bytes.
_UNDATED = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def picture(width: float, height: float) -> Iterator["Figure"]:
    """A figure of this many inches. Draw on it and `save` it inside the block."""
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    # A glyph that the font lacks is no reason for a warning in the terminal.
    with rc_context(_STYLE), warnings.catch_warnings(action="ignore"):
        yield Figure(figsize=(width, height), layout="constrained")


def label(text: object, longest: int = 90) -> str:
    """A user's text for a title, a tick or a legend."""
    shown = printable(text)
    shown = shown if len(shown) <= longest else f"{shown[: longest - 1]}…"
    # A legend leaves out what starts with an underscore.
    return f"\N{ZERO WIDTH SPACE}{shown}" if shown.startswith("_") else shown


def save(figure: "Figure", *paths: Path) -> None:
    """In the format that each suffix names."""
    for path in paths:
        kind, content = path.suffix[1:].lower() or "png", io.BytesIO()
        figure.savefig(content, format=kind, dpi=200, metadata=_UNDATED.get(kind))
        write_bytes(path, content.getvalue())


def rehearse() -> None:
    """Load all that a picture needs, fonts included, and write nothing."""
    with picture(0.2, 0.2) as figure:
        figure.text(0, 0, "ε")
        figure.savefig(io.BytesIO(), format="png")
