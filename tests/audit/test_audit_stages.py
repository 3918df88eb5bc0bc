"""Each stage around the picks passes the audit as it is, and fails with half of its noise."""

from dataclasses import replace

import pytest

from dpsub import Coverage, NoisyTop, Selection
from dpsub.noise import Laplace
from dpsub.privacy import planning
from dpsub.privacy.mechanisms import FloatCounter

ABSENT = {"path": "no such file"}
COVERAGE = {"type": "coverage"} | ABSENT
WEIGHTED = COVERAGE | {"columns": {"weight": 2}}
TOPICS = COVERAGE | {"columns": {"topic": 2, "count": 3}}
VISITORS = {"type": "facility", "items": "none", "radius": 1, "columns": {"person": 0}} | ABSENT
POINTS = {"type": "facility", "items": "none", "radius": 1} | ABSENT
ZONES = {"type": "facility", "distances": "none", "radius": 1, "score": "step"} | ABSENT
LINKS = {"type": "influence"} | ABSENT
PREDICTION = {"type": "features", "label": "y", "measure": "prediction"} | ABSENT
COST = {"cost": {"column": 1, "budget": 3}}
DISCOVER = {"discover": 0.5, "delta": 0.02}


def audit(work, dataset, constraints=None, runs=100, rank=1, **privacy):
    """The stages that were audited, and those that failed."""
    work.config(dataset, rank, constraints=constraints, privacy={"epsilon": 1} | privacy)
    status = work.call("audit", "config.yaml", "--runs", runs).status
    rows = work.table("audit.csv")
    failed = {row["stage"] for row in rows if row["violation"] == "true"}
    assert status == bool(failed)
    return {row["stage"] for row in rows}, failed


def halve_the_noise_of_counts(monkeypatch):
    real = FloatCounter._with_noise
    monkeypatch.setattr(
        FloatCounter,
        "_with_noise",
        lambda c, sums, noise: real(c, sums, replace(noise, scale=noise.scale / 2)),
    )


def double_the_weights(monkeypatch, name):
    real = planning.BudgetSplit.amend

    def doubled(split, stage, **figures):
        if stage == name and "weights" in figures:
            figures["weights"] = tuple(2 * one for one in figures["weights"])
        real(split, stage, **figures)

    monkeypatch.setattr(planning.BudgetSplit, "amend", doubled)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dataset", "privacy", "stages"),
    [
        (WEIGHTED, {"epsilon": 0.1, "estimate": 0.1}, {"boost", "estimate"}),
        (WEIGHTED, {"neighbours": "add-remove", "estimate": 0.1}, {"boost", "estimate"}),
        (TOPICS, {"estimate": 0.3}, {"estimate"}),
        (VISITORS, {"estimate": 0.1}, {"boost", "estimate"}),
        (ZONES, {"estimate": 0.1}, {"estimate"}),
        (LINKS, {"estimate": 0.1}, {"boost", "estimate"}),
        (COVERAGE, DISCOVER, {"discover"}),
        (COVERAGE, DISCOVER | {"neighbours": "add-remove"}, {"discover"}),
    ],
)
def test_counts(work, monkeypatch, dataset, privacy, stages):
    assert audit(work, dataset, **privacy) == ({"picks", *stages}, set())
    halve_the_noise_of_counts(monkeypatch)
    assert audit(work, dataset, **privacy)[1] == stages


@pytest.mark.slow
@pytest.mark.parametrize(
    ("domain", "neighbours", "epsilon"),
    [([0, 1], "replace", 2), (list("abc"), "add-remove", 2), ({"range": [0, 9]}, "replace", 3)],
)
def test_every_count_and_pick_of_prediction(work, monkeypatch, domain, neighbours, epsilon):
    dataset = PREDICTION | {"domains": {"y": domain}}
    settings = {"runs": 1000, "neighbours": neighbours, "epsilon": epsilon}
    assert audit(work, dataset, **settings) == ({"picks", "counts"}, set())
    halve_the_noise_of_counts(monkeypatch)
    double_the_weights(monkeypatch, "picks")
    audit(work, dataset, **settings)
    assert [row["violation"] for row in work.table("audit.csv")] == ["true"] * 5


