"""Holding an algorithm to its plan: what it may declare, and the picker that answers it."""

import math
from collections.abc import Iterator
from dataclasses import replace
from numbers import Real
from typing import NoReturn, TypeVar

import numpy as np

from dpsub.algorithms.base import Algorithm, Selection
from dpsub.arrays import Floats, Ints
from dpsub.bounds import CountPlan, Noisy, PickPlan, ThresholdPlan
from dpsub.errors import InputError, shown, suggest
from dpsub.matroids.copies import ParallelCopies
from dpsub.noise import NOISES
from dpsub.objectives.base import Objective, Outline
from dpsub.stages.base import Run, Setup

# Shares that were meant to total 1 may miss it by this much in floating point.
_ROUNDING = 1e-9
_Plan = TypeVar("_Plan", CountPlan, ThresholdPlan)
_DECLARE_ACCESS = (
    'Ask through the picker, or set access = "clear" to run it as a baseline without privacy.'
)


def require_sound_plan(algorithm: Algorithm, plan: PickPlan) -> PickPlan:
    """The plan, with shares that total at most 1. A plan that cannot be paid for is refused."""

    def refuse(fault: str) -> NoReturn:
        raise InputError(f"the plan of {algorithm.name} {fault}", "algorithm")

    if not isinstance(plan, PickPlan):
        refuse(f"must be a PickPlan, not {shown(plan)}.")
    if algorithm.access != "picks":
        return PickPlan()
    ranges, counts, tests = tuple(plan.ranges), tuple(plan.counts), tuple(plan.tests)
    if not (ranges or counts or tests):
        refuse(f"has no pick, count or test, so no epsilon would protect it. {_DECLARE_ACCESS}")
    if not all(width == math.inf or _is_positive(width) for width in set(ranges)):
        refuse("needs a range above 0 for each pick.")
    for plans, kind in ((counts, CountPlan), (tests, ThresholdPlan)):
        if not all(isinstance(one, kind) for one in plans):
            refuse(f"needs a {kind.__name__} for each, not {shown(plans)}.")
    asked: list[CountPlan | ThresholdPlan] = [*counts, *tests]
    for one in asked:
        if not all(map(_is_positive, (one.sensitivity, one.share, one.unit, one.error or 1))):
            refuse(f"needs a finite sensitivity, share and unit above 0 in {one}.")
        if one.error and one.unit != 1:
            refuse("gives a count both a unit and an error. Sums in fixed point have no error.")
    for count in counts:
        if count.noise not in NOISES:
            refuse(f"names an unknown noise, {shown(count.noise)}. {suggest(count.noise, NOISES)}")
    total = math.fsum(one.share for one in asked)
    if total > (1 - _ROUNDING if ranges else 1 + _ROUNDING):
        room = "less than 1, to leave some for the picks" if ranges else "at most 1"
        refuse(f"has shares of epsilon that total {total:g}. They must total {room}.")
    if total > 1:
        counts = tuple(replace(one, share=one.share / total) for one in counts)
        tests = tuple(replace(one, share=one.share / total) for one in tests)
    return replace(plan, ranges=ranges, counts=counts, tests=tests)


def _is_positive(number: object) -> bool:
    return isinstance(number, Real) and 0 < float(number) < math.inf


def run_algorithm(setup: Setup, run: Run) -> Selection:
    """Its selection. An algorithm that asks the picker nothing may not see the records either."""
    algorithm, feasible = setup.algorithm, run.task.feasible
    if run.task.is_spent and not setup.plan.counts:
        return Selection([], 0, True)
    if algorithm.access != "none":
        picker = PaidPicker(setup, run, run.seen)
        chosen = algorithm.run(run.seen.subsampled(run.curator.coins), feasible, picker, run.rng)
        if picker.was_asked or algorithm.access == "clear":
            return chosen
    blank = _WithoutRecords(algorithm.name, run.seen)
    return algorithm.run(blank, feasible, PaidPicker(setup, run, blank), run.rng)


class PaidPicker:
    """The `Picker` that an algorithm is handed."""

    def __init__(self, setup: Setup, run: Run, everyone: Objective) -> None:
        self.everyone, self.was_asked = everyone, False
        self.noises = tuple(count.noise for count in run.spent.stage("algorithm_counts").counts)
        self._name, self._curator = setup.algorithm.name, run.curator
        self._counts, self._tests = iter(setup.plan.counts), iter(setup.plan.tests)

    def pick(self, scores: Floats) -> int:
        self.was_asked = True
        return self._curator.pickers["picks"].pick(scores)

    def pick_bases(self, scores: Floats, matroid: ParallelCopies, count: int) -> list[Ints]:
        self.was_asked = True
        return self._curator.pickers["picks"].pick_bases(scores, matroid, count)

    def count(self, sums: Ints | Floats) -> Noisy:
        plan = self._next(self._counts, "counts")
        sums = self._checked(sums, plan)
        if plan.error and sums.size > plan.entries:
            self._refuse(f"counts {sums.size:,} sums, but planned entries={plan.entries}.")
        return self._curator.counters["algorithm_counts"].count(sums)

    def first_above(self, sums: Ints | Floats, threshold: Floats | float) -> int | None:
        sums = self._checked(sums, self._next(self._tests, "tests")).ravel()
        return self._curator.counters["algorithm_tests"].first_above(sums, threshold)

    def _next(self, planned: Iterator[_Plan], things: str) -> _Plan:
        self.was_asked = True
        if (plan := next(planned, None)) is None:
            self._refuse(f"made more {things} than it planned. List each one in its PickPlan.")
        return plan

    def _checked(self, given: Ints | Floats, plan: CountPlan | ThresholdPlan) -> Ints | Floats:
        sums = np.asarray(given)
        if sums.dtype.kind not in "biuf" or not np.isfinite(sums).all():
            self._refuse("handed over sums that are not finite numbers.")
        # Rounding could move every sum by a whole unit, which nothing has paid for.
        if not plan.error and sums.dtype.kind == "f" and (sums != np.floor(sums)).any():
            self._refuse(
                "handed over sums that are not whole numbers. Round each person's part down to a "
                "`unit` before adding, or plan for the rounding with `error`."
            )
        return sums

    def _refuse(self, fault: str) -> NoReturn:
        raise InputError(f"{self._name} {fault}", "algorithm")


class _WithoutRecords(Outline):
    _algorithm: str

    def __init__(self, algorithm: str, objective: Objective) -> None:
        vars(self).update(vars(objective.outline()), _algorithm=algorithm)

    def start(self) -> NoReturn:
        raise InputError(
            f"{self._algorithm} reads the records, but made no pick, count or test, so no epsilon "
            f"protects its result. {_DECLARE_ACCESS}",
            "algorithm",
        )
