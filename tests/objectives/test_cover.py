import numpy as np
import pytest

from dpsub import Coverage, Objective


@pytest.mark.parametrize("longest", [1, 3, 5, 40])
def test_gains_are_those_of_sets_whatever_the_lengths_of_the_lists(longest):
    rng = np.random.default_rng(longest)
    lengths = np.r_[rng.integers(1, min(longest, 5) + 1, 300), longest]
    person = np.arange(len(lengths)).repeat(lengths)
    item = rng.integers(30, size=len(person))
    objective = Coverage(person, item, items=range(30))
    holders = [set(person[item == one]) for one in range(30)]
    order, state, covered, along = [4, 9, 4, 0, 17], objective.start(), set(), []
    for candidate in order:
        assert state.gains(np.arange(30)).tolist() == [len(one - covered) for one in holders]
        along.append(len(holders[candidate] - covered))
        covered |= holders[candidate]
        state.add(candidate)
    assert objective.gains_along(order).tolist() == along
    assert Objective.gains_along(objective, order).tolist() == along
    assert objective.value(order) == len(covered)
