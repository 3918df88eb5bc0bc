"""One run from start to end: discover, boost, pick, pick once more, and estimate."""

import copy
import logging
import math
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Self

import numpy as np

from dpsub.algorithms.base import Algorithm, Selection
from dpsub.bounds import CountPlan, PickPlan
from dpsub.constraints.rules import Constraints, Rules
from dpsub.constraints.task import Task
from dpsub.errors import InputError
from dpsub.matroids.base import Matroid
from dpsub.objectives.base import Objective, Outline
from dpsub.privacy.budget import Accounting, Budget, Count
from dpsub.privacy.curator import Curator
from dpsub.privacy.exact import total_score_error
from dpsub.privacy.mechanisms import FloatCoins, FloatCounter
from dpsub.privacy.planning import Needs, pay_for
from dpsub.stages import boost, estimate, last_pick
from dpsub.stages.asking import require_sound_plan, run_algorithm
from dpsub.stages.discovery import Discovery

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Draw(Selection):
    """A selection, as the whole objective numbers it, with the run's other noisy outputs."""

    boost: float = 1.0
    curve: tuple[estimate.Point, ...] = ()
    # With `discover`: the position of each item found, and its text, in the order of the texts.
    found: dict[int, str] | None = None


class Pipeline:
    """A run, planned and paid for on an outline. Only the copy that `on` returns has records."""

    def __init__(
        self,
        outline: Outline,
        matroid: Matroid | None,
        constraints: Constraints,
        budget: Budget,
        algorithm: Algorithm,
        exact: bool,
    ) -> None:
        self.algorithm, self.budget, self.exact = algorithm, budget, exact
        self.outline = outline
        self.constraints = replace(constraints, unlisted=True) if budget.discover else constraints
        self.rules = rules = Rules(self.constraints, outline)
        self.discovery: Discovery | None = None
        is_private = algorithm.access == "picks"
        if budget.discover:
            discovery = Discovery.of(outline, matroid, rules)
            self.discovery = discovery if is_private and budget.epsilon < math.inf else None
        self.task = self.discovery.nominal() if self.discovery else Task.of(outline, matroid, rules)
        if not (self.task.feasible.is_matroid or algorithm.takes_limits):
            raise InputError(
                f"{algorithm.name} needs a matroid, and costs or limits by topic make none. "
                "Use greedy or sampled-greedy, or remove them.",
                "algorithm",
            )
        self.task.objective.admit(self.task.feasible.rank)
        self.bounds = self.task.objective.bounds(budget.neighbours)
        self.is_sum = self.bounds.person_share(1) is not None
        self.plan = self._plan_picks(self.task)
        self.fixed_boost = 1.0
        self._boost_epsilon = 0.0
        if is_private:
            self.fixed_boost = self._fixed_boost()
            self.accounting = self._pay()
        elif exact:
            raise InputError(
                f"{algorithm.name} makes no private picks, so it cannot be released. Use greedy.",
                "algorithm",
            )
        else:
            spent = math.inf if algorithm.access == "clear" else 0.0
            self.accounting = Accounting(spent, 0.0, budget.neighbours, "none", ())
        self.public_domain = outline.traits.public_domain or self.discovery is not None
        if exact and not self.public_domain:
            raise InputError(
                "an exact release needs public items, topics and domains, but some were read "
                "off the records. Declare them."
            )

    def on(self, objective: Objective) -> Self:
        """The planned run, with the records that its outline stood for."""
        if objective.traits != self.outline.traits or objective.topics != self.outline.topics:
            raise RuntimeError("the objective is not the one that was planned for")
        if self.accounting.keep < 1:
            _require_subsampling(objective)
        bound = copy.copy(self)
        if self.discovery:
            bound.rules = Rules(self.constraints, objective)
            bound.discovery = replace(self.discovery, objective=objective, rules=bound.rules)
            bound.task = bound.discovery.nominal()
        elif objective.items != self.outline.items:
            raise RuntimeError("the objective's items are not those that were planned for")
        else:
            bound.rules, bound.task = self.rules.on(objective), self.task.on(objective)
        return bound

    def run(self, rng: np.random.Generator, curator: Curator | None = None) -> Draw:
        """Only an audit brings its own curator, to watch or to hold some of the noise."""
        curator = curator or self.curator(rng)
        spent, task, found = self.accounting, self.task, None
        if self.discovery:
            discovered = self.discovery.find(curator, spent.stage("discover").threshold)
            if discovered is None:
                return Draw([], 0, True, found={})
            task, found = discovered, self._found(discovered)

        factor = self.fixed_boost
        if spent.stage("boost").counts:
            counter = curator.counters["boost"]
            factor = boost.choose(task.objective, task.feasible.rank, counter, self._boost_epsilon)
        seen = task.objective if factor == 1 else task.objective.boosted(factor)

        kept = seen.fitted_by(curator.counters["counts"]).subsampled(curator.coins)
        chosen = run_algorithm(self.algorithm, self.plan, spent, task, kept, curator, rng)
        if spent.stage("last_pick").weights:
            picker = curator.pickers["last_pick"]
            chosen = last_pick.choose(seen, task.feasible, self.is_sum, chosen, picker)

        curve: tuple[estimate.Point, ...] = ()
        if spent.stage("estimate").counts:
            counter = curator.counters["estimate"]
            curve = estimate.measure(task.objective, chosen.candidates, self.is_sum, counter)
        candidates = task.numbers(chosen.candidates)
        return Draw(
            candidates,
            chosen.evaluations,
            chosen.in_picking_order,
            factor,
            curve,
            found,
            synopsis=chosen.synopsis,
        )

    def rehearse(self) -> None:
        """Build the samplers and touch the code that a run needs. Nothing is kept or shown."""
        rng, first = np.random.default_rng(0), np.zeros(1, dtype=np.int64)
        self.curator(rng)
        objective, coins = self.task.objective, FloatCoins(self.accounting.keep, rng)
        if self.discovery:
            objective = self.discovery.objective
            objective.tally(coins, self.discovery.rules.open)
        if self.accounting.stage("estimate").counts:
            self.accounting.stage("estimate").counts[0].noise.margin()
        objective = objective.fitted_by(FloatCounter(repeat(Count(0.0)), rng))
        if chooses_boost := bool(self.accounting.stage("boost").counts):
            boost.strength(objective, self.task.feasible.rank)
        may_boost = chooses_boost or self.fixed_boost > 1
        for view in (objective, objective.boosted(2.0)) if may_boost else (objective,):
            state = view.subsampled(coins).start()
            state.gains(first)
            state.add(0)
            if view.traits.exact_gradient and not self.algorithm.gains_only:
                view.relax(2, rng).move(first)

    def curator(self, rng: np.random.Generator) -> Curator:
        error = self.task.objective.traits.score_error if self.exact else None
        return Curator(self.accounting, rng, self.plan.layer_width, error)

    def _plan_picks(self, task: Task) -> PickPlan:
        plan = self.algorithm.plan(task.objective.outline(), task.feasible, self.bounds)
        plan = require_sound_plan(self.algorithm, plan)
        if plan.person is None or self.algorithm.vouches_for("scores_telescope"):
            return plan
        reason = f"nothing ensures that the scores of {self.algorithm.name} add up to a value"
        if self.budget.accountant == "per-person" or self.budget.keep is not None:
            log.warning("per-person does not apply: %s. The picks are added up instead.", reason)
            self.budget = replace(self.budget, accountant="auto", keep=None)
        return replace(plan, person=None, why_not_per_person=reason)

    def needs(self) -> Needs:
        objective, feasible = self.task.objective, self.task.feasible
        return Needs(
            self.plan,
            counts=lambda epsilon: self.bounds.counts(feasible.rank, 0, epsilon),
            boost=self._plan_boost,
            last_pick=last_pick.plan(feasible, self.bounds) if self._only_picks() else None,
            estimate=estimate.plan(objective, feasible.rank, self.bounds)
            if self.budget.estimate
            else None,
            in_two_records=objective.traits.in_two_records,
        )

    def _pay(self) -> Accounting:
        error = total_score_error(self.task.objective.traits.score_error) if self.exact else None
        spent = pay_for(self.budget, self.needs(), error)
        if self.exact and min(spent.weights, default=1) < 1e-100:
            raise InputError(
                "this is too small for any pick to see the records. Raise it.", "privacy.epsilon"
            )
        return spent

    def _plan_boost(self, epsilon: float) -> tuple[CountPlan, ...]:
        if self.budget.boost != "auto" or math.isinf(epsilon) or not self._can_boost():
            return ()
        if self.task.objective.traits.seems_unweighted and not self.exact:
            return ()
        self._boost_epsilon = epsilon
        return boost.plan(self.task.objective, self.task.feasible.rank, self.bounds, epsilon)

    def _only_picks(self) -> bool:
        return not (self.plan.counts or self.plan.tests)

    def _can_boost(self) -> bool:
        objective = self.task.objective
        return (
            self._only_picks()
            and objective.traits.boost_cap > 1
            and (self.algorithm.gains_only or not objective.traits.boosts_means)
        )

    def _fixed_boost(self) -> float:
        if self.budget.boost in ("auto", 1):
            return 1.0
        if self.task.objective.traits.boost_cap == 1 or not self._only_picks():
            log.info("privacy.boost changes nothing here, so it is left at 1.")
            return 1.0
        if not self._can_boost():
            raise InputError(
                f"a boost of people's means has no gradient, which {self.algorithm.name} needs. "
                "Use greedy or sampled-greedy, or boost: 1.",
                "privacy.boost",
            )
        return float(self.budget.boost)

    def _found(self, task: Task) -> dict[int, str]:
        ranges = self._plan_picks(task).ranges
        paid = self.plan.ranges[: len(ranges)]
        if len(paid) < len(ranges) or (np.array(ranges) > paid).any():
            raise RuntimeError("the picks among the items found cost more than was planned")
        copies = task.objective.copies
        firsts = task.numbers(range(0, task.objective.size, copies))
        pairs = zip(firsts, task.objective.items, strict=True)
        return {first // copies: str(text) for first, text in pairs}


def _require_subsampling(objective: Objective) -> None:
    """A user's own objective that counted everyone would lose far more than the stated ε."""
    if type(objective).__module__.startswith("dpsub."):
        return
    nobody = objective.subsampled(FloatCoins(0.0, np.random.default_rng(0)))
    if nobody.start().gains(np.arange(objective.size)).any():
        raise InputError(
            f"{type(objective).__name__} has gains even if nobody is kept. Have it set `people` "
            "and count only those in `kept`, or set keep: 1.",
            "privacy.keep",
        )
