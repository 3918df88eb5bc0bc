"""Small datasets on which one record moves the scores as far as it can."""

import numpy as np

from dpsub.datasets.influence.keys import InfluenceData
from dpsub.datasets.influence.objective import Influence
from dpsub.datasets.scenario import Scenario, few_topics
from dpsub.objectives.base import Objective

_MOST_HOPS, _MOST_RELAYS = 3, 4


def build(data: InfluenceData, scenario: Scenario) -> Objective:
    is_undirected = data.settled(None, may_read_header=False).directed is False
    hops, relay_cap = min(data.hops, _MOST_HOPS), min(data.relay_cap, _MOST_RELAYS)
    wishes, audience, root = scenario.wishes(), None, len(scenario.ids)
    if data.protect == "audience":
        # The graph is public: it holds both possible members, and the list decides who counts.
        parts = [range(scenario.marked), range(scenario.marked, scenario.items)]
        wishes = [range(scenario.items)] * scenario.background + parts
        audience = [
            root + n
            for n, own in enumerate(wishes)
            if n < scenario.background or own == scenario.favoured
        ]
    edges = [(item, root + person) for person, own in enumerate(wishes) for item in own]
    if data.protect == "edges":
        behind = sum(relay_cap**hop for hop in range(hops))
        edges = [(root + (child - 1) // relay_cap, root + child) for child in range(1, behind)]
        edges += [(item, root) for item in scenario.favoured[:1]]
    elif data.protect == "links" and is_undirected:
        edges = edges[: scenario.background * scenario.items + 1]
    # The config's own rules decide whether there is a boost, and a column of chances allows one.
    rules = data.topics.values() if data.topics else ["weighted-cascade"]
    is_certain = all(getattr(rule, "probability", None) in (0, 1) for rule in rules)
    chance = 1.0 if is_certain or data.protect == "edges" else np.ones(len(edges))
    return Influence(
        [source for source, _ in edges],
        [target for _, target in edges],
        topics=dict.fromkeys(few_topics(data.topics or [None]), chance),
        directed=data.protect == "audience" or not is_undirected,
        protect=data.protect,
        items=scenario.ids,
        audience=audience,
        hops=hops,
        relay_cap=relay_cap,
        samples=min(data.samples or 2, 2) if data.protect == "audience" else 1,
    )
