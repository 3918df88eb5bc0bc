"""Plain words for what a release measures and spends."""

import math
from collections.abc import Mapping
from typing import Any

from dpsub.constraints.base import several


def count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def promises_little(epsilon: float, delta: float) -> bool:
    """Whether a guess may be right 999 times in 1,000, or over one record in 1,000 be laid bare."""
    return epsilon > 6.9 or delta > 0.001


def rounded(value: float, width: float, digits: int = 2) -> str:
    """To the place at which an interval of this width has so many digits."""
    places = max(digits - 1 - math.floor(math.log10(width)), 0) if 0 < width < math.inf else 6
    return f"{round(value, min(places, 12)) + 0.0:,.{min(places, 12)}f}"


def interval(value: float, low: float, high: float) -> tuple[str, str]:
    middle, start, end = (rounded(one, high - low) for one in (value, low, high))
    return middle, f"{start} to {end}"


def budgets(config: Mapping[str, Any]) -> list[str]:
    """The budgets of a config's tree, each with its column where there are several."""
    costs = several(config.get("constraints", {}).get("cost"))
    return [one["budget"] + f" for {one['column']}" * (len(costs) > 1) for one in costs]


def named(item: str, topic: str) -> str:
    return f"{item} ({topic})" if topic else item
