"""Coordinates that come with column names, put in the order that those names give."""

import logging
import re
from typing import Any

import numpy as np

from dpsub.arrays import Floats
from dpsub.errors import InputError
from dpsub.objectives.frames import column_names, widened_if_empty
from dpsub.objectives.sums import real_numbers

log = logging.getLogger(__name__)

# The words in a column's name for each of two axes.
_DEGREES = r"latitude|(?<![a-z])lat(?![a-z])", r"longitude|(?<![a-z])(lon|lng|long)(?![a-z])"
_XY = r"(?<![a-z])x(?![a-z])", r"(?<![a-z])y(?![a-z])"


def in_order(points: Any, sites: Any, great_circle: bool) -> tuple[Floats, Floats]:
    """Both as arrays: (lat, lon) on the globe, and on a plane in the order of the sites' axes.

    One row can decide the order of the points' columns, so that never reorders the sites.
    """
    own, public = _names(points), _names(sites)
    turns_sites = great_circle and _order(public, _DEGREES) < 0
    public = public[::-1] if turns_sites else public
    # 1 where x or the longitude comes first, and -1 where it comes second.
    degrees = -_order(own, _DEGREES)
    stated = -_order(public, _DEGREES) or _order(public, _XY)
    is_sure = bool(stated) or sorted(own) == sorted(public)
    if sorted(own) == sorted(public):
        turns_points = own != public
    elif degrees:
        turns_points = degrees * (-1 if great_circle else stated) < 0
    else:
        turns_points = _order(own, _XY) * (stated or (-1 if great_circle else 1)) < 0
    if great_circle and ["x", "y"] in (own, public):
        log.warning(
            "the column %s is read as the latitude. If x is the longitude, name the columns lon "
            "and lat, to be sure. For a plane, pass great_circle=False.",
            "x" if stated > 0 else "y",
        )
    if (turns_points and not is_sure) or (turns_sites and not own):
        log.warning(
            "the coordinates with column names are read by them. Those without are read as %s. "
            "Name both alike, to be sure.",
            "latitude, then longitude" if great_circle else "x, then y",
        )
    return (
        as_pairs(points)[:, :: -1 if turns_points else 1],
        as_pairs(sites)[:, :: -1 if turns_sites else 1],
    )


def as_pairs(table: Any) -> Floats:
    if fields := getattr(getattr(table, "dtype", None), "names", None):
        table = np.column_stack([real_numbers(table[name], "coordinate") for name in fields])
    pairs: Floats = widened_if_empty(real_numbers(table, "coordinate"), 2)
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise InputError("coordinates must have two columns: lat and lon, or x and y.")
    return pairs


def _names(table: Any) -> list[str]:
    """The column names, as lower-case words."""
    texts = [name for name in column_names(table) if isinstance(name, str)]
    return [re.sub("(?<=[a-z])(?=[A-Z])", " ", text).casefold().strip() for text in texts]


def _order(names: list[str], axes: tuple[str, str]) -> int:
    """1 if two names give these axes in this order, -1 if in the other, and else 0."""
    if len(names) != 2:
        return 0
    first, second = (bool(re.search(axes[0], one)) - bool(re.search(axes[1], one)) for one in names)
    return (first > second) - (first < second)
