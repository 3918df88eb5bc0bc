"""Coordinates that come with column names, put in the order that those names give."""

import logging
import re
from typing import Any

import numpy as np

from dpsub.arrays import Floats
from dpsub.errors import InputError
from dpsub.objectives.sums import real_numbers

log = logging.getLogger(__name__)

_LATITUDE = re.compile(r"latitude|(?<![a-z])lat(?![a-z])")
_LONGITUDE = re.compile(r"longitude|(?<![a-z])(lon|lng|long)(?![a-z])")


def in_order(points: Any, sites: Any, great_circle: bool) -> tuple[Floats, Floats]:
    """Both as arrays: (lat, lon) on the globe, and on a plane with their axes in one order."""
    names = [_names(points), _names(sites)]
    if great_circle:
        swap = [_has_longitude_first(one) for one in names]
        if any(swap) and not all(names):
            log.warning(
                "the coordinates with column names are read by them, longitude first. Those "
                "without are read as latitude, then longitude. Name both, to be sure."
            )
    else:
        swap = [False, names[0] != names[1] and names[0] == names[1][::-1]]
    first, second = (
        as_pairs(one)[:, :: -1 if swapped else 1]
        for one, swapped in zip((points, sites), swap, strict=True)
    )
    return first, second


def as_pairs(table: Any) -> Floats:
    if fields := getattr(getattr(table, "dtype", None), "names", None):
        table = np.column_stack([real_numbers(table[name], "coordinate") for name in fields])
    pairs = real_numbers(table, "coordinate")
    if pairs.ndim != 2 or pairs.shape[1] != 2:
        raise InputError("coordinates must have two columns: lat and lon, or x and y.")
    return pairs


def _names(table: Any) -> list[str]:
    """The column names of a data frame, an Arrow table or a record array, as lower-case words."""
    names = getattr(table, "column_names", getattr(table, "columns", None))
    if names is None:
        names = getattr(getattr(table, "dtype", None), "names", None) or ()
    texts = [name for name in names if isinstance(name, str)]
    return [re.sub("(?<=[a-z])(?=[A-Z])", " ", text).casefold().strip() for text in texts]


def _has_longitude_first(names: list[str]) -> bool:
    if len(names) != 2:
        return False
    if names == ["x", "y"]:
        log.warning(
            "the columns x and y are read as latitude, then longitude. If x is the longitude, "
            "name them lon and lat. For a plane, pass great_circle=False."
        )
    first, second = (bool(_LONGITUDE.search(one)) - bool(_LATITUDE.search(one)) for one in names)
    return first > second
