"""As test_neighbouring_files, for `exact=True` and the selector, on values in Python."""

import datetime
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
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
