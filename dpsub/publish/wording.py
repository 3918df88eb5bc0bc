"""Plain words for what a release measures and spends. They take a dataset section's values."""

import math
from collections.abc import Mapping
from typing import Any

Data = Mapping[str, Any]

STAGES = {
    "discover": "Finding the items",
    "boost": "Choosing how much to boost weak ties",
    "picks": "Picking the items",
    "counts": "Fitting the model between picks",
    "last_pick": "Comparing the picks with each single item",
    "estimate": "Estimating how good the choice is",
    "algorithm_counts": "The algorithm's noisy counts",
    "algorithm_tests": "The algorithm's tests against a threshold",
}


def measure(data: Data, unit: str) -> str:
    """What the picks maximise, and so what an estimate is of."""
    if data["type"] == "features":
        return f"{unit} of information about the label" if unit == "bits" else unit
    if data["type"] != "influence":
        return unit
    if data["protect"] == "links":
        return "people reached in one hop"
    if data["protect"] == "edges":
        return f"people reached within {count(data['hops'], 'hop')}, with capped relays"
    return "audience members reached in sampled cascades"


def caveat(data: Data) -> str:
    """What a reader could take the measure for, and should not."""
    if data["type"] == "influence" and data["protect"] == "audience":
        return "This is what the picks maximise: a fixed sample of cascades, not their exact mean."
    if data["type"] == "influence":
        return "This is what the picks maximise, not the spread of the full cascade."
    if data["type"] == "facility" and data["score"] == "linear":
        return "A person counts fully at a site, less with distance, and not at all at its radius."
    return ""


def goal(data: Data) -> str:
    if data["type"] == "features":
        return "to tell as much as possible about the label"
    verb = {"coverage": "cover", "facility": "serve", "influence": "reach"}[data["type"]]
    return f"to {verb} as many people as possible"


def noun(data: Data) -> str:
    return {"facility": "site", "features": "column", "influence": "seed"}.get(data["type"], "item")


def count(number: int, thing: str) -> str:
    return f"{number:,} {thing}{'' if number == 1 else 's'}"


def rounded(value: float, width: float, digits: int = 2) -> str:
    """To the place at which an interval of this width has so many digits."""
    places = max(digits - 1 - math.floor(math.log10(width)), 0) if 0 < width < math.inf else 6
    return f"{round(value, min(places, 12)) + 0.0:,.{min(places, 12)}f}"


def interval(value: float, low: float, high: float) -> tuple[str, str]:
    middle, start, end = (rounded(one, high - low) for one in (value, low, high))
    return middle, f"{start} to {end}"


def named(item: str, topic: str) -> str:
    return f"{item} ({topic})" if topic else item
