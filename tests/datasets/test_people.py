"""`dataset.people`: a fixed draw of people, nested as it grows."""

import numpy as np
import pytest
from scipy import stats

from dpsub.datasets import people

RING = "".join(f"n{n},n{(n + step) % 30}\n" for n in range(30) for step in (1, 2))
DATASETS = {
    "coverage": ({"type": "coverage"}, "".join(f"p{n % 30},i{n % 7}\n" for n in range(90))),
    "baskets": ({"type": "coverage", "format": "baskets"}, "tea,egg\nham\n" * 15),
    "facility": (
        {"type": "facility", "radius": 2, "grid": {"x": [0, 1, 2], "y": [0, 0, 1]}},
        "".join(f"{n / 30},0\n" for n in range(30)),
    ),
    "features": (
        {"type": "features", "label": "y", "columns": {"person": "p"}},
        "p,x,y\n" + "".join(f"{n % 30},{n % 3},{n % 2}\n" for n in range(60)),
    ),
    "links": ({"type": "influence"}, RING),
    "audience": ({"type": "influence", "protect": "audience", "audience": "list.csv"}, RING),
}


def prepared(work, name):
    dataset, content = DATASETS[name]
    work.write("list.csv", "id\n" + "".join(f"n{n}\n" for n in range(30)))
    return dataset | {"path": work.write("data.csv", content)}


@pytest.mark.parametrize("name", DATASETS)
def test_every_type_uses_that_many_people(work, name):
    dataset = prepared(work, name)
    some, again, everyone = (work.load(dataset | {"people": n}) for n in (12, 12, 30))
    assert (some.rows if name == "features" else some.people) == 12
    assert some.value([0]) == again.value([0])
    assert everyone.value([0]) == work.load(dataset).value([0])
    config = work.config(dataset | {"people": 31}, 1)
    work.call("check", config).refused("dataset.people", "more than the 30")


@pytest.mark.parametrize("name", DATASETS)
def test_a_release_refuses_it(work, name):
    privacy = {"epsilon": 1, "ledger": "ledger", "budget": {"epsilon": 1}}
    config = work.config(prepared(work, name) | {"people": 5}, privacy=privacy)
    work.call("check", config, "--release").refused("for experiments")


def test_a_larger_draw_contains_a_smaller_one():
    sizes = np.array([1, 0, 7, 3, 1, 20])
    draws = np.array([people.draw(sizes, wanted) for wanted in range(sizes.sum() + 1)])
    assert (draws.sum(axis=1) == np.arange(len(draws))).all()
    assert (np.diff(draws, axis=0) >= 0).all()
    assert (draws[-1] == sizes).all()


def test_groups_are_drawn_by_their_people(monkeypatch):
    firsts = []
    for seed in range(600):
        monkeypatch.setattr(people, "_SEED", seed)
        firsts.append(people.draw(np.array([3, 7]), 4)[0])
    expected = 600 * stats.hypergeom(10, 3, 4).pmf(range(4))
    assert stats.chisquare(np.bincount(firsts, minlength=4), expected).pvalue > 0.001
    assert people.draw(np.array([10**9, 3 * 10**9]), 10**8)[0] == pytest.approx(2.5e7, rel=1e-3)


def test_the_candidates_stay_those_of_the_whole_file(work):
    dataset = prepared(work, "coverage")
    one = work.load(dataset | {"people": 1})
    assert (one.items, one.public_domain) == (work.load(dataset).items, False)
