"""In the command: an objective that stands for the shards, and holds nothing about any person."""

import copy
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Self

import numpy as np

from dpsub.arrays import Bools, Floats, Ints
from dpsub.bounds import Bounds, Coins, Neighbours
from dpsub.objectives.base import Estimate, Objective, Relaxation, State
from dpsub.shards.questions import Run, Sums, View

# Puts one question, by the name of a method of `Shard`, to all shards. One round trip.
Ask = Callable[..., Sums]


class ShardedObjective(Objective):
    """`blank` is the same objective without any people: it knows all that is public."""

    counts_only_kept = True

    def __init__(self, blank: Objective, people: int, ask: Ask) -> None:
        super().__init__(blank.items, blank.topics)
        self.people, self._ask, self._view = people, ask, View()
        # Shared with the views: what many runs ask alike.
        self._known: dict[Run, Floats] = {}
        self._strengths: dict[int, Ints] = {}
        self._resemble(blank)

    def bounds(self, neighbours: Neighbours) -> Bounds:
        return self._blank.bounds(neighbours)

    def value(self, candidates: Sequence[int]) -> float:
        return self._values([candidates])[0]

    def utility(self, candidates: Sequence[int], effort: float = 1.0) -> Estimate:
        return self.utilities([candidates])[0]

    def utilities(self, solutions: Sequence[Sequence[int]], effort: float = 1.0) -> list[Estimate]:
        worth = self.traits.person_worth
        return [Estimate(value * worth) for value in self.reported()._values(solutions)]

    def reported(self) -> Self:
        view = self._with(is_reported=True)
        view._resemble(self._blank.reported())
        return view

    def start(self) -> State:
        return _Remote(self._gains, Run(self._view))

    def relax(self, parts: int, rng: np.random.Generator) -> Relaxation:
        if not self.traits.exact_gradient:
            return super().relax(parts, rng)
        return _Remote(self._gains, Run(self._view, parts))

    def gains_along(self, order: Sequence[int]) -> Floats:
        return self._ask("gains_along", self._view, list(order)).scaled()

    def strengths(self, rank: int) -> Ints:
        if rank not in self._strengths:
            self._strengths[rank] = np.asarray(self._ask("strengths", rank).raw, dtype=np.int64)
        return self._strengths[rank]

    def own_values(self, cap: float) -> Ints:
        return np.asarray(self._ask("own_values", cap).raw, dtype=np.int64)

    def plan_sums(self, plans: Sequence[Sequence[int]]) -> Floats:
        return self._ask("plan_sums", [list(one) for one in plans]).scaled()

    def capped(self) -> Self:
        return self._with(is_capped=True)

    def tally(self, coins: Coins, among: Ints) -> Ints:
        return np.asarray(self._ask("tally", View(key=coins.key()), among).raw, dtype=np.int64)

    def count_in(self, cells: Any) -> Ints:
        return np.asarray(self._ask("count_in", cells).raw, dtype=np.int64)

    def restricted_to(self, kept: Bools | Ints | None) -> Self:
        if kept is not None:
            raise RuntimeError("only the shards know their people; use `subsampled`")
        return self

    def subsampled(self, coins: Coins) -> Self:
        return self if coins.keep == 1 else self._with(keep=coins.keep, key=coins.key())

    def boosted(self, factor: float) -> Self:
        view = self._with(factor=self._view.factor * factor)
        view._resemble(self._blank.boosted(factor))
        return view

    def _values(self, solutions: Sequence[Sequence[int]]) -> list[float]:
        view = View(self._view.factor, is_reported=self._view.is_reported)
        return list(self._ask("values", view, [list(one) for one in solutions]).scaled().tolist())

    def _with(self, **changes: Any) -> Self:
        view = copy.copy(self)
        view._view = replace(self._view, **changes)
        return view

    def _resemble(self, blank: Objective) -> None:
        self._blank, self.traits, self.scheme = blank, blank.traits, blank.scheme

    def _gains(self, run: Run) -> Floats:
        gains = self._known.get(run)
        if gains is None:
            gains = self._ask("gains", run).scaled()
            if run == Run(View()):
                self._known[run] = gains
        return gains


class _Remote:
    """A state or a fractional point. A move costs nothing: it travels with the next question."""

    def __init__(self, gains_after: Callable[[Run], Floats], run: Run) -> None:
        self._gains_after, self._run = gains_after, run
        self._gains: Floats | None = None

    def gains(self, among: Ints) -> Floats:
        if self._gains is None:
            self._gains = self._gains_after(self._run)
        return self._gains.take(among)

    def gradient(self, among: Ints) -> Floats:
        return self.gains(among)

    def add(self, candidate: int) -> None:
        self.move(np.array([candidate]))

    def move(self, candidates: Ints) -> None:
        self._run, self._gains = self._run.after(*candidates.tolist()), None
