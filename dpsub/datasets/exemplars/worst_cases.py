"""Small datasets on which one record moves the scores as far as it can."""

import numpy as np

from dpsub.datasets.exemplars.keys import ExemplarData
from dpsub.datasets.exemplars.objective import Exemplars
from dpsub.datasets.scenario import Scenario


def build(data: ExemplarData, scenario: Scenario) -> Exemplars:
    # The marked items point one way, and the rest another, at a right angle.
    ways = [
        0 if item < scenario.marked else 1 if item < scenario.items else 2 for item in scenario.ids
    ]
    rows, people = [0, 1] * scenario.background + [ways[one] for one in scenario.favoured[:1]], None
    if data.has_column("person"):
        # Two rows each, so that a person's rows must be averaged.
        people, rows = [*range(len(rows))] * 2, rows * 2
    count = np.ones(len(rows)) if data.has_column("count") else None
    return Exemplars(np.eye(3)[rows], np.eye(3)[ways], people=people, floor=0.5, count=count)
