"""An objective on some of its items, counting what they add to the existing ones."""

import copy
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from dpsub.arrays import Bools, Floats, Ints
from dpsub.bounds import Bounds, Coins, CountPlan, Fitter, Neighbours, PersonShare
from dpsub.objectives.base import Objective, Relaxation, State

if TYPE_CHECKING:
    from dpsub.solving.demand import Demand


class Remainder(Objective):
    """Its item i is the item at `positions[i]` of `whole`: an algorithm sees no others."""

    def __init__(
        self,
        whole: Objective,
        positions: Ints,
        existing: Sequence[int],
        items: Iterable[Hashable] | None = None,
    ) -> None:
        # Items that come with names of their own may be secret ones, which have no public cells.
        self._is_public = items is None
        if items is None:
            items = (whole.items[position] for position in positions.tolist())
        super().__init__(items, whole.topics)
        self._positions, self._existing = positions, list(existing)
        # Each candidate's number in `whole`.
        self.numbers: Ints = np.ravel(positions[:, None] * self.copies + np.arange(self.copies))
        self._show(whole)

    def bounds(self, neighbours: Neighbours) -> Bounds:
        return _After(self._whole.bounds(neighbours), len(self._existing))

    def admit(self, size: int) -> None:
        self._whole.admit(size + len(self._existing))

    def value(self, candidates: Sequence[int]) -> float:
        after = self._whole.value([*self._existing, *self.numbers[list(candidates)].tolist()])
        return after - self._whole.value(self._existing) if self._existing else after

    def start(self) -> State:
        return _Renumbered(self._whole.state_of(self._existing), self.numbers)

    def relax(self, parts: int, rng: np.random.Generator) -> Relaxation:
        if not self.traits.exact_gradient:
            return super().relax(parts, rng)
        point = self._whole.relax(parts, rng)
        for _ in range(parts if self._existing else 0):
            point.move(np.array(self._existing))
        return _RenumberedPoint(point, self.numbers)

    def first_gains(self) -> Floats:
        return super().first_gains() if self._existing else self._whole.first_gains()[self.numbers]

    def own_values(self, cap: float) -> Ints:
        return self._whole.own_values(cap)[self.numbers]

    def strengths(self, rank: int) -> Ints:
        return self._whole.strengths(rank)[self.numbers]

    def count_in(self, cells: Any) -> Ints:
        return self._whole.count_in(cells)

    def reported(self) -> Self:
        return self._view(self._whole.reported())

    def reference(self) -> Objective:
        return self._view(self._whole.reference())

    def demand(self, distances: bool = False) -> "Demand | None":
        whole = self._whole.demand(distances)
        return whole and whole.among(self.numbers, self._existing)

    def restricted_to(self, kept: Bools | Ints | None) -> Self:
        return self._view(self._whole.restricted_to(kept))

    def subsampled(self, coins: Coins) -> Self:
        return self._view(self._whole.subsampled(coins))

    def boosted(self, factor: float) -> Self:
        return self._view(self._whole.boosted(factor))

    def fitted_by(self, counter: Fitter) -> Self:
        return self._view(self._whole.fitted_by(counter))

    def on(self, whole: Objective) -> Self:
        """The same items of another objective, such as the one that an outline stood for."""
        return self._view(whole)

    def _view(self, whole: Objective) -> Self:
        view = copy.copy(self)
        view._show(whole)
        return view

    def _show(self, whole: Objective) -> None:
        self._whole, self.traits = whole, whole.traits
        self.people, self.kept = whole.people, whole.kept
        if whole.scheme and self._is_public:
            self.scheme = whole.scheme.among(self.numbers, self._existing)


@dataclass(frozen=True)
class _After(Bounds):
    """The bounds of picks that follow `given` public elements."""

    whole: Bounds
    given: int

    def gain_range(self, size: int) -> float:
        return self.whole.gain_range(size + self.given)

    def gradient_range(self, size: int) -> float:
        return self.whole.gradient_range(size + self.given)

    def person_share(self, rank: int, rounds: int = 1) -> PersonShare | None:
        return self.whole.person_share(rank, rounds)

    def value_range(self, size: int) -> float | None:
        # The existing elements' own value shifts all of the values alike.
        return self.whole.value_range(size if self.person_share(size) else size + self.given)

    def value_sensitivity(self, size: int, given: int = 0) -> float | None:
        return self.whole.value_sensitivity(size, given + self.given)

    def counts(self, size: int, given: int, epsilon: float) -> tuple[CountPlan, ...]:
        return self.whole.counts(size, given + self.given, epsilon)


@dataclass(frozen=True)
class _Renumbered:
    state: State
    numbers: Ints

    def gains(self, among: Ints) -> Floats:
        return self.state.gains(self.numbers[among])

    def add(self, candidate: int) -> None:
        self.state.add(int(self.numbers[candidate]))


@dataclass(frozen=True)
class _RenumberedPoint:
    point: Relaxation
    numbers: Ints

    def gradient(self, among: Ints) -> Floats:
        return self.point.gradient(self.numbers[among])

    def move(self, candidates: Ints) -> None:
        self.point.move(self.numbers[candidates])
