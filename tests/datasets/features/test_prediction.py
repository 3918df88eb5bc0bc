"""What `prediction` chooses and reports, on generated tables."""

import math

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge
from sklearn.model_selection import PredefinedSplit, cross_val_predict

import dpsub
from dpsub.audit.transcript import record
from dpsub.datasets.features.validation import folds_of

KINDS = ["two classes", "rare class", "five classes", "number"]


def generated(kind, rows=20_000):
    """The label depends on a, b and c, in that order of strength, and on nothing else."""
    rng = np.random.default_rng(KINDS.index(kind))
    table = pd.DataFrame({name: rng.integers(4, size=rows) for name in "abcde"})
    total = table.a + 0.6 * table.b + 0.4 * table.c + 0.7 * rng.normal(size=rows)
    cuts = {"two classes": [3], "rare class": [5], "five classes": [1.5, 2.5, 3.5, 4.5]}
    return table.assign(y=np.digitize(total, cuts[kind]) if kind in cuts else total)


def prediction(table, **options):
    return dpsub.FeatureSelection(table, "y", measure="prediction", **options)


def choose(objective, rank, epsilon, **options):
    matroid = dpsub.UniformMatroid(objective.items, rank)
    return list(dpsub.maximize(objective, matroid, epsilon=epsilon, **options))


@pytest.mark.parametrize("kind", KINDS)
def test_no_pick_goes_to_a_copy_or_to_wide_noise(kind):
    table, rng = generated(kind), np.random.default_rng(9)
    table["copy"] = table.a.map(dict(enumerate("wxyz")))
    table["wide"] = rng.integers(1000, size=len(table)).astype(str)
    objective = prediction(table, domains={"wide": list(map(str, range(1000)))})
    for seed, epsilon in enumerate([1, 1, 3, 100, math.inf]):
        chosen = [one.replace("copy", "a") for one in choose(objective, 3, epsilon, seed=seed)]
        assert sorted(chosen) == ["a", "b", "c"], epsilon


@pytest.mark.parametrize("kind", KINDS)
def test_the_value_is_that_of_a_cross_validated_ridge_model(kind):
    table = generated(kind, 600)
    targets = table.y.to_numpy() if kind == "number" else pd.get_dummies(table.y).to_numpy(float)
    folds = PredefinedSplit(folds_of(len(table)))

    def error(columns):
        one_hot = pd.get_dummies(table[columns].astype(str)) if columns else np.zeros((600, 1))
        return ((targets - cross_val_predict(Ridge(), one_hot, targets, cv=folds)) ** 2).sum()

    for columns in (["a"], ["d"], ["a", "b", "e"]):
        assert prediction(table).evaluate(columns) == pytest.approx(1 - error(columns) / error([]))


def test_forward_selection_takes_the_largest_rise_in_value():
    objective = prediction(generated("five classes", 400)).reference()
    chosen = choose(objective, 4, math.inf)
    for size, taken in enumerate(chosen):
        left = set(objective.items) - set(chosen[:size])
        assert taken == max(left, key=lambda one: objective.evaluate([*chosen[:size], one]))


def test_rows_without_a_label_are_passed_over():
    table = generated("number", 500)
    padded = pd.concat([table, table.head(200).assign(y=np.nan, a=0)])
    assert prediction(padded).evaluate("ab") == pytest.approx(prediction(table).evaluate("ab"))


def test_an_outlier_counts_as_the_end_of_the_range():
    table, domains = generated("number", 500), {"y": dpsub.Range(0, 6)}
    wild, tame = (table.assign(y=table.y.mask(table.index == 0, top)) for top in (1e12, 6))
    values = [prediction(one, domains=domains).evaluate("ab") for one in (wild, tame)]
    assert values[0] == values[1] > 0.5


def test_an_existing_column_is_not_explained_again():
    table = generated("two classes").assign(twin=lambda table: table.a)
    assert choose(prediction(table), 2, 3, existing=["a"], seed=0) == ["b", "c"]


def test_a_partition_is_obeyed():
    objective = prediction(generated("two classes"))
    groups = dict(zip("abcde", "xxyyy", strict=True))
    matroid = dpsub.PartitionMatroid(objective.items, [groups[one] for one in objective.items], 1)
    assert list(dpsub.maximize(objective, matroid, epsilon=3, seed=0)) == ["a", "c"]


@pytest.mark.parametrize(
    ("options", "words"),
    [({"algorithm": "continuous-greedy"}, "no gradient"), ({"estimate": 0.1}, "no private")],
)
def test_what_has_no_bound_is_refused(options, words):
    with pytest.raises(dpsub.InputError, match=words):
        choose(prediction(generated("number", 50)), 2, 1, **options)


def test_a_release_names_every_missing_domain_and_then_shows_the_split(work):
    generated("number", 5000).to_csv("t.csv", index=False)
    dataset = {"type": "features", "path": "t.csv", "label": "y", "measure": "prediction"}
    dataset["features"] = list("abcde")
    privacy = {"epsilon": 5, "neighbours": "add-remove", "ledger": "l.db", "budget": {"epsilon": 5}}
    work.config(dataset | {"domains": {"a": [0, 1, 2, 3]}}, privacy=privacy, seed=None)
    work.call("release", "config.yaml").refused("'y', 'b', 'c', 'd', 'e'")
    domains = {name: [0, 1, 2, 3] for name in "abcde"} | {"y": {"range": [-2, 8]}}
    work.config(dataset | {"domains": domains}, privacy=privacy, seed=None)
    work.call("release", "config.yaml").ok()
    assert [row["item"] for row in work.table("solution.csv")] == ["a", "b"]
    spent = work.row("privacy.csv")
    assert float(spent["epsilon_picks"]) + float(spent["epsilon_counts"]) == pytest.approx(5)


def test_information_on_a_number_points_to_prediction(work):
    generated("number", 200).to_csv("t.csv", index=False)
    work.config({"type": "features", "path": "t.csv", "label": "y"})
    assert "measure: prediction" in work.call("check", "config.yaml").ok().err


def test_a_run_adds_noise_to_a_bounded_number_of_sums():
    rng, wide = np.random.default_rng(0), list(range(16_000))
    table = {name: rng.integers(9, size=50) for name in "abcy"}
    domains = {"a": wide, "b": wide, "c": [0, 1], "y": wide[:1000]}
    objective = prediction(table, domains=domains)
    matroid, rules = dpsub.UniformMatroid("abc", 1), dpsub.Constraints(existing=["a", "c"])
    run = dpsub.Maximizer(objective, matroid, dpsub.Budget(1), constraints=rules)
    assert [len(sums) for sums in record(run, 0).asked["counts"]] == [1000, 3 * 2001]


def test_too_many_rows_times_classes_are_refused():
    table = {"a": np.zeros(500_001, np.int8), "y": np.arange(500_001) % 200}
    with pytest.raises(dpsub.InputError, match=r"200 classes.* limit of 100,000,000"):
        prediction(table, domains={"y": range(200)})
