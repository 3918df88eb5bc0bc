"""How good a solution is: its noisy value after each item, with 95% intervals."""

import math
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from dpsub.bounds import Bounds, Counter, CountPlan
from dpsub.errors import InputError
from dpsub.objectives.base import Objective

CONFIDENCE = 0.95
# From here on the normal law, corrected for its kurtosis, is right to five digits.
_NORMAL_FROM = 100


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
        half = noisy.scale * half_width(terms) if noisy.scale else 0.0
        points.append(Point(terms if is_sum else len(order), value, value - half, value + half))
    return tuple(points)


@cache
def half_width(terms: int) -> float:
    """The x that a sum of `terms` Laplace variables of scale 1 stays within, with `CONFIDENCE`."""
    from scipy.special import gammaincc, ndtri

    tail = (1 - CONFIDENCE) / 2
    if terms >= _NORMAL_FROM:
        z = float(ndtri(1 - tail))
        return z * math.sqrt(2 * terms) * (1 + (z**2 - 3) / (8 * terms))
    # The sum is the gap between two Poisson processes' arrivals. When the first is done, the other
    # has a negative-binomial number of steps behind it, and a gamma time to go.
    done = np.arange(terms)
    chances = np.array([math.comb(terms - 1 + k, k) / 2 ** (terms + k) for k in range(terms)])
    low, high = 0.0, 3.0 * math.sqrt(terms) + 1
    for _ in range(45):
        middle = (low + high) / 2
        is_short = chances @ gammaincc(terms - done, middle) > tail
        low, high = (middle, high) if is_short else (low, middle)
    return high
