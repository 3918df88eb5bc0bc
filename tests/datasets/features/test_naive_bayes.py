import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from oracles import naive_bayes_information

import dpsub
from dpsub.datasets.features import naive_bayes


@given(seed=st.integers(0, 10**6), classes=st.integers(2, 4))
def test_feature_value_is_the_naive_bayes_information(seed, classes):
    rng = np.random.default_rng(seed)
    label = rng.permutation(np.arange(30) % classes)
    columns = [(label + rng.integers(size, size=30)) % 4 for size in (2, 3, 4)]
    objective = dpsub.FeatureSelection(dict(enumerate(columns)) | {"y": label}, "y")
    assert objective.evaluate([0, 1, 2]) == pytest.approx(naive_bayes_information(columns, label))


@pytest.mark.parametrize(("values", "classes"), [(63, 2), (64, 2), (65, 2), (200, 170)])
def test_pairs_of_a_value_and_a_class_overflow_no_narrow_type(values, classes):
    rows = np.arange(1000)
    column, label = rows % values, rows // 3 % classes
    table, domains = {"x": column, "y": label}, {"x": range(values), "y": range(classes)}
    objective = dpsub.FeatureSelection(table, "y", domains=domains)
    assert objective.evaluate(["x"]) == pytest.approx(naive_bayes_information([column], label))


def test_merging_cells_loses_no_more_than_its_allowance(monkeypatch):
    rng = np.random.default_rng(0)
    label = rng.integers(2, size=5000)
    table = {
        n: np.where(rng.random(5000) < 0.3, label, rng.integers(4, size=5000)) for n in range(10)
    }
    objective = dpsub.FeatureSelection(table | {"y": label}, "y")
    merged = objective.evaluate(range(10))
    monkeypatch.setattr(naive_bayes, "MERGE_BINS", 10**9)
    assert 0 < objective.evaluate(range(10)) - merged <= 10 * naive_bayes.MERGE_LOSS


def test_no_bin_can_lose_more_than_the_allowance():
    edges = np.sin(np.linspace(0, np.pi / 2, naive_bayes.MERGE_BINS + 1)) ** 2
    share = np.linspace(0, 1, 101)

    def entropy(p):
        return -sum(q * np.log2(np.maximum(q, 1e-300)) for q in (p, 1 - p))

    for low, high in itertools.pairwise(edges):
        chord = share * entropy(low) + (1 - share) * entropy(high)
        assert (entropy(share * low + (1 - share) * high) - chord).max() <= naive_bayes.MERGE_LOSS
