"""Maximising an objective under a matroid. The command is built on this too."""

import math
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self

import numpy as np

from dpsub.algorithms import ALGORITHMS
from dpsub.algorithms.base import Algorithm
from dpsub.bounds import Neighbours
from dpsub.constraints.rules import Constraints
from dpsub.errors import InputError, shown, suggest
from dpsub.matroids.base import Matroid
from dpsub.objectives.base import Objective
from dpsub.plugins.loading import find
from dpsub.privacy.budget import AccountantName, Accounting, Budget
from dpsub.privacy.exact import require_sampler
from dpsub.solving.goal import Plan
from dpsub.stages.pipeline import Draw, Pipeline

Seed = int | np.random.SeedSequence | np.random.Generator | None


class Estimated(NamedTuple):
    """The noisy value of the first items of a solution.

    Attributes:
        position: How many items count.
        item, topic: The last of them.
        value: Their noisy value.
        low, high: Its 95% interval.
    """

    position: int
    item: Hashable
    topic: Hashable | None
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Solution:
    """The chosen items, each with its topic (None without topics), and what they cost.

    Iterating gives the items or, with topics, (item, topic) pairs.

    Attributes:
        items, topics: The chosen ones. A topic is None where there are none.
        accounting: What was spent.
        record: What is protected, in words.
        public_domain: False if the candidates were read off the records, which ε does not cover.
        evaluations: How many gains were consulted, or 0 where that would count secret items.
        boost: The one that the picks used.
        cost, costs: What the items spend of the first budget of money, and of each.
        estimate: With `estimate`: the noisy value after each item.
        found: With `discover`: all the items found, as text.
        synopsis: The noisy counts, where the algorithm is a synopsis.
        proof: From the solver: `proof.verdict()` says how near to the best this is, on its counts.
    """

    items: tuple[Hashable, ...]
    topics: tuple[Hashable | None, ...]
    accounting: Accounting
    record: str
    public_domain: bool
    evaluations: int
    boost: float = 1.0
    cost: float | None = None
    estimate: tuple[Estimated, ...] = ()
    found: tuple[str, ...] | None = None
    synopsis: Any = None
    costs: tuple[float, ...] = ()
    proof: Plan | None = None

    def __iter__(self) -> Iterator[Any]:
        pairs = zip(self.items, self.topics, strict=True)
        return (item if topic is None else (item, topic) for item, topic in pairs)

    def __len__(self) -> int:
        return len(self.items)


