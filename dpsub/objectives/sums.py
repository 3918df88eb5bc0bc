"""What the sums over people share: groups of people, boosted views and gains in whole units."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from dpsub.arrays import Bools, Floats, Ints, offsets_of
from dpsub.bounds import Coins
from dpsub.columns import numbers_within
from dpsub.errors import InputError, RowError
from dpsub.objectives.base import PERSON, UNIT, Objective, Record

if TYPE_CHECKING:
    from scipy import sparse

    from dpsub.synopses.scheme import Cells

# One person's whole value, in units.
WHOLE = round(1 / UNIT)
# Totals of this many whole values would overflow 64 bits.
TOO_MANY = 2**31
# Any contribution of one unit or more is already whole at this boost.
_LARGEST_FACTOR = 2.0**64
_GAINS_AT_ONCE = 250_000

COUNTED_PERSON = Record(PERSON.kind, "one of the people that a row counts")


class Totals(ABC):
    """A state whose gains (or gradient) are `raw` times `scale`.

    The scale is the same on any data, so the raw totals of separate people add up exactly.
    """

    @abstractmethod
    def raw(self, among: Ints) -> Ints: ...

    def scale(self, among: Ints) -> Floats | float:
        return UNIT

    def gains(self, among: Ints) -> Floats:
        return np.multiply(self.raw(among), self.scale(among))

    def gradient(self, among: Ints) -> Floats:
        return self.gains(among)


class SumOverPeople(Objective):
    """A sum with a term for each person, or for each group of people who are alike."""

    # The boost of this view.
    factor = 1.0
    # How many terms there are and, where they are groups, their sizes. `kept` then holds how many
    # of each group are counted.
    groups = 0
    counts: Ints | None = None
    # How many of them may have all their first gains in memory at once.
    groups_at_once = 16_384
    _first_gains: Floats | None = None
    _strengths: tuple[int, Ints] | None = None
    _own_values: tuple[float, Ints] | None = None

    def subsampled(self, coins: Coins) -> Self:
        if self.counts is None:
            return super().subsampled(coins)
        return self.restricted_to(coins.kept_among(self.counts))

    def holdings(self) -> "sparse.csr_array[np.bool_]":
        """A row for each person (or group), with each of their items once."""
        raise NotImplementedError

    def tally(self, coins: Coins, among: Ints) -> Ints:
        held = self.holdings()
        if len(among) < held.shape[1]:
            held = held[:, among]
        names = coins.named(held.indptr, self.counts)
        return np.bincount(held.indices, names, len(among)).astype(np.int64)

    def portions(self) -> "sparse.csr_array[np.int64]":
        """The units of people in each group at each place, as `Grouping.portions` gives them."""
        raise NotImplementedError

    def locate(self, cells: Any) -> Ints:
        """Which of the scheme's cells each of the places of `portions` is in."""
        raise NotImplementedError

    def count_in(self, cells: "Cells") -> Ints:
        portions, size = self.portions(), len(cells.parents)
        counts = np.zeros((portions.shape[0], size), dtype=np.int64)
        located = self.locate(cells) if size > 1 else np.zeros(portions.shape[1], dtype=np.int64)
        for row, (first, last) in zip(counts, pairwise(portions.indptr), strict=True):
            np.add.at(row, located[portions.indices[first:last]], portions.data[first:last])
        return counts

    def worths(self, candidates: Sequence[int]) -> Floats:
        """What these give one person at each of the places of `portions`, over all topics."""
        raise NotImplementedError

    def plan_sums(self, plans: Sequence[Sequence[int]]) -> Floats:
        if self.scheme is None:
            totals = [self.gains_along(plan).sum() for plan in plans]
            return np.array([[*totals, self.headcount()]])
        portions = self.portions()

        def by_group(worths: Floats | float) -> list[float]:
            terms = portions.data * UNIT * worths
            # NumPy adds a slice in pairs, which keeps the rounding small.
            return [terms[first:last].sum() for first, last in pairwise(portions.indptr)]

        values = [by_group(self.worths(plan)[portions.indices]) for plan in plans]
        return np.column_stack([*values, by_group(1.0)])

    def headcount(self) -> int:
        """How many people a share is of. One person's record moves it by at most 1."""
        return self.people

    def boosted(self, factor: float) -> Self:
        if self.traits.boost_cap == 1 or factor == 1:
            return self
        view = copy.copy(self)
        view.factor = min(self.factor * factor, _LARGEST_FACTOR)
        view.traits = replace(
            self.traits, exact_gradient=self.traits.exact_gradient and not self.traits.boosts_means
        )
        return view

    def first_gains(self) -> Floats:
        # Views are copies, so they hold the cache too, but it is not theirs.
        if self.kept is not None or self.factor != 1:
            return super().first_gains()
        if self._first_gains is None:
            self._first_gains = super().first_gains()
            self._first_gains.flags.writeable = False
        return self._first_gains

    def strengths(self, rank: int) -> Ints:
        if self._strengths is None or self._strengths[0] != rank:
            self._strengths = rank, self._spread(self._first_gains_of, _bounded_squares, rank)
        return self._strengths[1]

    def own_values(self, cap: float) -> Ints:
        if self._own_values is None or self._own_values[0] != cap:
            self._own_values = cap, self._spread(self._secret_gains_of, _scaled_to, cap)
        return self._own_values[1]

    def _spread(
        self,
        gains_of: Callable[[slice], "sparse.csr_array[np.float64]"],
        in_units: Callable[[Floats, Ints, Any], Ints],
        bound: float,
    ) -> Ints:
        """Each candidate's total of the units that each person makes of their own first gains."""
        totals = np.zeros(self.size, dtype=np.int64)
        first, step = 0, 256
        while first < self.groups:
            step = min(step, self.groups_at_once)
            some = slice(first, min(first + step, self.groups))
            gains = gains_of(some)
            # Memory follows the gains, of which one person may have thousands.
            first, step = some.stop, step * _GAINS_AT_ONCE // (gains.nnz + 1) + 1
            units = in_units(gains.data, gains.indptr, bound)
            if self.counts is not None:
                units *= self.counts[some].repeat(np.diff(gains.indptr))
            np.add.at(totals, gains.indices, units)
        return totals

    def _secret_gains_of(self, groups: slice) -> "sparse.csr_array[np.float64]":
        """The first gains, less any part that is public and the same for all candidates."""
        return self._first_gains_of(groups)

    @abstractmethod
    def _first_gains_of(self, groups: slice) -> "sparse.csr_array[np.float64]":
        """A row for each of these groups: what one of its people gains from each candidate."""

    def counted(self) -> Bools | Ints | None:
        """How many people of each group this view counts, or None for one of each."""
        if self.kept is None:
            return self.counts
        if self.counts is not None and self.kept.dtype == bool:
            return np.where(self.kept, self.counts, 0)
        return self.kept

    def _set_people(self, groups: int, counts: Ints | None) -> None:
        self.groups, self.counts = groups, counts
        self.people = groups if counts is None else int(counts.sum())
        require_exact_sums(self.people, self.copies)


