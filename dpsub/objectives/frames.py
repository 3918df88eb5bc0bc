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


def by_names(table: Any, wanted: Sequence[Hashable], role: str) -> Any:
    """A column for each wanted name: of zeros, if the table lacks it. Other columns are left out.

    A table stays as it is if its columns are only numbered, or as many and none is a wanted one.
    Otherwise the width has no say, since a crosstab gains a column with one record.
    """
    names = column_names(table)
    if not (names and wanted):
        return table
    column = Column.of(names)
    places = column.matched_to(list(wanted))[column.codes]
    found, is_as_wide = places >= 0, len(names) == len(wanted)
    if not found.all():
        axis = getattr(table, "columns", None)
        # A crosstab or a pivot names this axis, and its numbers are then values.
        is_numbered = names == [*range(len(names))] and getattr(axis, "name", None) is None
        if is_numbered and (not found.any() or (is_as_wide and hasattr(axis, "start"))):
            return table
        if is_as_wide and (is_numbered or not found.any()):
            log.warning(
                "the columns' names are not the %s, so they are read by position. If the records "
                "gave them their names or order, epsilon does not cover that.",
                role,
            )
            return table
        log.warning(
            "the columns whose names are not among the %s are ignored. To read them by position, "
            "pass an array.",
            role,
        )
    ordered = np.zeros((len(table), len(wanted)), order="F")
    for at in np.flatnonzero(found).tolist():
        values = table.iloc[:, at] if hasattr(table, "iloc") else table[names[at]]
        ordered[:, places[at]] += real_numbers(values, "entry of the matrix")
    return ordered
