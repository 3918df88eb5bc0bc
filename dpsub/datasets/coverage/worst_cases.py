"""Small datasets on which one record moves the scores as far as it can."""

import numpy as np

from dpsub.datasets.coverage.keys import CoverageData
from dpsub.datasets.coverage.objective import Coverage
from dpsub.datasets.scenario import MOST_TOPICS, Scenario, few_topics
from dpsub.objectives.base import Objective


def build(data: CoverageData, scenario: Scenario) -> Objective:
    topics = few_topics(data.topics or range(MOST_TOPICS)) if data.has_column("topic") else []
    rows = [
        (person, item, topic)
        for person, wishes in enumerate(scenario.wishes())
        for item in wishes
        for topic in topics or [""]
    ]
    people, items, themes = ([row[role] for row in rows] for role in range(3))
    cap = (data.max_weight or 1.0) if data.has_column("person_weight") else None
    return Coverage(
        people,
        items,
        topic=themes if topics else None,
        weight=np.ones(len(rows)) if data.has_column("weight") else None,
        count=np.ones(len(rows)) if data.has_column("count") else None,
        items=scenario.ids,
        topics=topics or None,
        group=np.arange(len(rows)) % 2 if data.has_column("group") else None,
        groups=[0] if data.has_column("group") else None,
        most_items=data.most_items,
        # Past the cap, so that a weight which escaped it would show.
        person_weight=np.full(len(rows), 2 * cap) if cap else None,
        max_weight=cap,
        frequency=data.frequency or 1,
    )
