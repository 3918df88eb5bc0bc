"""The one place where a budget is split among a run's stages, and every pick and count is paid for.

Stages add their ε and δ. Nothing here sees the records.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

from dpsub.bounds import CountPlan, Neighbours, PickPlan
from dpsub.errors import InputError
from dpsub.noise import NOISES
from dpsub.privacy.budget import Accounting, Budget, Count, Stage
from dpsub.privacy.calibration import LARGEST_EPSILON, RELEASE_MARGIN, calibrate

# With more noise than this many units, a count would leave the exact sampler's 64-bit integers.
_LARGEST_EXACT_SCALE = 2.0**57


class BudgetSplit:
    """A budget that stages take their parts from. A `score_error` marks a release.

    `epsilon` and `delta` are what one person's term may lose in all. A stage's shares are of the
    `pot`, which is the share of ε that was left when its turn began.
    """

    def __init__(
        self, budget: Budget, in_two_records: bool = False, score_error: float | None = None
    ) -> None:
        self.budget, self.score_error = budget, score_error
        self.margin = 1.0 if score_error is None else 1 - RELEASE_MARGIN
        self.pot = self.left = self.delta_left = 1.0
        self.stages: dict[str, Stage] = {}
        self.neighbours: Neighbours = budget.neighbours
        self.epsilon, self.delta = budget.epsilon, budget.delta
        self.is_private = self.epsilon < math.inf
        if self.is_private:
            self.epsilon = min(self.epsilon, LARGEST_EPSILON)
        self._terms = terms = 1
        if in_two_records:
            # Group privacy. Adding or dropping it replaces two terms, and swapping it four.
            self._terms = terms = 4 if budget.neighbours == "replace" else 2
            self.neighbours, self.epsilon = "replace", self.epsilon / terms
            shrink = math.exp(-self.epsilon)
            self.delta *= shrink ** (terms - 1) / sum(shrink**term for term in range(terms))
        self._picks = Accounting(0, 0, self.neighbours, "basic" if self.is_private else "none", ())
        self._sampling_error = 0.0

    def next_turn(self) -> None:
        """From here on, shares are of what is left now."""
        self.pot = self.left

    def take_delta(self, name: str, share: float) -> float:
        """Charge a stage this share of the δ that is left, and return the δ that it may use."""
        taken = self.delta_left * share
        self.delta_left -= taken
        stage = self._stage(name)
        self.stages[name] = replace(stage, delta=stage.delta + self.budget.delta * taken)
        return self.delta * taken * self.margin

    def pay_for_counts(
        self, name: str, plans: Sequence[CountPlan], delta_share: float = 0.5
    ) -> tuple[Count, ...]:
        """Those whose noise needs δ get `delta_share` of what is left of it."""
        if not plans:
            return ()
        scales = dict.fromkeys(range(len(plans)), 0.0)
        for kind in NOISES.values() if self.is_private else ():
            if alike := [number for number, plan in enumerate(plans) if plan.noise == kind.name]:
                delta = self.take_delta(name, delta_share) if kind.needs_delta else 0.0
                if kind.needs_delta and not delta:
                    message = f"{kind.__name__} counts need this above 0. Try 1e-6."
                    raise InputError(message, "privacy.delta")
                shares = (plans[number].share * self.pot for number in alike)
                epsilons = [self.epsilon * share * self.margin for share in shares]
                if not all(epsilons):
                    raise _too_small("count")
                scales.update(zip(alike, kind.scales(epsilons, delta), strict=True))
        counts = tuple(self._count(plan, scales[number]) for number, plan in enumerate(plans))
        self._take(name, math.fsum(plan.share for plan in plans) * self.pot)
        self.amend(name, counts=counts)
        return counts

    def pay_for_pick(self, name: str, width: float, share: float, terms: int = 1) -> None:
        """One pick by itself, among scores that each add up `terms` rounded figures."""
        rounding, share = 4 * terms * (self.score_error or 0.0), share * self.pot
        weight = self.epsilon * share * self.margin / (width + rounding)
        self._take(name, share)
        self.amend(name, weights=(*self.stages[name].weights, weight))

    def pay_for_picks(self, name: str, plan: PickPlan) -> Accounting:
        """The algorithm's picks, which get all that is left."""
        epsilon, delta = self.epsilon * self.left, self.delta * self.delta_left
        own = Budget(epsilon, delta, self.neighbours, self.budget.accountant, self.budget.keep)
        self._picks = calibrate(own, plan, self.score_error)
        if self.score_error and min(self._picks.weights) < 1e-100:
            raise _too_small("pick")
        self._take(name, self.left)
        self.take_delta(name, 1.0 if self._picks.delta else 0.0)
        self.amend(name, weights=self._picks.weights)
        self._sampling_error = plan.sampling_error
        return self._picks

    def amend(self, name: str, **figures: object) -> None:
        """Record figures of a stage that has been paid for."""
        self.stages[name] = replace(self.stages[name], **figures)  # type: ignore[arg-type]

    def accounting(self, order: Sequence[str]) -> Accounting:
        """All that was spent, with the stages in this order."""
        budget, stages = (
            self.budget,
            sorted(self.stages.values(), key=lambda s: order.index(s.name)),
        )
        delta = sum(stage.delta for stage in stages)
        if self._sampling_error and self.is_private:
            delta += (1 + math.exp(min(budget.epsilon, 700))) * self._sampling_error
        return replace(
            self._picks,
            epsilon=budget.epsilon,
            delta=min(delta, 1.0),
            neighbours=budget.neighbours,
            stages=tuple(stages),
        )

    def _count(self, plan: CountPlan, scale: float) -> Count:
        unit, sensitivity = plan.unit, plan.sensitivity
        if plan.error:
            # On either dataset an entry may be off by its error, and is then rounded to a unit.
            unit = 2.0 ** math.floor(math.log2(plan.error))
            sensitivity += plan.entries ** (1 / NOISES[plan.noise].norm) * (2 * plan.error + unit)
        moved, epsilon = sensitivity / unit, self.budget.epsilon * (plan.share * self.pot)
        if self.score_error and moved * scale > _LARGEST_EXACT_SCALE:
            raise _too_small("count")
        return Count(moved * scale, unit, epsilon, plan.noise, not plan.error, moved * self._terms)

    def _stage(self, name: str) -> Stage:
        return self.stages.get(name, Stage(name, 0.0))

    def _take(self, name: str, share: float) -> None:
        # The shares of a pot that is used up may total a rounding error more than it.
        if not 0 < share <= self.left * (1 + 1e-12) + 1e-15:
            raise RuntimeError(f"the stage {name} asks for a share of {share} of {self.left} left")
        self.left -= share
        stage = self._stage(name)
        # Twelve digits, so that 0.1 of 0.3 is shown as 0.03.
        epsilon = float(f"{stage.epsilon + self.budget.epsilon * share:.12g}")
        self.stages[name] = replace(stage, epsilon=epsilon)


def _too_small(mechanism: str) -> InputError:
    message = f"this is too small for any {mechanism} to see the records. Raise it."
    return InputError(message, "privacy.epsilon")
