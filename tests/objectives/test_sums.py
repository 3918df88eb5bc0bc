"""Rows with counts against the same people written out, and zones against a direct sum."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dpsub
from dpsub.errors import InputError, RowError

GROUPS, ROWS, ITEMS = 5, 12, 4


def builder(kind, rng):
    """A function from some of the rows, and who they belong to, to an objective."""
    item, topic = rng.integers(ITEMS, size=ROWS), rng.integers(2, size=ROWS)
    weight, points, sites = rng.random(ROWS), rng.random((ROWS, 2)), rng.random((ITEMS, 2))
    table = (*np.divmod(np.arange(3 * ITEMS), ITEMS), rng.random(3 * ITEMS))
    radii = {"near": 0.4, "far": 0.9}

    def build(rows, **who):
        if kind == "points":
            return dpsub.FacilityLocation(points[rows], sites, radii, great_circle=False, **who)
        if kind == "zones":
            return dpsub.FacilityLocation.from_distances(item[rows], *table, radii, **who)
        weights = weight[rows] if kind == "weighted" else None
        lists = {"items": range(ITEMS), "topics": range(2)}
        return dpsub.Coverage(item=item[rows], topic=topic[rows], weight=weights, **lists, **who)

    return build


def written_out(build, groups, sizes):
    rows = np.repeat(np.arange(ROWS), sizes[groups])
    copies = np.concatenate([np.arange(size) for size in sizes[groups]])
    return build(rows, person=groups[rows] * 100 + copies)


def scores(objective, exact_gradient):
    everything, state = np.arange(objective.size), objective.state_of([0, 3])
    found = [objective.first_gains(), state.gains(everything)]
    assert (state.raw(everything) * state.scale(everything) == found[-1]).all()
    if exact_gradient:
        point = objective.relax(3, None)
        point.move(np.array([0, 2, 2, 5]))
        found.append(point.gradient(everything))
    return np.array(found).tolist()


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["plain", "weighted", "points", "zones"])
@given(seed=st.integers(0, 10**6), boost=st.sampled_from([1, 2.7]))
def test_counts_give_exactly_the_gains_of_people_written_out(kind, seed, boost):
    rng = np.random.default_rng(seed)
    build, groups = builder(kind, rng), np.arange(ROWS) % GROUPS
    sizes = rng.integers([2, 0, 0, 0, 0], 7)
    kept = rng.integers([1, 0, 0, 0, 0], sizes + 1)
    counted = build(slice(None), person=groups, count=sizes[groups])
    assert counted.people == sizes.sum() and counted.record.kind == "person"
    counted.first_gains()
    counted = counted.boosted(boost)
    for view, people in [(counted, sizes), (counted.restricted_to(kept), kept)]:
        single = written_out(build, groups, people).boosted(boost)
        assert scores(view, view.exact_gradient) == scores(single, view.exact_gradient)
    everyone = written_out(build, groups, sizes).boosted(boost)
    assert counted.value([0, 3, 5]) == pytest.approx(everyone.value([0, 3, 5]))


@pytest.mark.parametrize("kind", ["plain", "weighted", "points", "zones"])
def test_without_a_person_each_row_is_a_group(kind):
    rng = np.random.default_rng(1)
    build, sizes = builder(kind, rng), rng.integers(5, size=ROWS)
    counted = build(slice(None), person=None, count=sizes)
    assert scores(counted, True) == scores(written_out(build, np.arange(ROWS), sizes), True)
    assert (counted.boost_cap > 1) == (kind == "weighted")


def test_two_billion_people_do_not_overflow_and_more_are_refused():
    objective = dpsub.Coverage(None, ["a", "a", "b"], count=[2**30, 2**30 - 2, 1])
    assert objective.first_gains().tolist() == [2**31 - 2, 1]
    with pytest.raises(InputError, match="past the limit"):
        dpsub.Coverage(None, ["a", "a"], count=[2**30, 2**30])
    with pytest.raises(InputError, match="times 2 topics"):
        dpsub.FacilityLocation([[0, 0]], [[0, 0]], {"x": 1, "y": 2}, count=[2**30])


@pytest.mark.parametrize("count", [[2, 1, -1], [2, 1, 2.5], [2, 1, None], [2, 1, 3]])
def test_a_bad_count_names_its_row(count):
    with pytest.raises(RowError, match="count") as caught:
        dpsub.Coverage(["ann", "bob", "ann"], ["a", "b", "c"], count=count)
    assert caught.value.row == 2


TABLE = (["n", "n", "n", "s", "s"], ["A", "B", "A", "B", "C"], [8, 10, 4, 10.5, 0])


@pytest.mark.parametrize(("score", "gains"), [("linear", [1.2, 0, 1]), ("step", [2, 2, 1])])
def test_zones_take_the_least_distance_and_unknown_ones_are_out_of_reach(score, gains):
    zones = ["n", "elsewhere", "s", "n"]
    objective = dpsub.FacilityLocation.from_distances(zones, *TABLE, 10, score=score)
    assert objective.items == ("A", "B", "C") and objective.record.kind == "row"
    assert objective.counts.tolist() == [2, 1, 1]
    assert objective.first_gains() == pytest.approx(gains)
    listed = dpsub.FacilityLocation.from_distances(zones, *TABLE, 10, score=score, items="CZ")
    assert listed.first_gains().tolist() == [1, 0]


def test_a_bad_distance_is_not_blamed_on_the_records():
    with pytest.raises(InputError, match="table of distances, row 1") as caught:
        dpsub.FacilityLocation.from_distances(["n"], ["n", "n"], ["A", "B"], [1, -1], 5)
    assert not isinstance(caught.value, RowError)


def test_a_step_includes_the_radius():
    points = [[3, 4], [3, 4.000000001], [0, 1]]
    objective = dpsub.FacilityLocation(points, [[0, 0]], 5, great_circle=False, score="step")
    assert objective.evaluate([0]) == 2
