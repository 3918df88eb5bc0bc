"""As test_neighbouring_files, for `exact=True` and the selector, on values in Python."""

import datetime
import io
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from forced_noise import forced, total_loss
from hypothesis import given
from hypothesis import strategies as st
from neighbouring_files import EPSILON, POPULATIONS, TWINS

import dpsub
from dpsub.sklearn import PrivateSelector

SHOPS = [1, 2, 3, 4]
DOMAINS = {"smoker": [0, 1], "tested": [0, 1], "age": dpsub.Bins([30, 60])}
ODD_VALUES = [2.0, 2.5, "2", "é", b"\xff", True, Decimal("2.50"), 2**70, datetime.date(2024, 3, 1)]
# Each gathers rows into columns, and chooses their types and order from all of them.
CONTAINERS = {
    "frame": pd.DataFrame,
    "converted frame": lambda rows: pd.DataFrame(rows).convert_dtypes(),
    "categories": lambda rows: pd.DataFrame(rows).astype("category"),
    "arrays": lambda rows: {name: one.to_numpy() for name, one in pd.DataFrame(rows).items()},
    "lists": lambda rows: {
        name: [row.get(name) for row in rows] for name in dict.fromkeys(k for r in rows for k in r)
    },
}


def solved(objective, neighbours, **settings):
    matroid = dpsub.UniformMatroid(objective.items, 2)
    solution = dpsub.maximize(
        objective,
        matroid,
        epsilon=EPSILON,
        neighbours=neighbours,
        accountant="basic",
        exact=True,
        **settings,
    )
    return repr(solution)


def coverage(table, neighbours):
    return solved(
        dpsub.Coverage(table["person"], table["shop"], items=SHOPS), neighbours, estimate=0.2
    )


def discovery(table, neighbours):
    return solved(
        dpsub.Coverage(table["person"], table["shop"]), neighbours, discover=0.5, delta=1e-6
    )


def influence(table, neighbours):
    return solved(dpsub.Influence(table["from"], table["to"], items=SHOPS), "replace", boost=1)


def facility(table, neighbours):
    points, sites = np.column_stack([table["x"], table["y"]]), [(0, 0), (5, 5), (9, 9)]
    objective = dpsub.FacilityLocation(points, sites, 3, great_circle=False, person=table["who"])
    return solved(objective, neighbours, boost=1)


def features(table, neighbours):
    domains = DOMAINS | {"ill": [0, 1]}
    listed = {name: table[name] for name in table if name in domains}
    return solved(
        dpsub.FeatureSelection(listed, "ill", domains=domains, measure="prediction"), neighbours
    )


def selector(table, neighbours):
    frame = pd.DataFrame({name: table[name] for name in table if name in DOMAINS})
    chosen = PrivateSelector(
        2, EPSILON, domains=DOMAINS, target=[0, 1], neighbours=neighbours, exact=True
    )
    with warnings.catch_warnings(action="ignore"):
        chosen.fit(frame, table["ill"])
    return repr((sorted(chosen.get_feature_names_out()), chosen.accounting_))


# Each way of asking, its people, and the columns in which any value is valid.
ASKING = {
    coverage: ("pairs", ["person", "shop"]),
    discovery: ("unlisted items", ["person", "shop"]),
    influence: ("links", ["from"]),
    facility: ("people's points", ["who"]),
    features: ("prediction", ["smoker", "age"]),
    selector: ("prediction", ["smoker", "age"]),
}


@pytest.mark.slow
@pytest.mark.parametrize("ask", ASKING)
@given(data=st.data())
def test_neighbouring_values_give_the_same_solution(ask, data):
    name, free_columns = ASKING[ask]
    source = POPULATIONS[name]
    rows = [row for twin in range(1, TWINS + 1) for one in source.people(twin) for row in one]
    odd = data.draw(st.sampled_from(list(source.odd.values())))
    column = data.draw(st.sampled_from([None, *free_columns]))
    if column:
        value = data.draw(st.sampled_from(ODD_VALUES))
        odd = [row | {column: value} for row in odd]
    neighbours = data.draw(st.sampled_from(source.neighbours))
    gather = CONTAINERS[data.draw(st.sampled_from(list(CONTAINERS)))]
    seed, outcomes = data.draw(st.integers(0, 9)), []
    for first in (odd, source.odd["plain"] * (neighbours == "replace")):
        with forced(seed, "counts" if ask is discovery else None) as asked:
            outcomes.append((ask(gather(first + rows), neighbours), asked))
    (solution, asked), (other_solution, other_asked) = outcomes
    assert solution == other_solution
    # The selector chooses its own accountant, which for these scores is the basic one.
    assert total_loss(asked, other_asked) <= EPSILON * (1 + 1e-6)


