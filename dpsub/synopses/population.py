"""Where a synopsis says that people are, read for one question."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.errors import InputError, shown
from dpsub.solving.demand import Demand
from dpsub.solving.goal import Plan
from dpsub.solving.solve import solve
from dpsub.synopses.levels import Merged
from dpsub.synopses.scheme import Scheme, Spots
from dpsub.synopses.shrinking import shrunk
from dpsub.synopses.synopsis import Synopsis

if TYPE_CHECKING:
    from dpsub.matroids.copies import ParallelCopies
    from dpsub.objectives.base import Objective


def scheme_of(objective: "Objective") -> Scheme:
    """The public scheme of an objective or its outline, if a synopsis suits it."""
    if objective.scheme is None:
        raise InputError(
            "a synopsis counts people in cells, which needs facility, exemplars or coverage data "
            "with a public list of items. Use greedy.",
            "algorithm",
        )
    return objective.scheme


class Population:
    """A synopsis and a question that it can answer. Any other question is refused.

    Attributes:
        cells: Each level's cells.
        merged: The levels merged into signed counts, which figures are taken from.
    """

    def __init__(self, synopsis: Synopsis, scheme: Scheme) -> None:
        if synopsis.kind != scheme.kind:
            raise InputError(
                f"the synopsis counts people by {shown(synopsis.kind)}, and this question needs "
                f"{shown(scheme.kind)}. Give it the kind of data that the release had.",
                "dataset",
            )
        if scheme.groups and set(map(str, scheme.groups)) != set(synopsis.groups):
            had = f"the groups {shown(', '.join(synopsis.groups))}" * bool(synopsis.groups)
            raise InputError(
                f"the synopsis has {had or 'no groups'}. List the same, or none.", "dataset.groups"
            )
        self.synopsis, self.scheme = synopsis, scheme
        try:
            self.cells = scheme.restore(synopsis.levels)
            for cells, level in zip(self.cells, synopsis.levels, strict=True):
                if not np.array_equal(cells.parents, level.parents):
                    raise ValueError
        except InputError:
            raise
        except (ValueError, LookupError, TypeError):
            raise InputError(
                "the synopsis is damaged: its cells do not match their layout. Copy it again."
            ) from None
        self.merged = Merged(synopsis.levels)
        self.require_answerable(scheme.existing)

    @cached_property
    def people(self) -> Floats:
        """The people of each group in each of the last level's cells. None is negative."""
        return shrunk(self.merged, self.cells)

    def spots(self, items: Ints | None = None, distances: bool = False) -> Spots:
        """As `Scheme.spots`, on these counts."""
        return self.scheme.spots(self.cells[-1], self.people.sum(axis=0), items, distances)

    @cached_property
    def solver_spots(self) -> Spots:
        return self.spots()

    def demand(self, distances: bool = False) -> Demand:
        """For the scheme's open candidates, numbered from 0, with its existing ones always open."""
        if distances:
            self.scheme.require_distances()
        demand = self.demand_at(self.spots(None, True) if distances else self.solver_spots)
        if self.scheme.open is None:
            return demand
        return demand.among(self.scheme.open, self.scheme.existing)

    def demand_at(self, spots: Spots, people: Floats | None = None) -> Demand:
        """With a column for each topic of each of the spots' items."""
        people = self.people if people is None else people
        weights, has_groups = people[:, spots.cells] * spots.portions, bool(self.synopsis.groups)
        demand = Demand.of_topics(
            spots.scores, weights, people.sum(axis=1), spots.distances, has_groups
        )
        return replace(demand, frequency=self.scheme.frequency)

    def solve(
        self, feasible: "ParallelCopies", alternatives: int = 1, seconds: float | None = None
    ) -> list[Plan]:
        """The best plans for the goal, rules and capacities of `feasible`, and in its numbers."""
        goal = feasible.goal
        among = self.scheme.answerable(self.cells[-1])
        if among is not None and self.scheme.open is not None:
            among = np.flatnonzero(np.isin(self.scheme.open, among))
        demand = self.demand(goal is not None and goal.kind == "nearest")
        plans = solve(demand, feasible, among=among, alternatives=alternatives, seconds=seconds)
        if among is not None and not (plans and feasible.is_complete(plans[0].candidates)):
            raise InputError(
                "no plan from the synopsis's shortlist obeys these rules. Loosen them, or make a "
                "release with another algorithm.shortlist.",
                "constraints",
            )
        return plans

    def require_answerable(self, candidates: Sequence[int]) -> None:
        """Refuse candidates that the cells do not tell apart."""
        if (known := self.scheme.answerable(self.cells[-1])) is None:
            return
        for item in np.setdiff1d(np.array(candidates, dtype=int) // self.scheme.copies, known):
            listed = ", ".join(shown(self.scheme.items[one]) for one in known)
            raise InputError(
                f"{shown(self.scheme.items[item])} is not on the synopsis's shortlist, so its "
                f"counts say nothing of that item. Choose from: {listed}."
            )
