"""Exemplars in Python, held against plain NumPy."""

import itertools
import math
import pickle

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dpsub
from dpsub.datasets.exemplars import vectors as vector_module
from dpsub.datasets.exemplars.vectors import products, rounded
from dpsub.errors import InputError
from dpsub.objectives.sums import WHOLE

SEEDS = st.integers(0, 10**6)


def around_subjects(rng, rows, dimension=8, subjects=3):
    centres = np.random.default_rng(0).normal(size=(subjects, dimension))
    return centres[rng.integers(subjects, size=rows)] + 0.5 * rng.normal(size=(rows, dimension))


def plain_value(rows, pool, floor, people, chosen, boost=1):
    unit, units = (one / np.linalg.norm(one, axis=1, keepdims=True) for one in (rows, pool[chosen]))
    scores = np.clip(((unit @ units.T).max(axis=1) - floor) / (1 - floor), 0, 1)
    return np.minimum(boost * pd.Series(scores).groupby(people).mean(), 1).sum()


@given(
    SEEDS,
    st.sampled_from([-0.5, 0, 0.5]),
    st.sampled_from([1, 3]),
    st.sampled_from([0, 600, 10**6]),
)
def test_gains_add_up_to_the_plain_value_however_little_is_held(seed, floor, boost, memory):
    rng = np.random.default_rng(seed)
    rows, pool = around_subjects(rng, 40), around_subjects(rng, 15)
    people = rng.integers(12, size=40)
    whole, small = (dpsub.Exemplars(rows, pool, people=people, floor=floor) for _ in range(2))
    small.matches.memory = memory
    states = [one.boosted(boost).start() for one in (whole, small)]
    everything, total, order = np.arange(15), 0.0, rng.permutation(15)[:6].tolist()
    with pytest.MonkeyPatch.context() as patch:
        # So that a person's rows are cut across blocks.
        patch.setattr(vector_module, "_BLOCK", 45)
        for size, candidate in enumerate(order, start=1):
            assert np.array_equal(*(one.raw(everything) for one in states))
            total += states[0].gains(everything)[candidate]
            for state in states:
                state.add(candidate)
            assert total == pytest.approx(whole.boosted(boost).value(order[:size]), abs=1e-6)
            assert total == pytest.approx(
                plain_value(rows, pool, floor, people, order[:size], boost), abs=0.02
            )


@given(SEEDS, st.sampled_from([1, 4]), st.sampled_from([-1, 0.3]))
def test_a_person_adds_a_term_of_their_own_of_at_most_one(seed, boost, floor):
    rng = np.random.default_rng(seed)
    rows, pool = around_subjects(rng, 30), around_subjects(rng, 9)
    own = np.vstack([pool * 1e300, [[np.nan] * 8], [[0] * 8], around_subjects(rng, 3)])
    own = own[rng.choice(len(own), rng.integers(1, 6))]
    people, place = rng.integers(9, size=30), rng.integers(30)
    without, beside, alone = (
        dpsub.Exemplars(vectors, pool, people=owners, floor=floor).boosted(boost).start()
        for vectors, owners in [
            (rows, people),
            (np.insert(rows, place, own, axis=0), np.insert(people, place, [99] * len(own))),
            (own, [99] * len(own)),
        ]
    )
    everything, taken = np.arange(9), 0
    for candidate in rng.permutation(9).tolist():
        term = alone.raw(everything)
        assert np.array_equal(beside.raw(everything) - without.raw(everything), term)
        assert term.min() >= 0
        assert taken + term.max() <= WHOLE
        taken += term[candidate]
        for state in (without, beside, alone):
            state.add(candidate)


@pytest.mark.parametrize("dimension", [3, 384, 4096])
def test_products_in_floats_are_those_of_whole_numbers(dimension):
    rng = np.random.default_rng(0)
    rows = rounded(np.vstack([np.ones((1, dimension)), rng.random((60, dimension)) + 1]))
    assert np.array_equal(products(rows, rows.astype(np.float32)), rows.astype(int) @ rows.T)


