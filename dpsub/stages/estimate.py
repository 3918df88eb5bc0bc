"""How good a solution is: its noisy value after each item, with 95% intervals."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dpsub.bounds import Bounds, Counter, CountPlan
from dpsub.errors import InputError
from dpsub.objectives.base import Objective


class Point(NamedTuple):
    """The noisy value of the first `position` candidates."""

    position: int
    value: float
    low: float
    high: float


def plan(objective: Objective, rank: int, bounds: Bounds) -> CountPlan:
    sensitivity = bounds.value_sensitivity(rank)
    if sensitivity is None:
        raise InputError(
            "one record can move this value without bound, so it has no private estimate. "
            "Remove this key, and judge the choice on other data.",
            "privacy.estimate",
        )
    if bounds.person_share(rank):
        return CountPlan(sensitivity, error=objective.traits.score_error, entries=rank)
    # A total is a difference of two values, for each topic.
    return CountPlan(sensitivity, error=2 * objective.copies * objective.traits.score_error)


def measure(
    objective: Objective, order: Sequence[int], is_sum: bool, counter: Counter
) -> tuple[Point, ...]:
    """A point for each candidate of a sum over people; otherwise one, for all of them."""
    if not order:
        return ()
    noisy = counter.count(
        objective.gains_along(order) if is_sum else np.array([objective.value(order)])
    )
    points = []
    for terms, value in enumerate(noisy.values.cumsum().tolist(), start=1):
        half = noisy.noise.margin(np.ones(terms))
        points.append(Point(terms if is_sum else len(order), value, value - half, value + half))
    return tuple(points)
