"""What every objective offers. An objective holds data, never the state of a run."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any, NoReturn, Self

import numpy as np

from dpsub import limits
from dpsub.arrays import Bools, Floats, Ints
from dpsub.bounds import Bounds, Coins, Fitter, Neighbours
from dpsub.columns import distinct_ids
from dpsub.errors import InputError, shown, suggest
from dpsub.objectives.places import Places
from dpsub.objectives.sampled_gradient import SampledRelaxation
from dpsub.objectives.states import Relaxation as Relaxation
from dpsub.objectives.states import State as State
from dpsub.objectives.traits import PERSON as PERSON
from dpsub.objectives.traits import ROW as ROW
from dpsub.objectives.traits import TRAIT_NAMES
from dpsub.objectives.traits import Record as Record
from dpsub.objectives.traits import Traits as Traits

if TYPE_CHECKING:
    from dpsub.solving.demand import Demand
    from dpsub.synopses.scheme import Cells, Scheme

# Sums over people count each contribution in whole units of this, rounded down, so they are exact.
UNIT = 2.0**-32


@dataclass(frozen=True)
class Estimate:
    value: float
    standard_error: float = 0.0


class Objective(ABC):
    """A monotone submodular function of candidates, numbered `item * copies + topic`.

    A subclass sets `traits`. Each trait can also be read, or stated, as an attribute of its name.

    Args:
        items: The public ids of the items.
        topics: The public topics, if each chosen item gets one.
    """

    _traits = Traits()
    # For a sum over people: how many there are, and which of them this copy counts.
    people = 0
    kept: Bools | Ints | None = None
    # The public cells that `count_in` can count its people in, if a synopsis suits it.
    scheme: "Scheme | None" = None
    # Where the items are, if they are anywhere.
    places: Places | None = None

    def __init__(self, items: Iterable[Hashable], topics: Iterable[Hashable] = ()) -> None:
        self.items = distinct_ids(items, "item")
        self.topics = distinct_ids(topics, "topic")
        self.copies = max(len(self.topics), 1)
        self.size = len(self.items) * self.copies
        if not self.items:
            raise InputError("there are no items to choose from. List at least one.")
        if self.size > limits.CANDIDATES:
            raise InputError(
                f"{self.size:,} candidates (items times topics) are past the limit of "
                f"{limits.CANDIDATES:,}. List fewer."
            )

    @property
    def traits(self) -> Traits:
        """The public facts that a run is planned from."""
        stated = _traits_stated_by(self.__class__) | (TRAIT_NAMES & vars(self).keys())
        if not stated:
            return self._traits
        return replace(self._traits, **{name: getattr(self, name) for name in stated})

    @traits.setter
    def traits(self, traits: Traits) -> None:
        self._traits = traits

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if name in TRAIT_NAMES:
                return getattr(self._traits, name)
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")

    def outline(self) -> "Outline":
        """All that may be known of this objective without its records."""
        outline = Outline.__new__(Outline)
        # The ids were checked once, and there may be millions.
        outline.items, outline.topics = self.items, self.topics
        outline.copies, outline.size, outline.places = self.copies, self.size, self.places
        outline.traits, outline._bounds, outline._admit = self.traits, self.bounds, self.admit
        outline.scheme = self.scheme
        return outline

    @abstractmethod
    def bounds(self, neighbours: Neighbours) -> Bounds:
        """How far one record can move its gains, between such neighbours."""

    @abstractmethod
    def value(self, candidates: Sequence[int]) -> float:
        """The function that the picks maximise."""

    @abstractmethod
    def start(self) -> State:
        """The state of the empty solution."""

    def relax(self, parts: int, rng: np.random.Generator) -> Relaxation:
        """The point 0, to be moved in steps of 1/parts."""
        return SampledRelaxation(self, parts, rng)

    def admit(self, size: int) -> None:  # noqa: B027
        """Refuse, from public figures, if sets of this size cannot be evaluated."""

    def utility(self, candidates: Sequence[int], effort: float = 1.0) -> Estimate:
        """What is reported of a solution. Where it is simulated, `effort` scales the work."""
        return Estimate(self.reported().value(candidates) * self.traits.person_worth)

    def utilities(self, solutions: Sequence[Sequence[int]], effort: float = 1.0) -> list[Estimate]:
        """For several solutions at once, which can save trips to data held elsewhere."""
        return [self.utility(candidates, effort) for candidates in solutions]

    def reported(self) -> Self:
        """A view with the values that are reported, where the picks follow a submodular stand-in.

        `Bounds.value_sensitivity` is of this view. Its values leave out `traits.person_worth`.
        """
        return self

    def reference(self) -> "Objective":
        """What the non-private baselines maximise."""
        return self

    def demand(self, distances: bool = False) -> "Demand | None":
        """Its people as a solver takes them, if they can be listed so. This is not private.

        With `distances`, it also says how far each is from each candidate, where it knows.
        """
        return None

    def restricted_to(self, kept: Bools | Ints | None) -> Self:
        """A view whose gains and gradients count only the people in `kept`."""
        if kept is None:
            return self
        view = copy.copy(self)
        view.kept = kept
        return view

    def subsampled(self, coins: Coins) -> Self:
        """A view that counts only the people whom the coins keep."""
        return self.restricted_to(coins.kept(self.people))

    def boosted(self, factor: float) -> Self:
        """A view whose gains, gradients and `value` are boosted, within the same bounds."""
        return self

    def fitted_by(self, counter: Fitter) -> Self:
        """A view whose one state may make the counts that `Bounds.counts` planned."""
        return self

    def tally(self, coins: Coins, among: Ints) -> Ints:
        """How many people name each of the items at `among`, if each names one that they hold."""
        raise NotImplementedError

    def capped(self) -> Self:
        """A view in which each person keeps `traits.most_items` candidates, by their own record."""
        raise NotImplementedError

    def own_values(self, cap: float) -> Ints:
        """What each candidate is worth alone, in units of `cap`, where `traits.by_person`.

        A person whose values total more than `cap` is scaled down to it. This is not private.
        """
        raise NotImplementedError

    def strengths(self, rank: int) -> Ints:
        """How strong each candidate's ties are, in units. A person adds up to 1 to any `rank`."""
        raise NotImplementedError

    def count_in(self, cells: "Cells") -> Ints:
        """The people of each group in each of the scheme's cells, in units. It counts everyone.

        Each person spreads at most 1 over them, by their own record. This is not private.
        """
        raise NotImplementedError

    def plan_sums(self, plans: Sequence[Sequence[int]]) -> Floats:
        """Each plan's value and then the number of people, where `traits.by_person`.

        It has a row for each of the scheme's groups, or one row. This is not private.
        """
        raise NotImplementedError

    def first_gains(self) -> Floats:
        """Every candidate's gain on the empty solution."""
        return self.start().gains(np.arange(self.size))

    def gains_along(self, order: Sequence[int]) -> Floats:
        """What each candidate adds to those before it."""
        state, gains = self.start(), np.empty(len(order))
        for position, candidate in enumerate(order):
            if position:
                state.add(order[position - 1])
            gains[position] = state.gains(np.array([candidate]))[0]
        return gains

    def state_of(self, candidates: Iterable[int]) -> State:
        """The state of the solution that holds these candidates."""
        state = self.start()
        for candidate in candidates:
            state.add(candidate)
        return state

    def names(self, candidates: Iterable[int]) -> list[Any]:
        """Candidates as item ids, or as (item, topic) pairs where there are topics."""
        if not self.topics:
            return [self.items[candidate] for candidate in candidates]
        return [(self.items[c // self.copies], self.topics[c % self.copies]) for c in candidates]

    def evaluate(self, chosen: Iterable[Any]) -> float:
        """The utility of a `Solution`, or of what `names` returns. This is not private."""
        candidates = self.numbers_of(chosen)
        self.admit(len(candidates))
        return self.utility(sorted(candidates)).value

    def numbers_of(self, chosen: Iterable[Any]) -> list[int]:
        """The distinct candidates of a `Solution`, or of what `names` returns."""
        numbers = {name: number for number, name in enumerate(self.names(range(self.size)))}
        candidates = []
        for name in chosen:
            if name not in numbers:
                raise InputError(f"{shown(name)} is no candidate. {suggest(name, numbers)}")
            candidates.append(numbers[name])
        return list(dict.fromkeys(candidates))


class Outline(Objective):
    """An objective's public side. Runs are planned and paid for on this, and it has no values.

    Args:
        items, topics: The public lists.
        traits: Those of the objective.
        bounds: Gives the objective's bounds for a kind of neighbours.
        admit: Raises `InputError` for a size of solution that cannot be evaluated.
        scheme: The public cells of a synopsis, if one suits the objective.
    """

    def __init__(
        self,
        items: Iterable[Hashable],
        topics: Iterable[Hashable],
        traits: Traits,
        bounds: Callable[[Neighbours], Bounds],
        admit: Callable[[int], None] | None = None,
        *,
        scheme: "Scheme | None" = None,
    ) -> None:
        super().__init__(items, topics)
        self.traits, self._bounds, self._admit = traits, bounds, admit
        self.scheme = scheme

    def outline(self) -> "Outline":
        return self

    def bounds(self, neighbours: Neighbours) -> Bounds:
        return self._bounds(neighbours)

    def admit(self, size: int) -> None:
        if self._admit:
            self._admit(size)

    def value(self, candidates: Sequence[int]) -> NoReturn:
        self.start()

    def start(self) -> NoReturn:
        raise InputError(
            "a run is planned from public figures alone, so `plan` may not ask for values or "
            "gains. Ask for them in `run`.",
            "algorithm",
        )


@cache
def _traits_stated_by(kind: type) -> frozenset[str]:
    return frozenset(name for name in TRAIT_NAMES if hasattr(kind, name))


def require_replace(neighbours: Neighbours, reason: str) -> None:
    if neighbours != "replace":
        raise InputError(
            f"add-remove does not apply: {reason}. Use neighbours: replace.", "privacy.neighbours"
        )