def test_a_vector_with_no_direction_scores_nothing_even_under_a_negative_floor():
    rows = [[0, 0], [np.nan, 1], [np.inf, 1], None, [1e-320, 0], [1e308, 1e308]]
    objective = dpsub.Exemplars(rows, [[1, 0], [0, 0]], floor=-1)
    assert objective.first_gains() == pytest.approx([1 + (1 + 0.5**0.5) / 2, 0], abs=1e-3)
    assert [objective.value([0]), objective.value([1])] == pytest.approx(objective.first_gains())


@pytest.mark.parametrize(
    "hold",
    [list, pd.DataFrame, lambda rows: pd.Series(list(rows)), lambda rows: pa.array(list(rows))],
)
def test_any_container_gives_the_same_gains(hold):
    rows, pool = (around_subjects(np.random.default_rng(n), 9) for n in (1, 2))
    expected = dpsub.Exemplars(rows, pool).first_gains()
    assert np.array_equal(dpsub.Exemplars(hold(rows), hold(pool)).first_gains(), expected)


@pytest.mark.parametrize(
    ("rows", "pool", "settings", "words"),
    [
        (np.ones((2, 3)), np.eye(2), {}, "has 3 numbers, and the pool's first has 2"),
        ([[1, 0], [1]], np.eye(2), {}, "row 1: the vector has 1 numbers"),
        (np.ones(2), np.eye(2), {}, "rows of plain numbers"),
        ([["a", "b"]], np.eye(2), {}, "rows of plain numbers"),
        (np.eye(2), np.zeros((0, 2)), {}, "the pool is empty"),
        (np.eye(2), [], {}, "the pool is empty"),
        (np.eye(2), np.eye(2), {"floor": 1}, "not including, 1"),
        (np.eye(2), np.eye(2), {"items": ["a"]}, "length"),
    ],
)
def test_bad_values_are_refused(rows, pool, settings, words):
    with pytest.raises(InputError, match=words):
        dpsub.Exemplars(rows, pool, **settings)


@pytest.mark.parametrize(("spread", "shift"), [(0.1, 0), (0.7, 0), (0.3, 4)])
def test_the_default_floor_parts_subjects_whatever_their_scale(spread, shift):
    rng = np.random.default_rng(0)
    centres, subjects = rng.normal(size=(6, 64)) + shift, np.arange(120) % 6
    rows, pool = (centres[subjects] + spread * rng.normal(size=(120, 64)) for _ in range(2))
    objective = dpsub.Exemplars(rows, np.vstack([pool, pool]))
    assert objective.floor == dpsub.Exemplars([], np.vstack([pool, pool])).floor
    is_near = objective.matches.scores(np.arange(120)).toarray()[:, :120] > 0
    assert (is_near == (subjects[:, None] == subjects)).mean() > 0.97


def test_optimal_is_the_best_of_all_sets():
    rng = np.random.default_rng(3)
    rows, pool, people = (
        around_subjects(rng, 60),
        around_subjects(rng, 9),
        rng.integers(25, size=60),
    )
    objective = dpsub.Exemplars(rows, pool, people=people, floor=0.2)
    best = max(
        plain_value(rows, pool, 0.2, people, list(one))
        for one in itertools.combinations(range(9), 3)
    )
    matroid = dpsub.UniformMatroid(objective.items, 3)
    solution = dpsub.maximize(objective, matroid, epsilon=math.inf, algorithm="optimal")
    assert objective.evaluate(solution) == pytest.approx(best, abs=0.01)
    assert objective.demand().served(solution.items) @ objective.demand().weights[
        0
    ] == pytest.approx(best, abs=0.01)


def test_a_pickle_leaves_the_matches_behind():
    objective = dpsub.Exemplars(*(around_subjects(np.random.default_rng(n), 300) for n in (1, 2)))
    gains = objective.start().gains(np.arange(300))
    pickled = pickle.dumps(objective)
    assert len(pickled) < 60_000
    assert np.array_equal(pickle.loads(pickled).start().gains(np.arange(300)), gains)
