"""The one place where a budget is split among a run's stages, and every pick and count is paid for.

Stages add their ε and δ. Nothing here sees the records.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import dataclass, replace

from dpsub.bounds import CountPlan, Neighbours, PickPlan
from dpsub.errors import InputError
from dpsub.noise import NOISES
from dpsub.privacy.budget import STAGE_NAMES, Accounting, Budget, Count, Stage, StageName
from dpsub.privacy.calibration import LARGEST_EPSILON, RELEASE_MARGIN, calibrate

# Of the ε that `estimate` and `discover` leave.
LAST_PICK_SHARE = 0.15


@dataclass(frozen=True)
class Needs:
    """All that one run will ask of the records, from public figures alone."""

    picks: PickPlan
    # Given the ε that is left for them and the picks: the counts between the picks, and those that
    # choose the boost. Their shares are of that ε.
    counts: Callable[[float], tuple[CountPlan, ...]] = lambda epsilon: ()
    boost: Callable[[float], tuple[CountPlan, ...]] = lambda epsilon: ()
    # The range of the last pick, if there is one.
    last_pick: float | None = None
    estimate: CountPlan | None = None
    in_two_records: bool = False


def pay_for(budget: Budget, needs: Needs, score_error: float | None = None) -> Accounting:
    """The accounting of one run. A `score_error` marks a release, as in `calibrate`."""
    purse = _Purse(budget, needs.in_two_records, score_error)
    if budget.discover and budget.epsilon < math.inf:
        purse.discover(budget.discover, discovery_delta_share(budget, needs.picks))
    if needs.estimate:
        purse.counts("estimate", (needs.estimate,), budget.estimate)
    choosing = purse.left
    purse.counts("boost", needs.boost(purse.epsilon * choosing), choosing)
    if needs.last_pick is not None:
        purse.last_pick(needs.last_pick, len(needs.picks.ranges), LAST_PICK_SHARE * choosing)
    purse.counts("counts", needs.counts(purse.epsilon * purse.left), purse.left)
    picks = purse.algorithm(needs.picks)

    stages = sorted(purse.stages, key=lambda stage: STAGE_NAMES.index(stage.name))
    delta = sum(stage.delta for stage in stages)
    if needs.picks.sampling_error and budget.epsilon < math.inf:
        delta += (1 + math.exp(min(budget.epsilon, 700))) * needs.picks.sampling_error
    return replace(
        picks,
        epsilon=budget.epsilon,
        delta=min(delta, 1.0),
        neighbours=budget.neighbours,
        stages=tuple(stages),
    )


def discovery_delta_share(budget: Budget, plan: PickPlan | None = None) -> float:
    """Only the composition theorems have a use for δ, so the picks get some only if asked."""
    counts_need_delta = plan and any(NOISES[count.noise].needs_delta for count in plan.counts)
    return 0.5 if counts_need_delta or budget.accountant in ("advanced", "zcdp") else 1.0


class _Purse:
    """What is left of the budget, as shares; `epsilon` and `delta` are for one person's term."""

    def __init__(self, budget: Budget, in_two_records: bool, score_error: float | None) -> None:
        self.budget, self.score_error = budget, score_error
        self.margin = 1.0 if score_error is None else 1 - RELEASE_MARGIN
        self.left = self.delta_left = 1.0
        self.stages: list[Stage] = []
        self.neighbours: Neighbours = budget.neighbours
        self.epsilon, self.delta = budget.epsilon, budget.delta
        if self.epsilon < math.inf:
            self.epsilon = min(self.epsilon, LARGEST_EPSILON)
        if in_two_records:
            # Group privacy. Adding or dropping it replaces two terms, and swapping it four.
            terms = 4 if budget.neighbours == "replace" else 2
            self.neighbours, self.epsilon = "replace", self.epsilon / terms
            shrink = math.exp(-self.epsilon)
            self.delta *= shrink ** (terms - 1) / sum(shrink**term for term in range(terms))

    def discover(self, share: float, delta_share: float) -> None:
        moved = 2 if self.neighbours == "replace" else 1
        (count,) = self._counts((CountPlan(moved),), share, 0.0)
        delta = self.delta * delta_share * self.margin
        if delta < sys.float_info.min:
            raise InputError("this is too small to find any item. Try 1e-6.", "privacy.delta")
        threshold = 1 + round(count.noise.threshold(delta))
        stage = self._stage("discover", share, delta_share)
        self.stages.append(replace(stage, counts=(count,), threshold=threshold))

    def counts(
        self, name: StageName, plans: tuple[CountPlan, ...], of: float, delta_of: float = 0.5
    ) -> None:
        if not plans:
            return
        needs_delta = any(NOISES[plan.noise].needs_delta for plan in plans)
        if needs_delta and not self.delta and self.epsilon < math.inf:
            raise InputError("Gaussian counts need this above 0. Try 1e-6.", "privacy.delta")
        delta_share = self.delta_left * delta_of if needs_delta and self.epsilon < math.inf else 0.0
        counts = self._counts(plans, of, delta_share)
        share = min(math.fsum(plan.share for plan in plans) * of, self.left)
        self.stages.append(replace(self._stage(name, share, delta_share), counts=counts))

    def algorithm(self, plan: PickPlan) -> Accounting:
        of, composes = self.left, self.budget.accountant in ("advanced", "zcdp")
        tests = [CountPlan(t.sensitivity, t.share, t.error, unit=t.unit) for t in plan.tests]
        self.counts("algorithm_counts", plan.counts, of, 0.5 if plan.ranges and composes else 1.0)
        self.counts("algorithm_tests", tuple(tests), of)
        if plan.ranges:
            return self.picks(plan)
        return Accounting(
            0.0, 0.0, self.neighbours, "basic" if self.epsilon < math.inf else "none", ()
        )

    def last_pick(self, width: float, rank: int, share: float) -> None:
        # A set's value is the sum of its gains, and so carries each one's rounding.
        rounding = 4 * rank * (self.score_error or 0.0)
        weight = self.epsilon * share * self.margin / (width + rounding)
        self.stages.append(replace(self._stage("last_pick", share), weights=(weight,)))

    def picks(self, plan: PickPlan) -> Accounting:
        budget = self.budget
        own = Budget(
            self.epsilon * self.left,
            self.delta * self.delta_left,
            self.neighbours,
            budget.accountant,
            budget.keep,
        )
        spent = calibrate(own, plan, self.score_error)
        stage = self._stage("picks", self.left, self.delta_left if spent.delta else 0.0)
        self.stages.append(replace(stage, weights=spent.weights))
        return spent

    def _counts(self, plans: tuple[CountPlan, ...], of: float, delta: float) -> tuple[Count, ...]:
        scales = dict.fromkeys(range(len(plans)), 0.0)
        for name in {plan.noise for plan in plans} if self.epsilon < math.inf else ():
            alike = [number for number, plan in enumerate(plans) if plan.noise == name]
            epsilons = [self.epsilon * (plans[one].share * of) * self.margin for one in alike]
            found = NOISES[name].scales(epsilons, self.delta * delta * self.margin)
            scales.update(zip(alike, found, strict=True))
        return tuple(self._count(plan, scales[number], of) for number, plan in enumerate(plans))

    def _count(self, plan: CountPlan, scale: float, of: float) -> Count:
        unit, sensitivity = plan.unit, plan.sensitivity
        if plan.error:
            # On either dataset an entry may be off by its error, and is then rounded to a unit.
            unit = 2.0 ** math.floor(math.log2(plan.error))
            sensitivity += plan.entries ** (1 / NOISES[plan.noise].norm) * (2 * plan.error + unit)
        moved, epsilon = sensitivity / unit, self.budget.epsilon * (plan.share * of)
        return Count(moved * scale, unit, epsilon, plan.noise, not plan.error, moved)

    def _stage(self, name: StageName, share: float, delta_share: float = 0.0) -> Stage:
        """Take these shares out of the purse."""
        if not 0 < share <= self.left:
            raise RuntimeError(f"the stage {name} asks for a share of {share} of {self.left} left")
        self.left -= share
        self.delta_left -= delta_share
        epsilon = self.budget.epsilon * share
        # Twelve digits, so that 0.1 of 0.3 is shown as 0.03.
        return Stage(name, float(f"{epsilon:.12g}"), self.budget.delta * delta_share)
