"""The bounds of `prediction`, on neighbouring files that are read as a release reads them."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dpsub
from dpsub.audit.transcript import align_cuts, record

# Each kind of label: its domain, and the cells that a row may have.
LABELS = {
    "two classes": (["no", "yes"], ["no", "yes", ""]),
    "four classes": (list("abcd"), [*"abcd", ""]),
    "number": ({"range": [0, 10]}, ["0", "10", "3.3", "-50", "1e9", ""]),
    "any number": ("number", ["0", "10", "3.3", "-50", "1e99", ""]),
}
COLUMNS = list("pqrst")
VALUES = ["0", "1", "2", "3", "-1e99", "0.5", "7e9", "", "x"]


def random_rows(rng, count, cells):
    """Some columns follow the first label, one copies another, and some values are unlisted."""
    labels = rng.integers(len(cells), size=(count, 2))
    features = rng.integers(4 if count > 1 else len(VALUES), size=(count, len(COLUMNS)))
    features[:, :2] = np.where(rng.random((count, 2)) < 0.7, labels[:, :1] % 3, features[:, :2])
    if count > 1:
        features[:, 4] = features[:, 0]
    return [
        ",".join([*(cells[one] for one in own), *(VALUES[one] for one in values)])
        for own, values in zip(labels, features, strict=True)
    ]


def load(work, rows, domain, labels, numbers=""):
    work.write("t.csv", "\n".join([",".join(["y", "z", *COLUMNS]), *rows]) + "\n")
    dataset = {"type": "features", "path": "t.csv", "header": True, "measure": "prediction"}
    domains = dict.fromkeys(labels, domain) | {name: [0, 1, 2] for name in COLUMNS}
    domains |= dict.fromkeys(numbers, "number")
    dataset |= {"label": labels, "features": COLUMNS, "domains": domains}
    return work.load(dataset, release=True)


def spent_shares(runs, seed):
    """What each pick and count can lose between the two runs, as a share of what it paid."""
    held = record(runs[0], seed)
    first, second = (record(run, seed, held) for run in runs)
    align_cuts(first, second)
    spent = runs[0].accounting
    assert spent == runs[1].accounting
    picks, counts = spent.stage("picks"), spent.stage("counts").counts
    each_pick = picks.epsilon / len(picks.weights)
    scores = zip(first.asked["picks"], second.asked["picks"], picks.weights, strict=True)
    sums = zip(first.asked["counts"], second.asked["counts"], counts, strict=True)
    # A cut is paid for even if a listed column is picked in its turn.
    assert len(first.asked["cuts"]) == len(second.asked["cuts"])
    cuts = zip(first.asked["cuts"], second.asked["cuts"], spent.stage("cuts").counts, strict=False)
    return (
        [np.ptp(one - other) * weight / each_pick for one, other, weight in scores]
        + [np.ptp(one - other) / paid.noise.scale / paid.epsilon for one, other, paid in cuts],
        [np.abs(one - other).sum() / paid.scale / paid.epsilon for one, other, paid in sums],
    )


@pytest.mark.slow
@pytest.mark.parametrize("neighbours", ["replace", "add-remove"])
@pytest.mark.parametrize("kind", LABELS)
@settings(max_examples=10)
@given(
    seed=st.integers(0, 2**31),
    count=st.sampled_from([2, 12, 300]),
    epsilon=st.sampled_from([0.01, 1, 30, 1e4]),
    labels=st.sampled_from([["y"], ["y", "z"]]),
    has_existing=st.booleans(),
    numbers=st.sampled_from(["", "pqt", "pqrst"]),
)
def test_no_pick_or_count_moves_more_than_it_paid_for(
    work, kind, neighbours, seed, count, epsilon, labels, has_existing, numbers
):
    rng, (domain, cells) = np.random.default_rng(seed), LABELS[kind]
    shared = [f"{cells[0]},{cells[1]},0,1,2,0,0", *random_rows(rng, count, cells)]
    telling = [random_rows(rng, 1, cells), random_rows(rng, int(neighbours == "replace"), cells)]
    budget = dpsub.Budget(epsilon, neighbours=neighbours)
    existing = [("p", "y") if labels[1:] else "p"] if has_existing else None
    runs = []
    for rows in telling:
        objective = load(work, rows + shared, domain, labels, numbers)
        matroid = dpsub.UniformMatroid(objective.items, 3)
        rules = dpsub.Constraints(existing=existing)
        runs.append(dpsub.Maximizer(objective, matroid, budget, constraints=rules))
    picks, counts = spent_shares(runs, seed)
    assert max(*picks, *counts) <= 1 + 1e-6


@pytest.mark.parametrize("neighbours", ["replace", "add-remove"])
def test_the_bounds_are_attained(work, neighbours):
    shared = ["no,,0,0,0,0,0", "yes,,1,1,1,1,1"] * 3000
    telling = [["yes,,1,0,0,0,0"], ["no,,1,0,0,0,0"] * (neighbours == "replace")]
    budget = dpsub.Budget(1, neighbours=neighbours)
    objectives = [load(work, shared + rows, ["no", "yes"], ["y"]) for rows in telling]
    runs = [dpsub.Maximizer(one, dpsub.UniformMatroid(one.items, 2), budget) for one in objectives]
    picks, counts = spent_shares(runs, 0)
    assert [picks[0], *counts] == pytest.approx([1, 1, 1], abs=0.02)


@pytest.mark.parametrize("neighbours", ["replace", "add-remove"])
def test_the_bound_of_a_labels_cut_is_attained(work, neighbours):
    shared = ["1,,0,0,0,0,0", "2,,1,1,1,1,1"] * 3000
    telling = [["3,,1,0,0,0,0"], ["0,,1,0,0,0,0"] * (neighbours == "replace")]
    budget = dpsub.Budget(1, neighbours=neighbours)
    objectives = [load(work, shared + rows, "number", ["y"]) for rows in telling]
    runs = [dpsub.Maximizer(one, dpsub.UniformMatroid(one.items, 1), budget) for one in objectives]
    (_, median, distance), (ranks,) = spent_shares(runs, 0)
    assert [median, ranks] == pytest.approx([1, 1]) and distance <= 1 + 1e-6


def test_only_a_public_size_moves_epsilon_from_the_counts_to_the_picks(work):
    def counts(rows, neighbours):
        objective = load(work, rows, ["no", "yes"], ["y"])
        matroid = dpsub.UniformMatroid(objective.items, 3)
        run = dpsub.Maximizer(objective, matroid, dpsub.Budget(1, neighbours=neighbours))
        return run.accounting.stage("counts").epsilon

    few = ["yes,,1,0,0,0,0"] * 599
    assert counts(few, "replace") == pytest.approx(0.37 / 3.37)
    assert counts(few, "add-remove") == pytest.approx(1.25 / 4.25)
    # The row that tips the balance counts whatever it holds.
    for last in ("no,,1,0,0,0,0", ",,1,0,0,0,0", ",,,,,,"):
        assert counts([*few, last], "replace") == pytest.approx(1.25 / 4.25)
