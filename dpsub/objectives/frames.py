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

    A table stays as it is if it has no names, or if the wanted ones only rename its columns.
    """
    names = column_names(table)
    if not (names and wanted) or names == list(wanted):
        return table
    column = Column.of(names)
    places, own = column.matched_to(list(wanted))[column.codes], np.arange(len(names))
    found, is_as_wide = places >= 0, len(names) == len(wanted)
    if not found.all():
        is_numbered = names in (own.tolist(), (own + 1).tolist())
        if is_numbered and (is_as_wide or not found.any()):
            return table
        if is_as_wide and (places == own)[found].all():
            log.warning(
                "the columns' names are not the %s, so they are read by position. Put them in an "
                "order of your own, and not in one that the records gave them.",
                role,
            )
            return table
        log.warning("the columns whose names are not among the %s are ignored.", role)
    elif is_as_wide and len(set(names)) < len(names):
        return table
    ordered = np.zeros((len(table), len(wanted)), order="F")
    for at in own[found].tolist():
        values = table.iloc[:, at] if hasattr(table, "iloc") else table[names[at]]
        ordered[:, places[at]] += real_numbers(values, "entry of the matrix")
    return ordered
