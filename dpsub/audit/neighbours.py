"""Small neighbouring datasets on which one record moves the scores as far as it can.

The items are split into a marked part and the rest. The telling record favours one part, the
other, or neither.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from dpsub.bounds import Neighbours
from dpsub.config import datasets as sections
from dpsub.datasets.coverage.objective import Coverage
from dpsub.datasets.features.categories import Range
from dpsub.datasets.features.objective import PLENTY_OF_ROWS, FeatureSelection
from dpsub.datasets.influence.reader import leaves_direction_open
from dpsub.objectives.base import Objective

_MOST_TOPICS = 2
_MOST_HOPS, _MOST_RELAYS = 3, 4
_FEATURE_ROWS = 400
# With many more rows, one row would move a score of `prediction` by less than its bound.
_PREDICTION_ROWS = 252


@dataclass(frozen=True)
class World:
    items: int
    marked: int
    favoured: range
    # People who favour every item, to lift all scores to the edge of a layer.
    background: int = 0
    # Further items that nobody favours, for constraints to close.
    spare: int = 0

    @property
    def ids(self) -> range:
        return range(self.items + self.spare)

    def wishes(self) -> list[range]:
        """The items that each person favours."""
        return [range(self.items)] * self.background + ([self.favoured] if self.favoured else [])


def contrasts(
    data: Any, neighbours: Neighbours, items: int, marked: int
) -> dict[str, tuple[range, range]]:
    """What the telling record favours on either side of each pair of neighbours."""
    inside, outside, nothing = range(marked), range(marked, items), range(0)
    if marked == items and data.type != "features":
        return {"a record for all items, or none": (inside, nothing)}
    if neighbours == "replace":
        return {"a record for the marked items, or one for the rest": (inside, outside)}
    return {
        "a record for the marked items, or none": (inside, nothing),
        "a record for the unmarked items, or none": (outside, nothing),
    }


def build(data: Any, world: World) -> Objective:
    """`data` is a config's dataset section. None of its files is read."""
    return _BUILDERS[data.type](data, world)


def topics_of(data: Any) -> list[str]:
    """The topics that the config itself names."""
    declared = data.radius if data.type == "facility" else getattr(data, "topics", None)
    declared = data.label if data.type == "features" and len(data.label) > 1 else declared
    return [str(name) for name in declared] if isinstance(declared, dict | list) else []


def _names(data: Any, role: str) -> bool:
    return getattr(data.columns, role, None) is not None


def _topics(declared: Any) -> list[str]:
    return [f"topic {n}" for n in range(min(len(declared), _MOST_TOPICS))]


def _coverage(data: sections.CoverageData, world: World) -> Objective:
    topics = _topics(data.topics or range(_MOST_TOPICS)) if _names(data, "topic") else []
    rows = [
        (person, item, topic)
        for person, wishes in enumerate(world.wishes())
        for item in wishes
        for topic in topics or [""]
    ]
    people, items, themes = ([row[role] for row in rows] for role in range(3))
    return Coverage(
        people,
        items,
        topic=themes if topics else None,
        weight=np.ones(len(rows)) if _names(data, "weight") else None,
        count=np.ones(len(rows)) if _names(data, "count") else None,
        items=world.ids,
        topics=topics or None,
    )


def _facility(data: sections.FacilityData, world: World) -> Objective:
    from dpsub.datasets.facility.objective import FacilityLocation

    # The marked sites stand together on one spot, and the rest on another, out of reach.
    spots = [0 if item < world.marked else 1 if item < world.items else 2 for item in world.ids]
    homes = [0, 1] * world.background + [spots[item] for item in world.favoured[:1]]
    radius = dict.fromkeys(_topics(data.radius), 1.0) if isinstance(data.radius, dict) else 1.0
    settings: dict[str, Any] = {"score": data.score, "items": world.ids}
    if _names(data, "person"):
        # Two points each, so that a person's rows must be averaged.
        settings["person"], homes = [*range(len(homes))] * 2, homes * 2
    if _names(data, "count"):
        settings["count"] = np.ones(len(homes))
    if data.distances is not None:
        distances = np.zeros(len(spots))
        return FacilityLocation.from_distances(
            homes, spots, world.ids, distances, radius, **settings
        )
    points, sites = (np.outer(places, [10.0, 0.0]) for places in (homes, spots))
    return FacilityLocation(points, sites, radius, great_circle=False, **settings)