@pytest.mark.slow
def test_picks_that_find_their_items(work, monkeypatch):
    dataset, privacy = COVERAGE | {"most_items": 3}, {"discover": "picks", "delta": 0.05}
    assert audit(work, dataset, runs=400, epsilon=2, **privacy) == ({"picks"}, set())
    monkeypatch.setattr(Coverage, "capped", lambda objective: objective)
    assert audit(work, dataset, runs=400, epsilon=2, keep=1, **privacy)[1] == {"picks"}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("algorithm", "dataset", "levels"),
    [
        ("noisy-top", LINKS, 1),
        ("synopsis", POINTS, 3),
        ("synopsis", ZONES, 1),
        ("synopsis", COVERAGE, 2),
    ],
)
def test_each_count_of_an_algorithm_is_held_by_itself(
    work, monkeypatch, algorithm, dataset, levels
):
    def violations():
        work.config(dataset, 1, algorithm=algorithm)
        work.call("audit", "config.yaml", "--runs", 100)
        rows = work.table("audit.csv")
        return [row["violation"] == "true" for row in rows if row["stage"] == "algorithm_counts"]

    def halved(split, name, counts=None, **figures):
        if counts:
            figures["counts"] = tuple(replace(one, scale=one.scale / 2) for one in counts)
        real(split, name, **figures)

    assert violations() == [False] * levels
    real = planning.BudgetSplit.amend
    monkeypatch.setattr(planning.BudgetSplit, "amend", halved)
    assert violations() == [True] * levels


def test_a_choice_that_does_not_follow_from_the_answers_is_caught(work, monkeypatch):
    def peeking(self, objective, matroid, picker, rng):
        picker.count(objective.own_values(1))
        return Selection([int(objective.first_gains().argmax())], 0)

    monkeypatch.setattr(NoisyTop, "run", peeking)
    work.config(COVERAGE, 1, algorithm="noisy-top")
    work.call("audit", "config.yaml").refused("violation", status=1)


def test_a_threshold_that_is_one_too_low_is_caught(work, monkeypatch):
    real = Laplace.threshold
    monkeypatch.setattr(Laplace, "threshold", lambda *given: real(*given) - 1)
    assert audit(work, COVERAGE, epsilon=6, **DISCOVER)[1] == {"discover"}


@pytest.mark.slow
@pytest.mark.parametrize("neighbours", ["replace", "add-remove"])
def test_the_last_pick(work, monkeypatch, neighbours):
    settings = {"runs": 100, "neighbours": neighbours}
    assert audit(work, COVERAGE, COST, **settings) == ({"picks", "last_pick"}, set())
    double_the_weights(monkeypatch, "last_pick")
    assert audit(work, COVERAGE, COST, **settings)[1] == {"last_pick"}


@pytest.mark.slow
@pytest.mark.parametrize("dataset", [WEIGHTED, VISITORS, LINKS])
def test_boosted_picks_are_held_to_their_own_part_of_epsilon(work, monkeypatch, dataset):
    double_the_weights(monkeypatch, "picks")
    assert audit(work, dataset, runs=2500, epsilon=3, estimate=0.6)[1] == {"picks"}


@pytest.mark.slow
@pytest.mark.parametrize(
    "dataset", [TOPICS, ZONES, LINKS, PREDICTION, PREDICTION | {"measure": "information"}]
)
def test_all_constraints_together_can_be_audited(work, dataset):
    constraints = COST | {"existing": ["a"], "exclude": "none", "per_topic": 2}
    assert audit(work, dataset, constraints, runs=100, rank=3)[1] == set()
