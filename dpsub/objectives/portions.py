"""How each person's weight of 1 is spread over places and groups, in whole units."""

import re
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from dpsub import limits
from dpsub.arrays import Floats, Ints
from dpsub.columns import Column, distinct_ids
from dpsub.columns.ids import lost_digits
from dpsub.errors import InputError, shown
from dpsub.objectives.base import UNIT
from dpsub.refusals import LOST_DIGITS
from dpsub.spelling import UNLISTED

if TYPE_CHECKING:
    from scipy import sparse


@dataclass(frozen=True)
class Grouping:
    """The listed groups, and each row's number among them. Other rows have the next number."""

    names: tuple[Hashable, ...] = ()
    of_row: Ints | None = None
    is_public: bool = True

    @classmethod
    def of(cls, group: Any, groups: Iterable[Hashable] | None) -> Self:
        """From a column, and the public list of its values. Without that they are read off it."""
        if group is None:
            if groups is not None:
                raise InputError(
                    "groups are listed, but no column says which one a row is in. Name it.",
                    "dataset.columns.group",
                )
            return cls()
        column = Column.of(group)
        found = sorted(set(column.texts().to_pylist()) - {None, "", UNLISTED})
        names = checked_groups(found if groups is None else groups)
        numbers = column.matched_to(names) if names else np.full(len(column.labels), -1)
        if any(re.fullmatch(r"-?\d{11,}", str(name)) for name in names):
            column.refuse((numbers < 0) & lost_digits(column.texts()), LOST_DIGITS)
        return cls(
            names, np.where(numbers < 0, len(names), numbers)[column.codes], groups is not None
        )

    def portions(
        self,
        places: Ints,
        size: int,
        owners: Ints,
        counts: Ints | None,
        weights: Floats | None = None,
    ) -> "sparse.csr_array[np.int64]":
        """The units of each group at each of `size` places, from each row's place and owner.

        Each of an owner's j rows weighs 1/j, rounded down, for each person whom `counts` gives it.
        With `weights`, from 0 to 1, an owner's rows total that in place of 1.
        """
        from scipy import sparse

        whole = round(1 / UNIT) if weights is None else (weights / UNIT).astype(np.int64)[owners]
        units = whole // np.bincount(owners)[owners]
        if counts is not None:
            units *= counts[owners]
        groups = np.zeros(len(places), dtype=np.int32) if self.of_row is None else self.of_row
        return sparse.csr_array((units, (groups, places)), shape=(len(self.names) + 1, size))


def checked_groups(groups: Iterable[Hashable]) -> tuple[Hashable, ...]:
    """A list of groups, which are told apart by their text."""
    names, key = distinct_ids(groups, "group"), "dataset.groups"
    for name in distinct_ids(map(str, names), "group"):
        if name in ("", UNLISTED):
            raise InputError(f"{shown(name)} stands for those of no listed group. Remove it.", key)
    if len(names) > limits.GROUPS:
        raise InputError(f"{len(names):,} groups are past the limit of {limits.GROUPS:,}.", key)
    return names
