import math
from dataclasses import replace

import pytest
from scipy import stats

import dpsub
from dpsub.audit.statistics import clopper_pearson
from dpsub.privacy import accountants
from dpsub.privacy.mechanisms import FloatCoins, FloatPicker

ABSENT = {"path": "no such file"}
COVERAGE = {"type": "coverage"} | ABSENT
GRAPH = {"type": "influence", "topics": {"a": "trivalency"}} | ABSENT
DATASETS = {
    "topics": COVERAGE | {"columns": {"topic": 2, "weight": 3}},
    "features": {"type": "features", "label": "y"} | ABSENT,
    "facility": {"type": "facility", "items": "none", "radius": {"a": 1, "b": 2}} | ABSENT,
    "links": GRAPH,
    "undirected": GRAPH | {"directed": False},
    "edges": GRAPH | {"protect": "edges"},
    "audience": GRAPH | {"protect": "audience", "audience": "none"},
}


def audit(work, runs, dataset=COVERAGE, rank=1, algorithm="greedy", **privacy):
    work.config(dataset, rank, algorithm=algorithm, privacy={"epsilon": 1} | privacy)
    result = work.call("audit", "config.yaml", "--runs", runs)
    return result, max(float(row["lower_bound"]) for row in work.table("audit.csv"))


def double_the_weight(monkeypatch):
    real = FloatPicker._next_weight
    monkeypatch.setattr(FloatPicker, "_next_weight", lambda picker: 2 * real(picker))


@pytest.mark.slow
def test_a_sound_greedy_passes_and_most_of_its_epsilon_is_found(work):
    result, loss = audit(work, 100_000)
    assert 0.8 <= loss <= 1 and "evidence, not proof" in result.ok().out


@pytest.mark.slow
@pytest.mark.parametrize("name", DATASETS)
def test_every_dataset_type_passes_when_sound_and_fails_when_not(work, monkeypatch, name):
    # A swapped link is calibrated for four people's terms, which these neighbours do not attain.
    kind = {"neighbours": "add-remove"} if name == "undirected" else {}
    result, loss = audit(work, 1500, DATASETS[name], epsilon=3, **kind)
    assert result.status == 0 and loss <= 3
    monkeypatch.setattr(
        FloatPicker, "_next_weight", lambda p, real=FloatPicker._next_weight: 12 * real(p)
    )
    audit(work, 1500, DATASETS[name], **kind)[0].refused("violation", status=1)


@pytest.mark.slow
@pytest.mark.parametrize(
    "algorithm", ["sampled-greedy", "sequential-greedy", "continuous-greedy", "layered-greedy"]
)
def test_every_algorithm_passes(work, algorithm):
    assert audit(work, 200, rank=3, algorithm=algorithm, neighbours="add-remove")[0].status == 0


@pytest.mark.slow
@pytest.mark.parametrize("algorithm", ["greedy", "sequential-greedy"])
def test_a_doubled_weight_is_caught(work, monkeypatch, algorithm):
    double_the_weight(monkeypatch)
    audit(work, 4000, algorithm={"type": algorithm} | ({"steps": 2} if "seq" in algorithm else {}))[
        0
    ].refused("violation", status=1)


@pytest.mark.slow
def test_a_skipped_subsample_is_caught_where_auto_would_subsample(work, monkeypatch):
    monkeypatch.setattr(FloatCoins, "kept", lambda picker, people: None)
    audit(work, 2000, rank=50)[0].refused("violation", status=1)


@pytest.mark.slow
def test_the_whole_epsilon_on_each_pick_is_caught(work, monkeypatch):
    monkeypatch.setitem(accountants.COMPOSITIONS, "basic", lambda epsilon, delta, picks: epsilon)
    audit(work, 25_000, rank=4, accountant="basic")[0].refused("violation", status=1)
    assert [row["violation"] for row in work.table("audit.csv")] == ["false", "true"]


def test_the_papers_layering_is_caught(work, monkeypatch):
    def uncorrected(self, objective, matroid, bounds):
        # The paper's ln(1+μ), with μ = e^ε, on a function scaled to [0, 1] over 100 people.
        width = 100 * math.log(1 + math.e)
        return replace(dpsub.ContinuousGreedy().plan(objective, matroid, bounds), layer_width=width)

    monkeypatch.setattr(dpsub.LayeredGreedy, "plan", uncorrected)
    result, loss = audit(work, 1000, algorithm="layered-greedy")
    assert result.status == 1 and loss > 4


@pytest.mark.slow
@pytest.mark.parametrize("example", ["features", "influence"])
def test_the_audit_uses_the_accountant_of_the_real_problem(work, example):
    work.call("init", example).ok()
    options = (
        "config.yaml",
        "--set",
        "matroid.rank=10",
        "--set",
        "privacy.delta=1e-6",
        "-o",
        "out",
    )
    work.call("run", *options, "--set", "trials=1").ok()
    work.call("audit", *options, "--runs", 100).ok()
    used = {
        (row["accountant"], row["keep"])
        for name in ("privacy.csv", "audit.csv")
        for row in work.table(name)
    }
    assert len(used) == 1 and used != {("basic", "1.0")}


@pytest.mark.slow
@pytest.mark.parametrize("name", ["topics", "facility", "edges", "audience"])
def test_add_remove_can_be_audited_wherever_it_applies(work, name):
    result, loss = audit(work, 1000, DATASETS[name], epsilon=3, neighbours="add-remove")
    assert result.status == 0 and (0 < loss <= 3 or name == "edges")


def test_no_privacy_cannot_be_audited(work):
    work.call("audit", work.config(privacy={"epsilon": "inf"})).refused("nothing to audit")


@pytest.mark.parametrize("hits", [0, 3, 50])
def test_the_interval_is_clopper_and_pearsons(hits):
    assert clopper_pearson(hits, 50, 0.005) == pytest.approx(
        tuple(stats.binomtest(hits, 50).proportion_ci(0.99))
    )
