"""The domain `number`: its scores, its cuts, and what a run makes of them."""

import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import dpsub
from dpsub.columns import Column
from dpsub.datasets.features.bounds import ResidualBounds
from dpsub.datasets.features.cuts import Numbers, quantile_scores
from dpsub.datasets.features.kernels import score_gaps
from dpsub.privacy.budget import Count
from dpsub.privacy.exact import ExactCounter
from dpsub.privacy.mechanisms import FloatCounter

LARGEST = float(np.finfo(np.float32).max)
FLOATS = 2 * 0x7F7FFFFF + 1


class Fixed:
    """Answers with the float of a given rank, and keeps what it was asked."""

    def __init__(self, rank):
        self.rank = rank

    def cut(self, scores, sizes):
        self.scores, self.sizes = scores, sizes
        return self.rank


def read(numbers):
    return np.append(numbers.values, np.nan)[numbers.codes]


def choose(table, domains, epsilon, seed=0, rank=3, **more):
    objective = dpsub.FeatureSelection(
        table,
        "y",
        features=[name for name in table if name != "y"],
        domains=domains,
        default_domain="number",
        measure="prediction",
    )
    matroid = dpsub.UniformMatroid(objective.items, rank)
    return dpsub.maximize(objective, matroid, epsilon=epsilon, seed=seed, **more)


@pytest.fixture(scope="module")
def causes():
    """Generated: three causes in very different units, near copies of the first, and noise."""
    z = np.random.default_rng(0).normal(size=(12, 12_000))
    table = {"year": 2000 + 5 * z[0], "income": np.exp(10 + z[1]), "dose": z[2] / 1e6}
    table |= {f"copy{j}": z[0] + 0.2 * z[j] for j in (3, 4, 5)}
    table |= {f"noise{j}": z[j] for j in range(6, 11)}
    return table, z[0] + 0.8 * z[1] + 0.7 * z[2] + 0.5 * z[11]


def causes_found(solution):
    return {"year" if name.startswith("copy") else name for name in solution} - {
        name for name in solution if name.startswith("noise")
    }


def test_each_value_is_read_by_itself():
    cells = ["1e999", "-inf", "Infinity", "1e39", "-0", "0.1", "true", "False", "NaN", "", "tall"]
    expected = [LARGEST, -LARGEST, LARGEST, LARGEST, 0, np.float32(0.1), 1, 0, *[np.nan] * 3]
    np.testing.assert_array_equal(read(Numbers.of(Column.of(cells))), expected)
    typed = Numbers.of(Column.of(np.array([np.inf, -np.inf, 0.1, np.nan])))
    np.testing.assert_array_equal(read(typed), [LARGEST, -LARGEST, np.float32(0.1), np.nan])


def test_a_distance_is_each_rows_own():
    numbers = Numbers.of(Column.of([1, 5, None, 3, -LARGEST]))
    np.testing.assert_array_equal(read(numbers.distances_from(3)), [2, 2, np.nan, 0, LARGEST])
    assert read(numbers.distances_from(LARGEST))[-1] == LARGEST


@given(st.lists(st.floats(width=32), max_size=6), st.integers(0, FLOATS - 1))
def test_a_cut_is_the_float_of_its_rank_and_lies_in_the_gap_that_scored_it(values, rank):
    numbers = Numbers.of(Column.of(np.array(values, dtype=np.float64)))
    asked, gaps = Fixed(rank), np.arange(len(numbers.values) + 1.0)
    cut = numbers.draw_cut(gaps, asked)
    assert asked.sizes.sum() == FLOATS and asked.sizes.min() > 0
    assert cut == Numbers.of(Column.of([1.0])).draw_cut(np.zeros(2), Fixed(rank))
    gap = asked.scores[np.searchsorted(asked.sizes.cumsum(), rank, side="right")]
    assert gap == np.count_nonzero(numbers.values <= np.float32(cut))
    sides = [2 if math.isnan(v) else min(max(v, -LARGEST), LARGEST) > cut for v in values]
    assert numbers.ranks([cut]).tolist() == sides


