"""Labels beside points, placed so that none covers another, or a point."""

from collections.abc import Sequence

import numpy as np

from dpsub.arrays import Floats

# All lengths are in printer's points.
FONT_SIZE = 9
_MARKER, _PADDING = 4.0, 1.0
# Beyond the first gap, a line leads from the point to its label.
GAPS = (5.5, 13.0, 22.0, 33.0)
_SIDES = np.array([(1, 1), (1, 0), (-1, 1), (-1, 0), (0, 1), (1, -1), (-1, -1), (0, -1)])


def sizes_of(texts: Sequence[str], font_size: float = FONT_SIZE) -> Floats:
    """The width and the height of each text."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.textpath import text_to_path

    font, sizes = FontProperties(size=font_size), []
    for lines in (text.split("\n") for text in texts):
        widths = (text_to_path.get_text_width_height_descent(one, font, False)[0] for one in lines)
        sizes.append((1.03 * max(widths), 1.2 * font_size * len(lines)))
    return np.array(sizes).reshape(-1, 2)


def place(points: Floats, sizes: Floats, frame: Floats, taken: Floats) -> Floats:
    """The middle of a label for each of the first points, or NaN where there is no room.

    `frame` is the width and the height to keep within. `taken` has a row of left, bottom, right
    and top for each box to keep clear of.
    """
    taken = np.vstack([taken, np.hstack([points - _MARKER, points + _MARKER])])
    middles = np.full(sizes.shape, np.nan)
    apart = np.linalg.norm(points[: len(sizes), None] - points, axis=2)
    # Those with the most neighbours choose first.
    for one in np.argsort(-(apart < GAPS[-1]).sum(axis=1), kind="stable"):
        half = sizes[one] / 2 + _PADDING
        steps = _SIDES / np.linalg.norm(_SIDES, axis=1, keepdims=True) ** 0.8
        options = points[one] + np.vstack([steps * gap + _SIDES * half for gap in GAPS])
        low, high = (options - half)[:, None], (options + half)[:, None]
        is_free = ~((low < taken[:, 2:]) & (taken[:, :2] < high)).all(axis=2).any(axis=1)
        is_free &= ((low >= 0) & (high <= frame)).all(axis=(1, 2))
        # A label without a line must be nearer to its own point than to any other.
        away = np.linalg.norm(np.clip(points, low, high) - points, axis=2)[: len(_SIDES)]
        is_free[: len(_SIDES)] &= away[:, one] <= away.min(axis=1)
        if is_free.any():
            middles[one] = options[is_free.argmax()]
            taken = np.vstack([taken, np.r_[middles[one] - half, middles[one] + half]])
    return middles