POOL = pd.DataFrame({"x": [1.0, 30, 60], "y": [30.0, 1, 2]})
BY_NAMES = {
    "plane": lambda rows: dpsub.FacilityLocation(rows, POOL, 3, great_circle=False),
    "unnamed sites": lambda rows: dpsub.FacilityLocation(rows, POOL.values, 3, great_circle=False),
    "globe": lambda rows: dpsub.FacilityLocation(rows, POOL, 300),
    "matrix": lambda rows: dpsub.Coverage.from_matrix(np.divide(rows, 30), ["x", "y"]),
    "vectors": lambda rows: dpsub.Exemplars(rows, POOL, floor=0),
}


def assert_alike(ask, first, second, finding=None):
    outcomes = []
    for records in (first, second):
        with forced(0, finding) as asked:
            outcomes.append((ask(records), asked))
    assert outcomes[0][0] == outcomes[1][0]
    assert total_loss(outcomes[0][1], outcomes[1][1]) <= EPSILON * (1 + 1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("kind", BY_NAMES)
def test_neither_one_persons_order_of_keys_nor_having_nobody_shows(kind):
    def ask(records):
        return solved(BY_NAMES[kind](records), "add-remove")

    rest, odd = [{"x": 30, "y": 1}] * 300, [{"y": 5, "x": 5}]
    assert_alike(ask, pd.DataFrame(rest), pd.DataFrame(odd + rest))
    assert_alike(ask, pd.DataFrame([]), pd.DataFrame(odd))
    assert_alike(ask, [], [(5, 5)])


def _ticks(shops):
    return pd.Series(1, index=[np.arange(len(shops)), shops])


@pytest.mark.parametrize(
    "table",
    [
        lambda shops: pd.crosstab(np.arange(len(shops)), np.array(shops)),
        lambda shops: pd.get_dummies(pd.Series(shops)),
        lambda shops: _ticks(shops).unstack(),
        lambda shops: pd.DataFrame([{shop: 1} for shop in shops]),
    ],
)
@pytest.mark.parametrize(
    ("held", "items"),
    [
        ([0, 0, 0], [1, 2, 3]),
        ([1, 2, 3], [1, 2, 4]),
        ([0, 1, 2], [1, 2, 3]),
        (["bar", "tea", "zoo"], ["bar", "tea", "gym"]),
    ],
)
def test_the_first_visitor_of_an_item_moves_no_other_column_of_a_crosstab(table, held, items):
    def gains(shops):
        return dpsub.Coverage.from_matrix(table(shops), items, weighted=False).first_gains()

    rest = np.repeat(held, [10, 20, 30]).tolist()
    assert (gains([*rest, items[-1]]) - gains(rest)).tolist() == [0, 0, 1]


@pytest.mark.parametrize("odd", [{"x": 5, "y": 5}, {"y": 5, "x": 5}])
def test_one_persons_keys_do_not_decide_whether_vectors_are_read(odd):
    rows = [odd] + [{"x": 30, "y": 1}] * 30
    expected = dpsub.Exemplars([(row["x"], row["y"]) for row in rows], POOL.values, floor=0)
    found = dpsub.Exemplars(pa.Table.from_pylist(rows), POOL, floor=0)
    assert found.first_gains().tolist() == expected.first_gains().tolist()


def test_a_frame_in_which_nobody_ticked_anything_has_no_columns_and_is_read():
    ticks = pd.get_dummies(pd.Series([None] * 5, dtype=object))
    assert dpsub.Coverage.from_matrix(ticks, ["a", "b"]).first_gains().tolist() == [0, 0]


def test_vectors_under_other_names_than_the_pools_draw_a_warning(caplog):
    dpsub.Exemplars(pd.DataFrame([{"x": 1, "Y": 0}]), POOL, floor=0)
    assert "epsilon does not cover" in caplog.text


def test_a_frame_of_longer_vectors_is_not_cut_to_the_pools():
    with pytest.raises(dpsub.InputError):
        dpsub.Exemplars(pd.DataFrame(np.ones((5, 3))), pd.DataFrame(POOL.values), floor=0)


# The clocks go back between these, so Python takes them for equal.
HOURS = pd.date_range("2024-11-03 05:00Z", periods=2, freq="h", unit="us").tz_convert("EST5EDT")


@pytest.mark.slow
@pytest.mark.parametrize("discover", [0.5, "picks"])
@pytest.mark.parametrize(
    "items",
    [
        ["tea"],
        HOURS[[0] * 50 + [1]],
        np.array(["2024-01-01"] * 50 + ["12024-01-01"], "datetime64[s]"),
    ],
)
def test_no_valid_item_stops_a_discovery(discover, items):
    def found(held):
        objective = dpsub.Coverage(range(len(held)), held)
        settings = {"discover": discover, "delta": 1e-12, "neighbours": "add-remove"}
        matroid = dpsub.UniformMatroid(objective.items, 1)
        return dpsub.maximize(objective, matroid, epsilon=5, exact=True, **settings).items

    assert found(items) == found(items[:-1])
    assert len(found(items)) == (len(items) > 1)


def from_csv(*cells):
    return pd.read_csv(io.StringIO("\n".join(["column", *cells]))).column


def _zones(zone, listed):
    return dpsub.FacilityLocation.from_distances(zone, listed, ["a", "b"], [0, 0], 1).first_gains()


def _groups(group, listed):
    rows = range(len(group))
    objective = dpsub.Coverage(rows, rows, items=[0], group=group, groups=listed)
    return objective.portions().sum(axis=1) / 2**32


def _sources(source, listed):
    targets = [f"follower {n}" for n in range(len(source))]
    # A seed reaches itself too.
    return dpsub.Influence(source, targets, items=listed, topics={"news": 1.0}).first_gains() - 1


# How many people each role gives to each value of its public list.
ROLES = {
    "item": lambda item, listed: dpsub.Coverage(range(len(item)), item, items=listed).first_gains(),
    "topic": lambda topic, listed: dpsub.Coverage(
        range(5), ["tea"] * 5, items=["tea"], topic=topic[-5:], topics=listed
    ).first_gains(),
    "zone": _zones,
    "group": _groups,
    "source": _sources,
}
# Five people hold the first listed value. One other person comes before them, and retypes theirs.
RETYPED = [
    (np.array(["other"] + [1.0] * 5), [1, 2]),
    (np.array([2] + [True] * 5), [True, False]),
    (np.array([0.5] + [False] * 5), [False, True]),
    (from_csv("unsure", *["True"] * 5), [True, False]),
    (from_csv("other", *["1.0"] * 5), [1, 2]),
    (from_csv("other", *["1.0"] * 5), ["1.0", "1"]),
    (pd.Series([True] + [1] * 5).astype("category")[1:], [1, 2]),
]


@pytest.mark.parametrize("role", ROLES)
def test_one_value_cannot_take_the_others_off_a_public_list(role):
    for column, listed in RETYPED:
        assert ROLES[role](column, listed)[:2].tolist() == [5, 0], column


def test_a_node_is_the_same_in_a_retyped_column():
    graph = {"items": [1], "topics": {"news": 1.0}, "protect": "audience", "audience": ["3.0"]}
    assert dpsub.Influence(np.array([1.0, 2.0, "x"]), [2, 3, 4], **graph).value([0]) == 1


def test_groups_that_lost_digits_are_refused():
    with pytest.raises(dpsub.InputError, match="digits"):
        _groups(pd.Series([None, 2**60 + 1]), [2**60 + 1])
    assert _groups(pd.Series([None, 1e20]), [1e20]).tolist() == [1, 1]
    assert _groups(pd.Series([7, 1e20]), [7]).tolist() == [1, 1]
