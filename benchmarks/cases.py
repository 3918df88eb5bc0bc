"""A problem with its baselines, and the ways of solving it that the utility tables compare."""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

import dpsub
from dpsub.algorithms.base import Selection
from dpsub.bounds import PickPlan
from dpsub.constraints.rules import Constraints
from dpsub.experiments.baselines import measure_baselines
from dpsub.problems.problem import Problem
from dpsub.stages import boost

DELTA = 1e-6
LADDER = [float(f"{step}e{power}") for power in range(-3, 3) for step in (1, 1.5, 2, 3, 5, 7)]
# Of a simulated value's usual work. The errors of many solutions average out.
EFFORT = 0.03


class Figure(NamedTuple):
    """The mean ratio of a method's solutions to non-private greedy's."""

    problem: str
    rank: int | None
    method: str
    epsilon: float | None
    trials: int
    ratio: float
    standard_error: float


@dataclass(frozen=True)
class TopCounts(dpsub.Algorithm):
    """Private picks by each item's own value, which ignores overlap. They do not telescope."""

    name = "top-r"

    def plan(self, objective, matroid, bounds):
        return PickPlan((bounds.gain_range(1),) * matroid.rank, matroid.size)

    def run(self, objective, matroid, picker, rng):
        scores, chosen = objective.first_gains(), matroid.empty_set()
        while len(options := chosen.addable()):
            chosen.add(int(options[picker.pick(scores[options])]))
        return Selection(chosen.members, matroid.size)


class Case:
    """All methods share their seeds, so equal calibrations give equal figures."""

    def __init__(self, name, objective, rank, **constraints):
        self.name, self.objective, self.rank = name, objective, rank
        self.matroid = rank and dpsub.UniformMatroid(objective.items, rank)
        self.constraints = Constraints(**constraints)
        self.baselines = measure_baselines(Problem(objective, self.matroid, self.constraints))
        self._value = cache(lambda solution: objective.utility(sorted(solution), EFFORT).value)
        self._known = {}

    def chance(self):
        known = self.baselines
        error = known.ratio(known.random_deviation) / math.sqrt(known.random_draws)
        ratio = known.ratio(known.random_mean)
        return Figure(self.name, self.rank, "random", None, known.random_draws, ratio, error)

    def maximizer(self, epsilon, algorithm="greedy", **privacy):
        budget = dpsub.Budget(epsilon, **{"delta": DELTA} | privacy)
        return dpsub.Maximizer(
            self.objective, self.matroid, budget, algorithm, constraints=self.constraints
        )

    def measure(self, method, epsilon, trials, **settings):
        """`method` names a rival, or else is just a label for dpsub with these settings."""
        if method == "noisy-top":
            solutions = self._solutions(trials, epsilon, algorithm=method)
        elif method == "top-r":
            solutions = self._solutions(trials, epsilon, algorithm=TopCounts(), boost=1)
        elif method == "limit":
            # Every pick gets all of ε, so this is not private at ε.
            factor = self._boost_without_noise(epsilon)
            solutions = self._solutions(
                trials, epsilon * self.rank, accountant="basic", boost=factor
            )
        else:
            solutions = self._solutions(trials, epsilon, **settings)
        ratios = [self.baselines.ratio(self._value(frozenset(one))) for one in solutions]
        error = float(np.std(ratios) / math.sqrt(trials))
        return Figure(self.name, self.rank, method, epsilon, trials, float(np.mean(ratios)), error)

    def epsilon_needed(self, method, trials, **settings):
        """The least ε on the ladder that reaches 0.9, by bisection, or None."""
        low, high = 0, len(LADDER)
        while low < high:
            middle = (low + high) // 2
            reached = self.measure(method, LADDER[middle], trials, **settings).ratio >= 0.9
            low, high = (low, middle) if reached else (middle + 1, high)
        return LADDER[low] if low < len(LADDER) else None

    def _solutions(self, trials, epsilon, **settings):
        maximizer = self.maximizer(epsilon, **settings)
        spent = maximizer.accounting
        key = (maximizer.algorithm, spent.stages, spent.keep, settings.get("boost", "auto"))
        known = self._known.setdefault(key, [])
        known += [maximizer.select(seed).candidates for seed in range(len(known), trials)]
        return known[:trials]

    def _boost_without_noise(self, epsilon):
        objective, rank = self.objective, self.rank
        if objective.boost_cap == 1:
            return 1
        return boost.factor_for(boost.strength(objective, rank), objective, rank, epsilon)