def _features(data: sections.FeaturesData, world: World) -> Objective:
    if data.measure == "prediction":
        return _prediction(data, world)
    # Every feature copies the label, but in the telling row only the favoured ones do.
    label = np.arange(_FEATURE_ROWS) % 2
    labels = _topics(data.label)
    table: dict[Any, Any] = dict.fromkeys(labels, label)
    for item in world.ids:
        table[item] = np.concatenate([[int(item not in world.favoured)], label[1:]])
    return FeatureSelection(table, labels, domains={name: [0, 1] for name in table})


def _prediction(data: sections.FeaturesData, world: World) -> Objective:
    """Every feature says, in two rows of three, whether the label is 1. A spare one is constant."""
    declared = (data.domains or {}).get(str(data.label[0]))
    has_many_classes = isinstance(declared, list) and len(declared) > 2
    label = np.resize([0, 1, 2] if has_many_classes else [0, 1], _PREDICTION_ROWS)
    says = (label == 1) ^ (np.arange(len(label)) // 6 % 3 == 0)
    columns: dict[Any, Any] = {item: says & (item < world.items) for item in world.ids}
    # Only `range(0)` stands for no row. One that favours no item has the other label.
    if world.favoured.stop:
        label = np.append(label, int(bool(world.favoured)))
        for item in world.ids:
            columns[item] = np.append(columns[item], item in (world.favoured or range(world.items)))
    labels = _topics(data.label)
    outcome: Any = Range(0, 1) if isinstance(declared, sections.OutcomeRange) else np.unique(label)
    return FeatureSelection(
        dict.fromkeys(labels, label) | columns,
        labels,
        domains=dict.fromkeys(labels, outcome) | dict.fromkeys(columns, (False, True)),
        measure="prediction",
    ).sized(PLENTY_OF_ROWS)


def _influence(data: sections.InfluenceData, world: World) -> Objective:
    from dpsub.datasets.influence.objective import Influence

    hops, relay_cap = min(data.hops, _MOST_HOPS), min(data.relay_cap, _MOST_RELAYS)
    wishes, audience, root = world.wishes(), None, len(world.ids)
    if data.protect == "audience":
        # The graph is public: it holds both possible members, and the list decides who counts.
        parts = [range(world.marked), range(world.marked, world.items)]
        wishes = [range(world.items)] * world.background + parts
        audience = [
            root + n
            for n, own in enumerate(wishes)
            if n < world.background or own == world.favoured
        ]
    edges = [(item, root + person) for person, own in enumerate(wishes) for item in own]
    if data.protect == "edges":
        behind = sum(relay_cap**hop for hop in range(hops))
        edges = [(root + (child - 1) // relay_cap, root + child) for child in range(1, behind)]
        edges += [(item, root) for item in world.favoured[:1]]
    elif data.protect == "links" and _is_undirected(data):
        edges = edges[: world.background * world.items + 1]
    # The config's own rules decide whether there is a boost, and a column of chances allows one.
    rules = data.topics.values() if data.topics else ["weighted-cascade"]
    is_certain = all(getattr(rule, "probability", None) in (0, 1) for rule in rules)
    chance = 1.0 if is_certain or data.protect == "edges" else np.ones(len(edges))
    return Influence(
        [source for source, _ in edges],
        [target for _, target in edges],
        topics=dict.fromkeys(_topics(data.topics or [None]), chance),
        directed=data.protect == "audience" or not _is_undirected(data),
        protect=data.protect,
        items=world.ids,
        audience=audience,
        hops=hops,
        relay_cap=relay_cap,
        samples=min(data.samples or 2, 2) if data.protect == "audience" else 1,
    )


def _is_undirected(data: sections.InfluenceData) -> bool:
    """Where the config leaves it open, a release protects an undirected edge."""
    return data.directed is False or leaves_direction_open(data)


_BUILDERS: dict[str, Callable[[Any, World], Objective]] = {
    "coverage": _coverage,
    "facility": _facility,
    "features": _features,
    "influence": _influence,
}