def test_the_ranks_run_through_all_finite_floats():
    numbers = Numbers.of(Column.of([]))
    ranks = (0, FLOATS // 2 - 1, FLOATS // 2, FLOATS // 2 + 1, FLOATS - 1)
    cuts = [numbers.draw_cut(np.zeros(1), Fixed(rank)) for rank in ranks]
    assert cuts == [-LARGEST, -(2.0**-149), 0, 2.0**-149, LARGEST]


@pytest.mark.parametrize("lines", [1, 3])
def test_a_gap_scores_as_its_three_categories_do(lines):
    rng = np.random.default_rng(lines)
    values = rng.choice([-2, 0, 0.5, 7, np.nan], 60)
    residuals = rng.integers(-30_000, 30_000, (lines, 60), dtype=np.int32)
    numbers, step, floors = Numbers.of(Column.of(values)), 0.1, np.array([0.5, 0.9, 2.0])

    def merit(rows):
        length, moves = (
            np.linalg.norm(residuals[:, rows].sum(axis=1)) / 2**16,
            np.linspace(0, 1, 9999),
        )
        return (moves * length - rows.sum() * step * moves**2 / 2).max()

    def score(cut):
        each = sorted(map(merit, (values <= cut, values > cut, np.isnan(values))), reverse=True)
        return (np.cumsum(each) - floors).max()

    found = score_gaps(numbers.codes, numbers.sizes(), residuals, 2.0**-16, step, floors)
    assert found == pytest.approx([score(cut) for cut in (-3, -1, 0, 1, 8)], abs=1e-6)


def test_a_quantile_counts_equal_values_as_below():
    sizes = Numbers.of(Column.of([1, 2, 2, 2, None])).sizes()
    assert quantile_scores(sizes, 0.25).tolist() == [-1, 0, -3]


@pytest.mark.parametrize("exact", [False, pytest.param(True, marks=pytest.mark.slow)])
@pytest.mark.parametrize("weight", [0.7, 1e-11])
def test_each_member_of_a_run_is_drawn_by_its_own_score(exact, weight):
    scores, sizes, draws = np.array([2.0, 0.0, 1.0]), np.array([1, 4, 2]), 1500
    paid = [Count(2**16 / weight, 2.0**-16)] * draws
    counter = ExactCounter(paid) if exact else FloatCounter(paid, np.random.default_rng(0))
    seen = np.bincount([counter.cut(scores, sizes) for _ in paid], minlength=7)
    odds = np.exp(weight * np.repeat(scores, sizes))
    assert stats.chisquare(seen, draws * odds / odds.sum()).pvalue > 1e-6
    with pytest.raises(RuntimeError, match="than it declared"):
        counter.cut(scores, sizes)


@pytest.mark.slow
@pytest.mark.parametrize("target", ["number", [False, True]])
def test_it_finds_the_causes_whatever_their_units(causes, target):
    table, total = causes
    label = np.exp(total) if target == "number" else total > 0
    found = [causes_found(choose(table | {"y": label}, {"y": target}, 0.5, s)) for s in range(6)]
    assert sum(one == {"year", "income", "dose"} for one in found) >= 5


def test_one_wild_label_changes_neither_the_choice_nor_the_value(causes):
    table, total = causes
    tame, wild = total.copy(), total.copy()
    wild[0] = 1e30
    values = []
    for label in (tame, wild):
        assert len(causes_found(choose(table | {"y": label}, {"y": "number"}, 1))) == 3
        objective = dpsub.FeatureSelection(
            table | {"y": label}, "y", domains={"y": "number"}, measure="prediction"
        )
        values.append(objective.evaluate(["year", "income", "dose"]))
    assert values[0] > 0.85 and values[1] == pytest.approx(values[0], abs=0.01)


@pytest.mark.slow
def test_a_tail_that_holds_the_variance_is_explained(causes):
    """One row in 25 has a label far below the rest, for a cause of its own."""
    table, total = causes
    label = total - 25 * (table["noise6"] > 1.75)
    assert all("noise6" in choose(table | {"y": label}, {"y": "number"}, 1, s) for s in range(3))


def test_cuts_are_planned_for_the_label_and_for_each_number_that_can_enter_the_model():
    table = dict.fromkeys("abcdy", (0, 1, 1, 0))

    def cuts(domains, **more):
        spent = choose(table, {"y": [0, 1]} | domains, 1e4, rank=2, **more).accounting
        assert sum(stage.epsilon for stage in spent.stages) == pytest.approx(1e4)
        return len(spent.stage("cuts").counts)

    assert cuts({}) == 3
    assert cuts({"y": "number"}) == 2 + 3
    assert cuts({}, existing=["a", "b"]) == 3 * 3
    assert cuts({"b": [0, 1], "c": [0, 1], "d": [0, 1]}, existing=["a", "b"]) == 3
    assert cuts(dict.fromkeys("abcd", (0, 1))) == 0


@pytest.mark.parametrize("target", ["number", [0, 1], dpsub.Range(0, 1)])
@pytest.mark.parametrize("cells", [[], [None], [1], [0, 0, 0], [1, None, 0]])
@pytest.mark.parametrize("epsilon", [1e-9, 1, math.inf])
def test_no_table_of_valid_rows_is_refused(cells, target, epsilon):
    table, exact = dict.fromkeys("abcy", cells), epsilon < math.inf
    domains = {"y": target, "b": [0, 1]}
    assert len(choose(table, domains, epsilon, None, neighbours="add-remove", exact=exact)) == 3


def test_the_order_of_a_frames_columns_is_not_published():
    rows = [{"b": 1, "a": 0, "y": 1}, {"a": 1, "b": 0, "y": 0}]
    for own in (rows, rows[::-1]):
        objective = dpsub.FeatureSelection(
            pd.DataFrame(own), "y", domains=dict.fromkeys("yab", (0, 1))
        )
        matroid = dpsub.UniformMatroid(objective.items, 2)
        assert dpsub.maximize(objective, matroid, epsilon=1, exact=True).items == ("a", "b")


def test_an_exact_run_needs_listed_features_beside_a_default_domain():
    objective = dpsub.FeatureSelection(
        {"a": [0], "y": [1]}, "y", domains={"y": [0, 1]}, default_domain=[0, 1]
    )
    with pytest.raises(dpsub.InputError, match="read off the records"):
        dpsub.maximize(objective, dpsub.UniformMatroid(["a"], 1), epsilon=1, exact=True)


@pytest.fixture
def survey(work):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.normal(size=(3000, 3)).round(2), columns=["noise", "age", "other"])
    frame["town"] = rng.choice(["x", "z"], len(frame))
    frame["y"] = 100 * (frame.age + 2 * (frame.town == "x"))
    work.write("t.csv", frame.to_csv(index=False))
    dataset = {"type": "features", "path": "t.csv", "measure": "prediction", "label": "y"}
    return dataset | {"default_domain": "number", "domains": {"y": "number", "town": ["x", "z"]}}


