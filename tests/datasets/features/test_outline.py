"""The outline from the domains alone is that of any table with those domains."""

import pytest

from dpsub import Bins, FeatureSelection, Range
from dpsub.datasets.features.outline import features_outline

TABLE = {"a": [0, 1, 1, 0], "b": [2.5, 9, 1, None], "y": [0, 1, 2, 0], "z": [1, 0, 1, 1]}
DOMAINS = {"a": [0, 1], "b": Bins([2, 4]), "y": [0, 1, 2], "z": [0, 1]}


@pytest.mark.parametrize("person", [None, "id"])
@pytest.mark.parametrize(
    ("measure", "labels", "more"),
    [
        ("information", ["y"], {}),
        ("information", ["y", "z"], {}),
        ("prediction", ["y", "z"], {}),
        ("prediction", ["y"], {"y": Range(0, 2)}),
    ],
)
def test_the_outline_is_the_objectives(measure, labels, more, person):
    domains, table = DOMAINS | more, TABLE | {"id": list("pqrs")}
    outline = features_outline(
        ["b", "a"], labels, domains, measure, has_person=bool(person), rows=4
    )
    objective = FeatureSelection(
        table, labels, features=["b", "a"], domains=domains, person=person, measure=measure
    )
    assert (outline.items, outline.topics) == (objective.items, objective.topics)
    assert outline.traits == objective.traits
    assert outline.bounds("replace") == objective.bounds("replace")
