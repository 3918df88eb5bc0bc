"""One run from start to end: its stages are planned and paid for, and then run in turn."""

import copy
import logging
import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from dpsub.algorithms.base import Algorithm, Selection
from dpsub.bounds import PickPlan
from dpsub.claims import vouches
from dpsub.constraints.rules import Constraints, Rules
from dpsub.constraints.task import Task
from dpsub.errors import InputError
from dpsub.matroids.base import Matroid
from dpsub.objectives.base import Objective, Outline
from dpsub.privacy.budget import Accounting, Budget
from dpsub.privacy.curator import Curator
from dpsub.privacy.mechanisms import FloatCoins
from dpsub.stages.asking import require_sound_plan
from dpsub.stages.base import Figure, Point, Run, Setup
from dpsub.stages.boost import Boost
from dpsub.stages.registry import plan_stages
from dpsub.stages.unlisted import UnlistedItems

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Draw(Selection):
    """A selection, as the whole objective numbers it, with the run's other noisy outputs."""

    boost: float = 1.0
    curve: tuple[Point, ...] = ()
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
        self.unlisted: UnlistedItems | None = None
        is_private = algorithm.access == "picks"
        if budget.discover:
            unlisted = UnlistedItems.of(outline, matroid, rules)
            self.unlisted = unlisted if is_private and budget.epsilon < math.inf else None
        self.task = self.unlisted.nominal() if self.unlisted else Task.of(outline, matroid, rules)
        self.task.require_heeded_by(algorithm)
        self.task.objective.admit(self.task.feasible.rank)
        given = len(rules.ground.lists.get("existing", ()))
        if exact and (fewest := outline.traits.fewest_items) > max(self.task.largest + given, 1):
            raise InputError(
                f"a person counts once {fewest} items reach them, and no solution has so many. "
                "Lower the frequency, or allow more items.",
                "dataset.frequency",
            )
        self.bounds = self.task.objective.bounds(budget.neighbours)
        self.plan = self._plan_algorithm()
        self.setup = Setup(
            self.task, self.bounds, algorithm, self.plan, self.budget, exact, bool(self.unlisted)
        )
        self.stages, self.accounting = plan_stages(self.setup)
        if exact and not is_private:
            raise InputError(
                f"{algorithm.name} makes no private picks, so it cannot be released. Use greedy.",
                "algorithm",
            )
        if not is_private:
            spent = math.inf if algorithm.access == "clear" else 0.0
            self.accounting = Accounting(spent, 0.0, budget.neighbours, "none", ())
        self.public_domain = outline.traits.public_domain or self.unlisted is not None
        if exact and not self.public_domain:
            require_width_on_trust(outline)

    @property
    def is_sum(self) -> bool:
        """Whether the objective is a sum over people."""
        return self.setup.is_sum

    @property
    def fixed_boost(self) -> float:
        """The boost that was asked for, where it applies; otherwise 1."""
        return next((one.fixed or 1.0 for one in self.stages if isinstance(one, Boost)), 1.0)

    def on(self, objective: Objective) -> Self:
        """The planned run, with the records that its outline stood for."""
        if objective.traits != self.outline.traits or objective.topics != self.outline.topics:
            raise RuntimeError("the objective is not the one that was planned for")
        if self.accounting.keep < 1:
            _require_subsampling(objective)
        bound = copy.copy(self)
        if self.unlisted:
            bound.rules = Rules(self.constraints, objective)
            bound.unlisted = replace(self.unlisted, objective=objective, rules=bound.rules)
            bound.task = bound.unlisted.nominal()
        elif objective.items != self.outline.items:
            raise RuntimeError("the objective's items are not those that were planned for")
        else:
            bound.rules, bound.task = self.rules.on(objective), self.task.on(objective)
        return bound

    def run(self, rng: np.random.Generator, curator: Curator | None = None) -> Draw:
        """Only an audit brings its own curator, to watch or to hold some of the noise."""
        run = self._start(rng, curator or self.curator(rng))
        for stage in self.stages:
            if not run.is_over:
                stage.run(run)
        chosen = run.chosen
        return Draw(
            run.task.solution(chosen.candidates),
            chosen.evaluations,
            chosen.in_picking_order,
            run.boost,
            run.curve,
            run.found,
            synopsis=chosen.synopsis,
            proof=chosen.proof,
        )

    def rehearse(self) -> None:
        """Build the samplers and touch the code that a run needs. Nothing is kept or shown."""
        rng = np.random.default_rng(0)
        self.curator(rng)
        run = self._start(rng, Curator(self.accounting, rng))
        if self.unlisted:
            run.seen = self.unlisted.objective
        for stage in self.stages:
            stage.rehearse(run)

    def forecast(self) -> list[Figure]:
        """What each stage says of its accuracy. No record is needed."""
        return [figure for stage in self.stages for figure in stage.forecast(self.accounting)]

    def curator(self, rng: np.random.Generator) -> Curator:
        """The noise for one run."""
        error = self.task.objective.traits.score_error if self.exact else None
        return Curator(self.accounting, rng, self.plan.layer_width, error)

    def _start(self, rng: np.random.Generator, curator: Curator) -> Run:
        return Run(self.accounting, curator, rng, self.task, self.task.objective, self.unlisted)

    def _plan_algorithm(self) -> PickPlan:
        algorithm, task = self.algorithm, self.task
        plan = algorithm.plan(task.objective.outline(), task.feasible, self.bounds)
        plan = require_sound_plan(algorithm, plan)
        if plan.person is None or vouches(algorithm, "scores_telescope", ("plan", "run")):
            return plan
        reason = f"nothing ensures that the scores of {algorithm.name} add up to a value"
        if self.budget.accountant == "per-person" or self.budget.keep is not None:
            log.warning("per-person does not apply: %s. The picks are added up instead.", reason)
            self.budget = replace(self.budget, accountant="auto", keep=None)
        return replace(plan, person=None, why_not_per_person=reason)


def require_width_on_trust(outline: Outline) -> None:
    """For an exact run whose domain is not known to be public."""
    if not outline.traits.width_on_trust:
        raise InputError(
            "an exact release needs public items, topics, groups and domains, but some were "
            "read off the records. Declare them."
        )
    log.warning(
        "the matrix has no list of items. If the records decided how many columns it has, or their "
        "order, epsilon does not cover that. Pass `items`."
    )


def _require_subsampling(objective: Objective) -> None:
    """An objective that counted everyone would lose far more than the stated ε.

    A class that is tested for this says `counts_only_kept`, and saves this pass over the records.
    """
    if vouches(objective, "counts_only_kept", ("start", "subsampled", "restricted_to", "counted")):
        return
    nobody = objective.subsampled(FloatCoins(0.0, np.random.default_rng(0)))
    if nobody.start().gains(np.arange(objective.size)).any():
        raise InputError(
            f"{type(objective).__name__} has gains even if nobody is kept. Have it set `people` "
            "and count only those in `kept`, or set keep: 1.",
            "privacy.keep",
        )