def _bounded_squares(gains: Floats, offsets: Ints, rank: int) -> Ints:
    """Each gain squared, in units, and scaled down if its list's `rank` largest total over 1."""
    units = (np.square(np.minimum(gains, 1)) * WHOLE).astype(np.int64)
    lengths = np.diff(offsets)
    lists = np.arange(len(lengths)).repeat(lengths)
    # One sort puts each list in rising order, as its number is in the higher bits.
    rising = np.sort(lists * (2 * WHOLE) + units) % (2 * WHOLE)
    is_largest = offsets[1:].repeat(lengths) - np.arange(len(units)) <= rank
    totals = np.bincount(lists, rising * is_largest, len(lengths))
    return np.asarray(units * (WHOLE / np.maximum(totals, WHOLE))[lists], dtype=np.int64)


def _scaled_to(gains: Floats, offsets: Ints, cap: float) -> Ints:
    """Each gain over `cap`, in units, and scaled down if its list totals over 1."""
    units = (np.minimum(gains, 1) * WHOLE).astype(np.int64)
    # In whole numbers, so that the order of a list has no say.
    totals = np.diff(offsets_of(units)[offsets])
    factors = WHOLE / np.maximum(totals, max(cap * WHOLE, 1))
    return np.asarray(units * factors.repeat(np.diff(offsets)), dtype=np.int64)


def require_exact_sums(people: int, topics: int) -> None:
    if people * topics >= TOO_MANY:
        times = f" times {topics} topics" if topics > 1 else ""
        raise InputError(
            f"{people:,} people{times} are past the limit of {TOO_MANY - 1:,}, up to which sums "
            "are exact. Check the counts, or choose for a part of the people.",
            "dataset.columns.count",
        )


def group_sizes(count: Any, groups: Ints, group_count: int) -> Ints:
    """The people in each group, from a column that gives that number on each of its rows."""
    numbers = numbers_within(count, 0, TOO_MANY - 1, "count")
    given = numbers.astype(np.int64)
    if (broken := given != numbers).any():
        row = int(broken.argmax())
        raise RowError(row, f"the count {numbers[row]} is not a whole number of people. Round it.")
    sizes = np.zeros(group_count, dtype=np.int64)
    sizes[groups] = given
    if (sizes[groups] != given).any():
        present, firsts = np.unique(groups, return_index=True)
        sizes[present] = given[firsts]
        row = int((sizes[groups] != given).argmax())
        raise RowError(
            row,
            f"the count is {given[row]}, but an earlier row with the same person has "
            f"{sizes[groups[row]]}. Those rows are one group of people: give them one count.",
        )
    return sizes


def real_numbers(values: Any, role: str) -> Floats:
    """Any array as floats. Each value is read alone, whatever type the others would give it."""
    try:
        kinds = {getattr(one, "kind", "O") for one in np.ravel(getattr(values, "dtypes", []))}
        if (kinds | {getattr(getattr(values, "dtype", None), "kind", "O")}) & set("cmM"):
            raise TypeError("dates, durations and complex numbers are not")
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"each {role} must be a plain number: {error}") from None
