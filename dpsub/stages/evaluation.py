"""Noisy figures of given plans, from one count. Argued in docs/proofs/stages.md."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.bounds import CountPlan, Neighbours
from dpsub.constraints.ground import Ground
from dpsub.constraints.rules import Constraints, Rules
from dpsub.errors import InputError, shown
from dpsub.noise import NOISES, Noise
from dpsub.objectives.base import Objective, Outline
from dpsub.privacy.budget import Accounting, Budget
from dpsub.privacy.curator import Curator
from dpsub.privacy.exact import require_sampler
from dpsub.privacy.planning import BudgetSplit
from dpsub.spelling import UNLISTED
from dpsub.stages.estimate import Estimation
from dpsub.stages.pipeline import require_width_on_trust
from dpsub.synopses.synopsis import Figure

# The most by which adding up people's worths in floating point can leave a total off.
_SUM_ERROR = 2.0**-15


class Evaluation:
    """Public plans, and the count that pays for their values. It is planned on an outline.

    Attributes:
        accounting: What one call of `figures` spends.
        largest: The most items in a plan, with the existing ones.
    """

    def __init__(
        self,
        outline: Outline,
        plans: Mapping[str, Iterable[Any]],
        existing: Iterable[Any] | None,
        budget: Budget,
        exact: bool,
    ) -> None:
        self.outline, self.plans, self.exact = outline, plans, exact
        traits = outline.traits
        self.public_domain = traits.public_domain or traits.discoverable
        if exact and not self.public_domain:
            require_width_on_trust(outline)
        self._existing = Constraints(existing, unlisted=traits.discoverable)
        self._bounds, wholes = outline.bounds(budget.neighbours), self._wholes(outline)
        self.largest = max(map(len, wholes))
        outline.admit(self.largest)
        groups = outline.scheme.groups if outline.scheme and traits.by_person else ()
        self._groups = [*map(str, groups), UNLISTED] if groups else []
        moves = [self._most_moved(plan) for plan in wholes] + [1.0] * traits.by_person
        kinds = [kind for kind in NOISES.values() if budget.delta or not kind.needs_delta]
        self.accounting = min(
            (self._paid(moves, kind, budget) for kind in kinds),
            key=lambda spent: spent.stages[0].counts[0].noise.margin(),
        )

    def sums(self, objective: Objective) -> Floats:
        """The true figures, as `Objective.plan_sums` lays them out. They are secret."""
        if objective.traits != self.outline.traits or objective.topics != self.outline.topics:
            raise RuntimeError("the objective is not the one that was planned for")
        held = [[one for one in plan if one < objective.size] for plan in self._wholes(objective)]
        if objective.traits.by_person:
            return objective.plan_sums(held)
        if self._bounds.person_share(1):
            # Only what a person gains has a bound, and not what they start with.
            return np.array([[math.fsum(objective.gains_along(plan)) for plan in held]])
        return np.array([[objective.value(plan) for plan in held]])

    def curator(self, rng: np.random.Generator) -> Curator:
        """The noise for one call of `figures`."""
        error = self.outline.traits.score_error if self.exact else None
        return Curator(self.accounting, rng, score_error=error)

    def figures(self, sums: Floats, curator: Curator) -> list[Figure]:
        """Each plan's value and share, for everyone and then for each group."""
        noisy = curator.counters[Estimation.name].count(sums)
        rows = [("", noisy.values.sum(axis=0), len(sums))]
        rows += [(group, noisy.values[row], 1) for row, group in enumerate(self._groups)]
        return [
            Figure(name, group, "", *figure)
            for column, name in enumerate(self.plans)
            for group, totals, terms in rows
            for figure in self._read(totals[column], totals[-1], noisy.noise.margin(np.ones(terms)))
        ]

    def _read(
        self, value: float, people: float, margin: float
    ) -> Iterator[tuple[str, float | None, float | None, float | None]]:
        worth = self.outline.traits.person_worth
        middle, low, high = (np.maximum(value + np.array([0, -margin, margin]), 0) * worth).tolist()
        yield "value", middle, low, high
        if self.outline.traits.by_person:
            yield "share", *_share(value, people, margin, self._most_worth(self.outline.copies))

    def _wholes(self, objective: Objective) -> list[list[int]]:
        """Each plan with the existing items. An unlisted id that nobody holds is past the last."""
        ground = Rules(self._existing, objective).ground
        existing = ground.lists.get("existing", np.empty(0)).tolist()
        wholes = []
        for name, plan in self.plans.items():
            whole = [*dict.fromkeys([*existing, *_numbers(ground, name, plan).tolist()])]
            if len({one // objective.copies for one in whole}) < len(whole):
                raise InputError(
                    f"the plan {shown(name)} gives an existing item another topic. Keep one.",
                    "constraints.existing",
                )
            wholes.append(whole)
        return wholes

    def _most_worth(self, topics: int) -> float:
        person = self._bounds.person_share(2**31)
        assert person is not None
        return min(topics, person.to_solution)

    def _most_moved(self, plan: list[int]) -> float:
        """How far one record moves this plan's value."""
        if self.outline.traits.by_person:
            return self._most_worth(len({one % self.outline.copies for one in plan}))
        if person := self._bounds.person_share(len(plan)):
            return person.to_solution
        if (moved := self._bounds.value_sensitivity(len(plan))) is None:
            raise InputError(
                "one record can move this value without bound, so plans have no private figures. "
                "Judge them on other data.",
                "dataset",
            )
        return moved

    def _paid(self, moves: list[float], kind: type[Noise], budget: Budget) -> Accounting:
        traits = self.outline.traits
        split = BudgetSplit(
            budget, traits.in_two_records, traits.score_error if self.exact else None
        )
        moved = float(np.linalg.norm(moves, kind.norm))
        if self._groups and split.neighbours == "replace":
            # The person leaves some groups, and the one who replaces them enters others.
            moved *= 2 ** (1 / kind.norm)
        error = 2 * max(self.largest, self.outline.copies) * traits.score_error
        entries = len(moves) * max(len(self._groups), 1)
        plan = CountPlan(moved, 1.0, _SUM_ERROR if traits.by_person else error, entries, kind.name)
        split.pay_for_counts(Estimation.name, [plan], delta_share=1.0)
        return split.accounting([Estimation.name])


def _numbers(ground: Ground, name: str, plan: Iterable[Any]) -> Ints:
    try:
        return ground.candidates(tuple(plan), "plans")
    except InputError as error:
        raise InputError(f"in the plan {shown(name)}, {error}") from None


def _share(
    value: float, people: float, margin: float, most: float
) -> tuple[float | None, float | None, float | None]:
    """Fieller's interval: every m for which the value less m times the people may be 0."""
    if people <= 0:
        return None, None, None
    low, high = -math.inf, math.inf
    if (sure := people**2 - margin**2) > 0:
        half = margin * math.sqrt(value**2 + sure)
        low, high = (value * people - half) / sure, (value * people + half) / sure
    share, low, high = np.clip(np.array([value / people, low, high]) / most, 0, 1).tolist()
    return share, low, high


def estimate_plans(
    objective: Objective,
    plans: Mapping[str, Iterable[Any]],
    *,
    epsilon: float,
    delta: float = 0.0,
    neighbours: Neighbours = "replace",
    existing: Iterable[Any] | None = None,
    seed: int | np.random.Generator | None = None,
    exact: bool = False,
) -> list[Figure]:
    """How good given plans are, for a total of (`epsilon`, `delta`). No ledger is charged.

    Args:
        objective: The records. For influence, the values are those that the picks maximise.
        plans: By name, each plan's ids or (id, topic) pairs. They must be public.
        epsilon: What all the figures spend together. Each further plan adds to their noise.
        delta: If it is above 0, Gaussian noise is used where that is less.
        neighbours: `"replace"` or `"add-remove"`, as for `maximize`.
        existing: Items that count in every plan.
        seed: For an experiment that can be repeated.
        exact: Draw the noise from OpenDP. Publish only such figures.

    Returns:
        The rows of figures.csv: each plan's `value` and, for a sum over people, its `share`, with
        95% intervals. They are for everyone, and then for each group.

    Raises:
        InputError: A plan names an unknown item, or the objective's value has no bound.
    """
    is_named = isinstance(plans, Mapping) and len(plans) > 0
    if not is_named or any(
        isinstance(one, str) or not isinstance(one, Iterable) for one in plans.values()
    ):
        raise InputError('`plans` is a mapping such as {"council": ["north", "south"]}.')
    if exact and (seed is not None or epsilon == math.inf):
        raise InputError("an exact release needs a finite epsilon, and takes no seed.")
    if exact:
        require_sampler()
    listed = {str(name): tuple(plan) for name, plan in plans.items()}
    budget = Budget(epsilon, delta, neighbours)
    evaluation = Evaluation(objective.outline(), listed, existing, budget, exact)
    curator = evaluation.curator(np.random.default_rng(seed))
    return evaluation.figures(evaluation.sums(objective), curator)
