"""A user's own objective, with bounds that the user declares."""

import logging
import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.bounds import Bounds, Neighbours, SensitivityBounds, SumBounds
from dpsub.errors import InputError
from dpsub.objectives.base import Objective, Record, State, Traits

log = logging.getLogger(__name__)

Chosen = frozenset[Any]
_ROUNDING = 1e-12
# For each person, a rise by this share of the largest gain is put down to rounding.
_RISE = 1e-9
_WARNED = -1


class _Custom(Objective):
    """The function takes a frozenset of items or, with topics, of (item, topic) pairs."""

    def __init__(
        self,
        function: Callable[[Chosen], Any],
        items: Iterable[Hashable],
        topics: Iterable[Hashable],
        submodular_on_pairs: bool,
        scale: float,
        record: str,
    ) -> None:
        super().__init__(items, topics)
        if not 0 < scale < math.inf:
            raise InputError("a declared bound must be a finite number above 0.")
        self.function = function
        self.traits = Traits(
            Record("custom", record),
            submodular_on_pairs=submodular_on_pairs or self.copies == 1,
            score_error=Traits.score_error * scale,
        )

    def value(self, candidates: Sequence[int]) -> float:
        return float(self.values(candidates).sum())

    def start(self) -> State:
        return _Recomputed(self)

    def values(self, candidates: Iterable[int]) -> Floats:
        values = np.asarray(self.function(frozenset(self.names(candidates))), dtype=np.float64)
        if not np.isfinite(values).all():
            raise InputError("the objective returned a value that is not a finite number.")
        return values

    def gain(self, before: Floats, after: Floats) -> float:
        return float(after - before)

    def notice(self, chosen: frozenset[int], candidate: int, gain: float) -> None:
        """Hear what a candidate adds to these, for everyone."""


class FunctionObjective(_Custom):
    """Any monotone submodular or k-submodular function.

    Args:
        function: The value of a frozenset of items or, with topics, of (item, topic) pairs.
        items: The public ids of the items.
        sensitivity: The most that the value moves between neighbouring data. Nothing can check this
            claim, and the guarantee rests on it.
        neighbours: The kind of neighbours that the claim is about.
        topics: The public topics, if each chosen item gets one.
        submodular_on_pairs: Whether it is also monotone submodular on sets that hold an item under
            several topics. The continuous algorithms need that.
        record: What is protected, in words.
    """

    def __init__(
        self,
        function: Callable[[Chosen], float],
        items: Iterable[Hashable],
        *,
        sensitivity: float,
        neighbours: Neighbours = "replace",
        topics: Iterable[Hashable] = (),
        submodular_on_pairs: bool = False,
        record: str = "one record",
    ) -> None:
        super().__init__(function, items, topics, submodular_on_pairs, sensitivity, record)
        self.sensitivity, self.neighbours = sensitivity, neighbours

    def bounds(self, neighbours: Neighbours) -> Bounds:
        if neighbours != self.neighbours:
            raise InputError(
                f"the sensitivity was declared for {self.neighbours} neighbours, not for "
                f"{neighbours}. Give the same `neighbours` to both.",
                "privacy.neighbours",
            )
        return SensitivityBounds(self.sensitivity)


class SumObjective(_Custom):
    """A sum over people, which needs less noise than any function would.

    A person's value may depend on their record alone. A run that sees a bound broken stops.
    One that sees a gain rise as the solution grows logs a warning, and goes on unchanged.

    Args:
        function: An array with each person's value of a frozenset of items or, with topics, of
            (item, topic) pairs.
        items: The public ids of the items.
        max_gain: The most that one element adds for one person.
        max_total: The most that a whole solution adds for one person.
        topics: The public topics, if each chosen item gets one.
        submodular_on_pairs: Whether it is also monotone submodular on sets that hold an item under
            several topics. The continuous algorithms need that.
        record: What is protected, in words.
    """

    def __init__(
        self,
        function: Callable[[Chosen], Any],
        items: Iterable[Hashable],
        *,
        max_gain: float = 1.0,
        max_total: float = math.inf,
        topics: Iterable[Hashable] = (),
        submodular_on_pairs: bool = False,
        record: str = "one person",
    ) -> None:
        super().__init__(function, items, topics, submodular_on_pairs, max_gain, record)
        if not max_total > 0:
            raise InputError("max_total must be above 0.")
        self.max_gain, self.max_total = max_gain, max_total
        self._at_start = self.values([])
        if self._at_start.ndim != 1:
            raise InputError("the function must return one value a person, as a flat array.")
        self.people = len(self._at_start)
        # For each candidate, the last set that it was tried on, and its gain. Only the warning
        # reads this.
        self._seen: dict[int, tuple[frozenset[int], float]] = {}

    def bounds(self, neighbours: Neighbours) -> Bounds:
        return SumBounds(neighbours, self.max_gain, self.max_total)

    def gain(self, before: Floats, after: Floats) -> float:
        """The total gain between two arrays of values, if it keeps to the bounds."""
        gains = after - before
        slack = _ROUNDING * (np.abs(after) + self.max_gain)
        over_total = after - self._at_start > self.max_total + slack
        if ((gains < -slack) | (gains > self.max_gain + slack) | over_total).any():
            raise InputError(
                "a person's value fell, or rose past max_gain or max_total. Correct the function "
                "or its declared bounds."
            )
        gains = gains.clip(0, self.max_gain)
        return float((gains if self.kept is None else gains[self.kept]).sum())

    def notice(self, chosen: frozenset[int], candidate: int, gain: float) -> None:
        if _WARNED in self._seen:
            return
        fewer, earlier = self._seen.get(candidate, (chosen, gain))
        self._seen[candidate] = chosen, gain
        if fewer < chosen and gain > earlier + _RISE * self.max_gain * self.people:
            self._seen[_WARNED] = chosen, gain
            log.warning(
                "a gain rose as the solution grew, so this function is not submodular, and the "
                "picks may be poor. The privacy guarantee stands. To count the people who are "
                "reached several times, use Coverage(..., frequency=2)."
            )


class _Recomputed:
    def __init__(self, objective: _Custom) -> None:
        self._objective = objective
        self._chosen: list[int] = []

    def gains(self, among: Ints) -> Floats:
        objective, chosen = self._objective, self._chosen
        before, held, gains = objective.values(chosen), frozenset(chosen), np.empty(len(among))
        for position, candidate in enumerate(among.tolist()):
            after = objective.values([*chosen, candidate])
            gains[position] = objective.gain(before, after)
            objective.notice(held, candidate, float((after - before).sum()))
        return gains

    def add(self, candidate: int) -> None:
        self._chosen.append(candidate)