class Maximizer:
    """An algorithm calibrated for a problem and a budget. Each `solve` spends that budget again.

    Args:
        objective, matroid, algorithm, exact: As for `maximize`.
        budget: What one solution may spend.
        constraints: Further rules on a solution.
    """

    def __init__(
        self,
        objective: Objective,
        matroid: Matroid | None,
        budget: Budget,
        algorithm: Algorithm | str = "greedy",
        exact: bool = False,
        constraints: Constraints | None = None,
    ) -> None:
        algorithm = _named(algorithm) if isinstance(algorithm, str) else algorithm
        if not isinstance(matroid, Matroid | None):
            raise InputError(
                f"{shown(matroid)} is no matroid. For any k items, pass "
                "UniformMatroid(objective.items, k)."
            )
        if matroid is not None and matroid.items != objective.items:
            raise InputError(
                "the matroid and the objective have different items, or another order. "
                "Build the matroid on `objective.items`."
            )
        if exact:
            require_releasable(algorithm, budget)
        outline, constraints = objective.outline(), constraints or Constraints()
        self._follow(Pipeline(outline, matroid, constraints, budget, algorithm, exact), objective)

    @classmethod
    def planned(cls, pipeline: Pipeline, objective: Objective) -> Self:
        """For a run that was planned before there were any records."""
        maximizer = cls.__new__(cls)
        maximizer._follow(pipeline, objective)
        return maximizer

    def _follow(self, pipeline: Pipeline, objective: Objective) -> None:
        self.objective, self.pipeline = objective, pipeline.on(objective)
        self.algorithm, self.exact = pipeline.algorithm, pipeline.exact
        self.rules, self.public_domain = self.pipeline.rules, pipeline.public_domain
        # What the algorithm sees: the feasible sets of the items that are open.
        self.matroid = self.pipeline.task.feasible
        self.plan, self.accounting = self.pipeline.plan, self.pipeline.accounting

    def select(self, seed: Seed = None) -> Draw:
        """One run, as candidate numbers."""
        if self.exact and seed is not None:
            raise InputError("an exact release takes no seed: a known seed voids the promise.")
        return self.pipeline.run(np.random.default_rng(seed))

    def solve(self, seed: Seed = None) -> Solution:
        """One solution. The same `seed` gives it again, unless this is `exact`."""
        draw, copies = self.select(seed), self.objective.copies
        topics, order = self.objective.topics or (None,), draw.candidates
        names = {one // copies: self.rules.item(one) for one in order}
        if self.exact and draw.found is not None:
            # The records' own order and spelling of the items are secret.
            names = {position: self.rules.ground.name(position) for position in names}
            order = sorted(order, key=lambda candidate: str(names[candidate // copies]))
        elif self.exact:
            order = sorted(order)
        lasts = (divmod(draw.candidates[point.position - 1], copies) for point in draw.curve)
        return Solution(
            tuple(names[candidate // copies] for candidate in order),
            tuple(topics[candidate % copies] for candidate in order),
            self.accounting,
            self.objective.traits.record.words,
            self.public_domain,
            0 if self.exact and not self.public_domain else draw.evaluations,
            draw.boost,
            self.rules.cost(order),
            tuple(
                Estimated(point.position, names[item], topics[topic], *point[1:])
                for point, (item, topic) in zip(draw.curve, lasts, strict=True)
            ),
            None if draw.found is None else tuple(draw.found.values()),
            draw.synopsis,
            tuple(self.rules.costs(order)),
            draw.proof,
        )


def maximize(
    objective: Objective,
    matroid: Matroid | None = None,
    *,
    epsilon: float,
    delta: float = 0.0,
    algorithm: Algorithm | str = "greedy",
    neighbours: Neighbours = "replace",
    accountant: AccountantName = "auto",
    keep: float | None = None,
    boost: float | Literal["auto"] = "auto",
    estimate: float = 0.0,
    discover: float | Literal["picks"] = 0.0,
    existing: Iterable[Any] | None = None,
    exclude: Iterable[Hashable] | None = None,
    costs: Any = None,
    cost_budget: Any = None,
    per_topic: int | Mapping[Any, int] | None = None,
    seed: Seed = None,
    exact: bool = False,
    **rules: Any,
) -> Solution:
    """One solution, for a total of (`epsilon`, `delta`). Publish only an `exact` one.

    Args:
        objective: What a solution is worth on the records.
        matroid: Which sets of items may be chosen. None leaves that to the rules.
        epsilon: The total ε. Smaller is more private, and `math.inf` is no privacy.
        delta: The chance that the promise of ε fails.
        algorithm: A name, or an `Algorithm` with its options.
        neighbours: "replace" hides what a record holds, and "add-remove" whether it is there.
        accountant: How ε is divided among the picks: "basic", "advanced", "zcdp" or "per-person".
            "auto" chooses from public figures.
        keep: The share of people that "per-person" keeps. By default it is chosen.
        boost: How many times over the picks count small chances: a number from 1, or "auto".
        estimate: The share of ε spent on saying how good the solution is.
        discover: For coverage without a list of items: the share of ε spent on finding them, or
            "picks" for picks that find their own. It needs `delta`.
        existing, exclude, costs, cost_budget, per_topic: As for `Constraints`.
        seed: Makes an experiment repeatable.
        exact: Take coins from the operating system, and picks and counts from OpenDP.
        **rules: The other arguments of `Constraints`, such as `include` or `goal`.

    Returns:
        The chosen items, with what they cost.

    Raises:
        InputError: The arguments do not fit together, or the data is at fault.
    """
    budget = Budget(epsilon, delta, neighbours, accountant, keep, boost, estimate, discover)
    constraints = Constraints(existing, exclude, costs, cost_budget, per_topic, **rules)
    return Maximizer(objective, matroid, budget, algorithm, exact, constraints).solve(seed)


def require_releasable(algorithm: Algorithm, budget: Budget) -> None:
    if algorithm.why_not_releasable:
        usable = [name for name, kind in ALGORITHMS.items() if not kind.why_not_releasable]
        raise InputError(
            f"{algorithm.name} cannot be released: {algorithm.why_not_releasable}. "
            f"Choose from: {', '.join(usable)}.",
            "algorithm",
        )
    if math.isinf(budget.epsilon):
        raise InputError(
            "a release cannot have epsilon: inf. Give a finite one, such as 1.",
            "privacy.epsilon",
        )
    require_sampler()


def _named(name: str) -> Algorithm:
    kind: type[Algorithm] | None = find("algorithm", name)
    if kind is None:
        raise InputError(f"{shown(name)} is unknown. {suggest(name, ALGORITHMS)}", "algorithm")
    return kind()
