"""A private table's columns, found by public names: one row can add some, or reorder them."""

import logging
from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from dpsub.columns import Column
from dpsub.objectives.sums import real_numbers

log = logging.getLogger(__name__)


def column_names(table: Any) -> list[Hashable]:
    """Those of a data frame, an Arrow table or a record array. Anything else has none."""
    names = getattr(table, "column_names", getattr(table, "columns", None))
    if names is None:
        names = getattr(getattr(table, "dtype", None), "names", None) or ()
    return list(names)


def widened_if_empty(rows: Any, width: int) -> Any:
    """A list or a frame of nobody has no width, and its refusal would show that it is empty."""
    return np.zeros((0, width)) if rows.shape in ((0,), (0, 0)) else rows


def _is_numbered(table: Any) -> bool:
    """Whether pandas numbered the columns itself. Numbers from the records are no bare range."""
    axis = getattr(table, "columns", None)
    is_range = hasattr(axis, "start") and getattr(axis, "name", None) is None
    return is_range and len(names := column_names(table)) > 0 and names == [*range(len(names))]


def _warn_of_positions(role: str) -> None:
    log.warning(
        "the columns' names are not the %s, so they are read by position. If the records gave "
        "them their names or order, epsilon does not cover that.",
        role,
    )


def by_names(table: Any, wanted: Sequence[Hashable], role: str, missing: float = np.nan) -> Any:
    """A column for each wanted name: of zeros, if the table lacks it. Other columns are left out.

    A table stays as it is if its columns are only numbered, or as many and none is a wanted one.
    Otherwise the width has no say, since a crosstab gains a column with one record. A cell
    without a value becomes `missing`.
    """
    names = column_names(table)
    if not (wanted and (names or hasattr(table, "columns"))) or _is_numbered(table):
        return table
    column = Column.of(names)
    places = column.matched_to(list(wanted))[column.codes]
    if len(names) == len(wanted) and (places < 0).all():
        _warn_of_positions(role)
        return table
    if (places < 0).any():
        log.warning(
            "the columns whose names are not among the %s are ignored. To read them by position, "
            "pass an array.",
            role,
        )
    ordered = np.zeros((len(table), len(wanted)), order="F")
    for at in np.flatnonzero(places >= 0).tolist():
        values = table.iloc[:, at] if hasattr(table, "iloc") else table[names[at]]
        numbers = real_numbers(values, "entry of the matrix")
        ordered[:, places[at]] += np.where(np.isnan(numbers), missing, numbers)
    return ordered


def in_order_of(pool: Any, vectors: Any, dimension: int) -> Any:
    """The vectors' columns as the pool has them, if both have the same names."""
    names, own = column_names(pool), column_names(vectors)
    if not len({*names}) == len(own) == dimension:
        return vectors
    if {*names} != {*own}:
        if not (_is_numbered(pool) or _is_numbered(vectors)):
            _warn_of_positions("pool's")
        return vectors
    if hasattr(vectors, "iloc"):  # This keeps the type, which may be half the size of a float.
        return vectors if own == names else vectors.iloc[:, list(map(own.index, names))]
    return by_names(vectors, names, "pool's")
