"""Each level of a synopsis passes the audit as it is, and fails alone with half of its noise."""

from dataclasses import replace

import pytest

from dpsub.audit import mechanisms
from dpsub.objectives.sums import SumOverPeople
from dpsub.privacy.mechanisms import FloatCounter
from dpsub.solving.goal import Plan
from dpsub.synopses.population import Population

pytestmark = pytest.mark.slow

ABSENT = {"path": "no such file"}
POINTS = {"type": "facility", "items": "none", "radius": 1, "groups": ["a"]} | ABSENT
POINTS["columns"] = {"person": 0, "group": 3}
ZONES = {"type": "facility", "distances": "none", "radius": 1} | ABSENT
BASKETS = {"type": "coverage"} | ABSENT


@pytest.fixture(autouse=True)
def quickly(monkeypatch):
    """Solving comes after the last count, and takes most of a run's time."""
    monkeypatch.setattr(Population, "solve", lambda *given: [Plan([0], 0, 0)])
    monkeypatch.setattr(mechanisms, "_TRANSCRIPTS", 2)


def violations(work, dataset, **privacy):
    """By each level's ε: whether it was caught."""
    work.config(dataset, 1, algorithm="synopsis", privacy={"epsilon": 1} | privacy)
    status = work.call("audit", "config.yaml", "--runs", 100).status
    rows = [row for row in work.table("audit.csv") if row["stage"] == "algorithm_counts"]
    assert status == any(row["violation"] == "true" for row in rows)
    return [row["violation"] == "true" for row in rows]


@pytest.mark.parametrize(
    ("dataset", "neighbours", "levels"),
    [(POINTS, "replace", 3), (ZONES, "add-remove", 1), (BASKETS, "replace", 2)],
)
def test_each_level(work, monkeypatch, dataset, neighbours, levels):
    assert violations(work, dataset, neighbours=neighbours) == [False] * levels
    real = FloatCounter._with_noise
    monkeypatch.setattr(
        FloatCounter,
        "_with_noise",
        lambda c, sums, noise: real(c, sums, replace(noise, scale=noise.scale / 2)),
    )
    assert violations(work, dataset, neighbours=neighbours) == [True] * levels


def test_a_person_who_is_counted_twice_on_the_last_level(work, monkeypatch):
    real = SumOverPeople.count_in
    monkeypatch.setattr(
        SumOverPeople, "count_in", lambda o, cells: real(o, cells) * (1 + cells.parents.any())
    )
    assert violations(work, POINTS) == [False, False, True]
