"""Pairs of neighbouring datasets, from a dataset type's worst cases."""

from dpsub.bounds import Neighbours
from dpsub.datasets.base import Dataset
from dpsub.datasets.scenario import Scenario
from dpsub.objectives.base import Objective

World = Scenario


def contrasts(
    data: Dataset, neighbours: Neighbours, items: int, marked: int
) -> dict[str, tuple[range, range]]:
    """What the telling record favours on either side of each pair of neighbours."""
    inside, outside, nothing = range(marked), range(marked, items), range(0)
    if marked == items and data.is_sum_of_reach:
        return {"a record for all items, or none": (inside, nothing)}
    if neighbours == "replace":
        return {"a record for the marked items, or one for the rest": (inside, outside)}
    return {
        "a record for the marked items, or none": (inside, nothing),
        "a record for the unmarked items, or none": (outside, nothing),
    }


def build(data: Dataset, scenario: Scenario) -> Objective:
    return data.worst_case(scenario)


def topics_of(data: Dataset) -> list[str]:
    return data.topic_names()