@pytest.mark.slow
def test_the_commands_take_numbers_beside_listed_values(work, survey):
    privacy = {"epsilon": 8, "ledger": "ledger.db", "budget": {"epsilon": 8}}
    work.call("run", work.config(survey, privacy=privacy)).ok()
    assert sorted(work.picks()) == ["age", "town"]
    assert work.row("privacy.csv")["public_domain"] == "false"
    work.call("release", "config.yaml", "--output", "public").refused("dataset.features")

    work.config(survey | {"features": ["town", "noise", "age", "other"]}, privacy=privacy)
    work.call("plan", "config.yaml").ok()
    assert "warning" not in work.call("check", "config.yaml", "--release").ok().err.lower()
    work.call("release", "config.yaml", "--output", "public").ok()
    assert [row["item"] for row in work.table("solution.csv", "public")] == ["town", "age"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"measure": "information"}, "measure to prediction"),
        ({"default_domain": "numbers"}, "is no domain"),
        ({"default_domain": {"range": [0, 1]}}, "only for a label"),
        ({"label": "town", "domains": {"town": "number"}}, "is no number"),
    ],
)
def test_a_misplaced_number_is_refused(work, survey, change, words):
    work.call("run", work.config(survey | change)).refused(words)


@pytest.mark.slow
def test_the_audit_catches_a_cut_that_pays_too_little(work, survey, monkeypatch):
    monkeypatch.setattr(ResidualBounds, "_quantile_range", lambda self, quantile: 1.0)
    monkeypatch.setattr("dpsub.audit.run.MECHANISM_RUNS", 4000)
    monkeypatch.setattr("dpsub.audit.mechanisms._TRANSCRIPTS", 2)
    work.call("audit", work.config(survey, privacy={"epsilon": 1}), "--runs", "100")
    violations = [row["stage"] for row in work.table("audit.csv") if row["violation"] == "true"]
    assert set(violations) == {"cuts"}


@pytest.mark.parametrize("more", [{"include": ["a"]}, {"algorithm": "sampled-greedy"}])
def test_other_rules_and_algorithms_make_no_more_cuts_than_they_planned(more):
    table = dict.fromkeys("abcdy", (0, 1, 1, 0))
    assert len(choose(table, {"y": "number"}, 1, **more)) == 3
