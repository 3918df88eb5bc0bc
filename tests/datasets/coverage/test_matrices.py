"""Matrices from Python are read by their values, not their types."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import dpsub
from dpsub.errors import InputError

CHANCES = np.array([[0.5, 0, 1], [0.25, 0.25, 0]])


@pytest.mark.parametrize("kind", [sparse.coo_array, sparse.coo_matrix])
def test_repeated_entries_add_up_and_the_matrix_is_left_alone(kind):
    matrix = kind(([0.25, 0.25, 0.4], ([0, 0, 1], [0, 0, 1])), shape=(2, 2))
    assert dpsub.Coverage.from_matrix(matrix).first_gains() == pytest.approx([0.5, 0.4])
    assert matrix.nnz == 3


def test_repeats_may_total_one_but_no_more():
    def repeated(values):
        return dpsub.Coverage.from_matrix(sparse.coo_array((values, ([1, 1], [0, 0]))))

    assert repeated(np.float32([0.6, 0.4])).value([0]) == repeated([True, True]).value([0]) == 1
    assert repeated([1, 1]).value([0]) == repeated([1.0, 1.0]).value([0]) == 1
    with pytest.raises(InputError, match="row 1: column 0 holds 256"):
        repeated(np.uint8([128, 128]))


@pytest.mark.parametrize(
    "matrix",
    [
        CHANCES.tolist(),
        CHANCES.astype(np.float16),
        CHANCES.astype(object),
        pd.DataFrame(CHANCES).convert_dtypes(),
        pd.DataFrame({"a": ["0.5", "0.25"], "b": np.float32([0, 0.25]), "c": [True, False]}),
        sparse.lil_matrix(CHANCES),
    ],
)
def test_any_type_of_matrix_gives_the_same_gains(matrix):
    assert dpsub.Coverage.from_matrix(matrix).first_gains().tolist() == [0.75, 0.25, 1]


@pytest.mark.parametrize(
    "matrix",
    [
        pd.DataFrame({"a": [1, None], "b": [0, 1]}, dtype="Int64"),
        [[1, None]],
        [["yes", "no"]],
        [[1, 0], [1]],
        [0.5, 0.5],
        CHANCES * 1j,
        -CHANCES,
    ],
)
def test_a_matrix_of_anything_but_chances_is_refused(matrix):
    with pytest.raises(InputError):
        dpsub.Coverage.from_matrix(matrix)


@pytest.mark.parametrize(
    ("names", "items", "gains"),
    [
        ("cab", "abc", [0.25, 1, 0.75]),
        ([2, 0, 1], ["0", "1", "2"], [0.25, 1, 0.75]),
        ("abz", "ba", [0.25, 0.75]),
        ("acz", "abc", [0.75, 0, 0.25]),
        ("xyz", "ab", [0, 0]),
        ("ayz", "abc", [0.75, 0, 0]),
        ([1, 2, 3], [0, 1, 2], [0, 0.75, 0.25]),
        # These only rename the columns.
        ("xyz", "abc", [0.75, 0.25, 1]),
        (range(3), [1, 2, 3], [0.75, 0.25, 1]),
        (range(3), [2, 0, 1], [0.75, 0.25, 1]),
    ],
)
def test_a_frames_columns_are_found_by_the_items(names, items, gains):
    frame = pd.DataFrame(CHANCES, columns=list(names) if isinstance(names, str) else names)
    assert dpsub.Coverage.from_matrix(frame, items).first_gains().tolist() == gains


def test_a_width_is_not_called_public_nor_given_away(caplog):
    objective = dpsub.Coverage.from_matrix(sparse.csr_array(([1, 1], ([0, 1], [0, 4711]))))
    matroid = dpsub.UniformMatroid(objective.items, 1)
    solution = dpsub.maximize(objective, matroid, epsilon=1, exact=True)
    assert (len(solution), solution.evaluations, solution.public_domain) == (1, 0, False)
    assert "Pass `items`" in caplog.text
    with pytest.raises(InputError, match="read off the records"):
        grouped = dpsub.Coverage.from_matrix(CHANCES, group=["old", "young"])
        dpsub.maximize(grouped, dpsub.UniformMatroid(grouped.items, 1), epsilon=1, exact=True)


def test_one_fraction_among_booleans_does_not_change_what_a_release_publishes():
    def accounting(rows, **declared):
        objective = dpsub.Coverage.from_matrix(np.array(rows), **declared)
        matroid = dpsub.UniformMatroid(objective.items, 1)
        return dpsub.Maximizer(objective, matroid, dpsub.Budget(1), exact=True).accounting

    flags = [[True, False], [False, True]]
    assert accounting(flags) == accounting([*flags, [0.5, 0]])
    assert not accounting(flags, weighted=False).stage("boost").counts
    with pytest.raises(InputError, match="0 or 1"):
        accounting([*flags, [0.5, 0]], weighted=False)


@given(seed=st.integers(0, 10**6), longest=st.integers(1, 40), grouped=st.booleans())
def test_lists_of_any_lengths_and_order_count_each_pair_once(seed, longest, grouped):
    rng = np.random.default_rng(seed)
    person = np.arange(30).repeat(np.r_[longest, rng.integers(1, 4, size=29)])
    person = person if grouped else rng.permutation(person)
    item, kept = rng.integers(12, size=len(person)), rng.random(30) < 0.7
    holds = np.zeros((30, 12), dtype=bool)
    holds[pd.factorize(person)[0], item] = True
    state = dpsub.Coverage(person, item, items=range(12)).restricted_to(kept).state_of([3, 5])
    expected = holds[kept & ~holds[:, [3, 5]].any(axis=1)].sum(axis=0)
    assert state.gains(np.arange(12)).tolist() == expected.tolist()
