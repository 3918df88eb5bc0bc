"""What a result is compared with: non-private greedy, and chance."""

import logging
import math
from dataclasses import dataclass, replace

import numpy as np

from dpsub.api import Maximizer
from dpsub.constraints.rules import Rules
from dpsub.constraints.task import Task
from dpsub.matroids.laminar import UniformMatroid
from dpsub.privacy.budget import Budget
from dpsub.problems.problem import Problem
from dpsub.solving.goal import Goal

log = logging.getLogger(__name__)

# Random solutions are drawn until the standard error of their mean ratio is this small.
_CHANCE_PRECISION = 0.004
_DRAWS_AT_ONCE, _MOST_DRAWS = 20, 400
_EFFORT_PER_DRAW = 0.005
# Valuing columns reads every row of each, so a large table gets fewer draws.
_MOST_CELLS_READ = 5 * 10**7


@dataclass(frozen=True)
class Baselines:
    greedy_value: float
    greedy_error: float
    random_mean: float
    random_deviation: float
    random_draws: int
    greedy_candidates: list[int]
    # Whether the values are mean distances, of which the least is best.
    are_distances: bool = False

    def ratio(self, value: float) -> float:
        """Where even greedy is worth nothing, every solution is as good as greedy's."""
        if self.are_distances:
            return max(self.greedy_value, _NOTHING) / max(value, _NOTHING)
        return value / self.greedy_value if self.greedy_value > _NOTHING else 1.0


_NOTHING = 1e-12


def measure_baselines(problem: Problem) -> Baselines:
    """These depend on the problem alone, not on the config's seed."""
    objective, matroid, constraints = problem.objective, problem.matroid, problem.constraints
    no_privacy = Budget(math.inf)
    reference, goal = objective.reference(), Goal.of(constraints.goal)
    if goal.kind == "most" and constraints.capacity is None:
        best = (
            Maximizer(reference, matroid, no_privacy, constraints=constraints).select(0).candidates
        )
    else:
        best = _greedy_with_swaps(problem, goal)
    if goal.share:
        matroid = matroid or UniformMatroid(objective.items, len(objective.items))
    aimless = replace(constraints, goal=None)
    chance = Maximizer(objective, matroid, no_privacy, "random", constraints=aimless)
    rules = Rules(constraints, objective) if goal.kind == "nearest" else chance.rules
    greedy = rules.utility(best)
    if greedy.value <= _NOTHING and goal.kind == "most":
        log.warning("no item has any value on these records, so every ratio is written as 1.")
    rng = np.random.default_rng(0)
    values: list[float] = []
    rows = getattr(objective, "rows", None)
    cells = max(rows * chance.matroid.rank, 1) if isinstance(rows, int) else 1
    while len(values) < min(_MOST_DRAWS, _MOST_CELLS_READ / cells):
        # For a share, chance gets as many items as greedy needs.
        size = len(best) if goal.share else None
        draws = [chance.select(rng).candidates[:size] for _ in range(_DRAWS_AT_ONCE)]
        values += [one.value for one in rules.utilities(draws, _EFFORT_PER_DRAW)]
        if np.std(values) <= _CHANCE_PRECISION * greedy.value * math.sqrt(len(values)):
            break
    spread = float(np.std(values, ddof=1))
    mean = float(np.mean(values))
    return Baselines(
        greedy.value, greedy.standard_error, mean, spread, len(values), best, goal.kind == "nearest"
    )


def _greedy_with_swaps(problem: Problem, goal: Goal) -> list[int]:
    """Aimed at the goal and within the capacities, neither of which picks can be."""
    from dpsub.solving.solve import SWAPS_ALONE, demand_for, solve

    task = Task.of(
        problem.objective, problem.matroid, Rules(problem.constraints, problem.objective)
    )
    [plan] = solve(demand_for(task.objective, goal), task.feasible, effort=SWAPS_ALONE)
    return task.solution(plan.candidates)
