"""noisy-top: how far one record moves its count, and what it then chooses."""

import math

import numpy as np
import pytest
from workspace import REAL_DATA

import dpsub
from dpsub import limits
from dpsub.audit.transcript import record

ITEMS = range(6)
SITES = np.random.default_rng(0).random((6, 2))


def rows(rng, people):
    """People with 1 to 11 rows each. Person 0 differs from one `rng` to the next."""
    own = [rng if person == 0 else np.random.default_rng(person) for person in people]
    tables = [one.random((one.integers(1, 12), 3)) for one in own]
    return np.repeat(people, list(map(len, tables))), *np.vstack(tables).T


def whole(numbers, below=6):
    return (numbers * below).astype(int)


KINDS = {
    "coverage": lambda p, a, b, c: dpsub.Coverage(
        p, whole(a), topic=whole(b, 2), weight=c, items=ITEMS, topics=[0, 1]
    ),
    "points": lambda p, a, b, c: dpsub.FacilityLocation(
        np.c_[a, b], SITES, {"near": 0.4, "far": 2}, great_circle=False, person=p
    ),
    "links": lambda p, a, b, c: dpsub.Influence(whole(a), p, topics={"t": c}, items=ITEMS),
    "audience": lambda p, a, b, c: dpsub.Influence(
        [0, 1, 2, 3, 4],
        [1, 2, 0, 0, 5],
        protect="audience",
        audience=np.where(p, p, 5 * (a[0] > 0.5)),
        items=ITEMS,
    ),
    "own sum": lambda p, a, b, c: dpsub.SumObjective(
        lambda chosen: np.bincount(p, np.isin(whole(a), list(chosen))) > 0, ITEMS
    ),
    "information": lambda p, a, b, c: dpsub.FeatureSelection(
        {
            name: whole(one[np.unique(p, return_index=True)[1]], 2)
            for name, one in zip("uvy", (a, b, c), strict=True)
        },
        "y",
        domains=dict.fromkeys("uvy", (0, 1)),
    ),
}


def run_on(objective, rank=2, epsilon=1, algorithm="noisy-top", **rules):
    matroid, budget = dpsub.UniformMatroid(objective.items, rank), dpsub.Budget(epsilon)
    return dpsub.Maximizer(objective, matroid, budget, algorithm, False, dpsub.Constraints(**rules))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("epsilon", "cap"), [(1, None), (30, None), (1, 0.01)])
def test_a_replaced_person_loses_at_most_epsilon(kind, epsilon, cap):
    rng = np.random.default_rng(0)
    objectives = [KINDS[kind](*rows(rng, np.arange(5))) for _ in range(8)]
    algorithm = dpsub.NoisyTop(cap if objectives[0].by_person else None)
    runs = [run_on(one, 1, epsilon, algorithm) for one in objectives]
    [paid] = runs[0].accounting.stage("algorithm_counts").counts
    sums = [record(run, 0).asked["algorithm_counts"][0] for run in runs]
    scale = paid.scale * (1 if paid.in_units else paid.unit)
    losses = [np.abs(one - other).sum() / scale for one in sums for other in sums]
    assert 0 < max(losses) <= epsilon


def test_a_record_may_move_the_empty_sets_value_the_other_way():
    def objective(moved):
        return dpsub.FunctionObjective(
            lambda chosen: 9 * len(chosen) - moved if chosen else moved, ITEMS, sensitivity=1
        )

    runs = [run_on(objective(moved)) for moved in (0, 1)]
    [paid] = runs[0].accounting.stage("algorithm_counts").counts
    one, other = (record(run, 0).asked["algorithm_counts"][0] for run in runs)
    assert 0.99 < np.abs(one - other).sum() / paid.noise.scale <= 1


def test_data_past_a_limit_is_refused_in_the_rehearsal(monkeypatch):
    monkeypatch.setattr(limits, "PAIRS", 10)
    objective = dpsub.FacilityLocation(SITES, SITES, 2, great_circle=False)
    with pytest.raises(dpsub.InputError, match="past the limit"):
        run_on(objective).pipeline.rehearse()


def test_without_noise_it_takes_the_largest_own_values_that_obey_the_rules():
    held = {"a": range(9), "b": range(8), "c": range(7), "d": range(20, 23), "e": range(30, 32)}
    person, item = zip(*((p, item) for item, some in held.items() for p in some), strict=True)
    objective = dpsub.Coverage(person, item, items=held)

    def chosen(**rules):
        return "".join(run_on(objective, 3, math.inf, **rules).solve())

    assert chosen() == "abc"
    assert chosen(apart=[["a", "b"]], exclude=["c"]) == "ade"
    assert chosen(at_least={"groups": {"small": ["e"]}, "count": 1}) == "abe"
    assert chosen(costs=[9, 1, 1, 1, 1], cost_budget=9) == "bcd"


def test_a_value_without_a_bound_is_refused():
    table = {"u": [0, 1] * 9, "y": [0, 1] * 9}
    with pytest.raises(dpsub.InputError, match="without bound"):
        run_on(dpsub.FeatureSelection(table, "y", measure="prediction"), 1)


def test_a_release_spends_all_on_the_count(work):
    privacy = {"epsilon": 5, "ledger": "ledger", "budget": {"epsilon": 5}}
    work.call("release", work.config(algorithm="noisy-top", privacy=privacy, seed=None)).ok()
    assert work.row("privacy.csv")["epsilon_algorithm_counts"] == "5.0"
    assert "cafe" in [row["item"] for row in work.table("solution.csv")]


@pytest.mark.slow
@pytest.mark.skipif(not REAL_DATA.is_dir(), reason="needs the real files")
def test_it_beats_greedy_on_a_sparse_graph(work):
    objective = work.load({"type": "influence", "path": str(REAL_DATA / "NetHEPT.txt")})

    def spread(algorithm):
        run = run_on(objective, 10, 3, algorithm)
        return np.mean([objective.utility(run.select(n).candidates, 0.02).value for n in range(20)])

    assert spread("noisy-top") > 1.05 * spread("greedy")
