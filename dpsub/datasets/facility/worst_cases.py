"""Small datasets on which one record moves the scores as far as it can."""

from typing import Any

import numpy as np

from dpsub.datasets.facility.keys import FacilityData
from dpsub.datasets.facility.objective import FacilityLocation
from dpsub.datasets.scenario import Scenario, few_topics
from dpsub.objectives.base import Objective


def build(data: FacilityData, scenario: Scenario) -> Objective:
    # The marked sites stand together on one spot, and the rest on another, out of reach.
    spots = [
        0 if item < scenario.marked else 1 if item < scenario.items else 2 for item in scenario.ids
    ]
    homes = [0, 1] * scenario.background + [spots[item] for item in scenario.favoured[:1]]
    radius = dict.fromkeys(few_topics(data.radius), 1.0) if isinstance(data.radius, dict) else 1.0
    settings: dict[str, Any] = {"score": data.score, "items": scenario.ids}
    if data.has_column("person"):
        # Two points each, so that a person's rows must be averaged.
        settings["person"], homes = [*range(len(homes))] * 2, homes * 2
    if data.has_column("count"):
        settings["count"] = np.ones(len(homes))
    if data.has_column("group"):
        # A person's two points are of two groups, so that their weight must be shared.
        settings |= {"group": np.arange(len(homes)) * 2 // max(len(homes), 1), "groups": [0]}
    if data.distances is not None:
        distances = np.zeros(len(spots))
        return FacilityLocation.from_distances(
            homes, spots, scenario.ids, distances, radius, **settings
        )
    points, sites = (np.outer(places, [10.0, 0.0]) for places in (homes, spots))
    return FacilityLocation(points, sites, radius, great_circle=False, **settings)
