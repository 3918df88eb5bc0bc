"""Between neighbours, a release's files differ only through its noisy outputs.

The second release is given the first one's draw, so that all of its files must be the same bytes.
"""

import shutil
from dataclasses import replace

import pytest
from workspace import VISITS

import dpsub
from dpsub.ledgers.ledger import Ledger

SITES = "id,lat,lon,rent\nA,10,20,1\nB,10.1,20,2\nC,10.2,20.1,1\n"
COVERAGE = "{type: coverage, path: data, header: true"
# The dataset, other settings, and the parts of two neighbouring datasets.
CASES = {
    "coverage": (
        COVERAGE + ", items: venues.csv}",
        ["privacy.neighbours=add-remove"],
        [VISITS],
        [VISITS, "person,item\nnew,pool\nnew,unlisted\n"],
    ),
    "discovered": (
        COVERAGE + "}",
        [
            *("privacy.discover=0.5", "privacy.delta=1e-6", "matroid.rank=5"),
            "constraints={existing: [rare], exclude: [odd]}",
        ],
        [VISITS + "ann,bar\n"],
        ["person,item\nann,rare\nann,odd\nann,gym\nann,other\n", VISITS],
    ),
    "facility": (
        "{type: facility, path: data, items: sites.csv, radius: 30, columns: {person: 2}}",
        ["constraints={existing: [A], cost: {column: rent, budget: 3}}"],
        ["10,20,ann\n10.1,20,bob\n"],
        ["10,20,ann\n", "-40,170,bob\n10.2,20.1,bob\n"],
    ),
    "influence": (
        "{type: influence, path: data, items: venues.csv}",
        [],
        ["cafe,bar\nbar,gym\n"],
        ["cafe,bar\nstranger,gym\npool,gym\n"],
    ),
    "features": (
        "{type: features, path: data, label: y, domains: {a: [0, 1], b: {bins: [5]}, y: [n, p]}}",
        [],
        ["a,b,y\n0,1,n\n0,2,n\n1,3,n\n"],
        ["a,b,y\n0,1,n\n0,2,n\n", "a,b,y\n0,99,p\n"],
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_only_the_draw_tells_neighbours_apart(work, release, monkeypatch, case):
    dataset, settings, *neighbours = CASES[case]
    solve, drawn = dpsub.Maximizer.solve, []

    def as_at_first(self):
        drawn.append(solve(self))
        noisy = ("items", "topics", "estimate", "found", "boost")
        return replace(drawn[-1], cost=drawn[0].cost, **{k: getattr(drawn[0], k) for k in noisy})

    monkeypatch.setattr(dpsub.Maximizer, "solve", as_at_first)
    work.write("sites.csv", SITES)
    budget = ("privacy.epsilon=20", "privacy.budget={epsilon: 40, delta: 0.1}")
    published = []
    for parts in neighbours:
        shutil.rmtree("data", ignore_errors=True)
        for number, part in enumerate(parts):
            work.write(f"data/{number}.csv", part)
        folder = f"out{len(published)}"
        own = f"dataset={dataset}", f"privacy.ledger={folder}.db"
        release(*own, *budget, "privacy.estimate=0.1", *settings, output=folder).ok()
        published.append({path.name: path.read_bytes() for path in (work.path / folder).iterdir()})
    assert "estimate.png" in published[0] and published[0] == published[1]
    first, second = (Ledger(work.path / f"out{number}.db") for number in range(2))
    assert first.publication(1) == second.publication(1)


def test_the_order_and_spelling_of_the_records_do_not_show(work, release):
    rows = [f"p{i},{item}\n" for i, item in enumerate(["zoo"] * 9 + ["café"] * 5 + ["bar"] * 7)]
    respelt = [row.replace("café", " cafe\u0301 ") for row in reversed(rows)]
    settings = ("dataset.items=", "privacy.discover=0.5", "privacy.delta=1e-6", "matroid.rank=3")
    budget = ("privacy.epsilon=1000", "privacy.budget={epsilon: 2000, delta: 0.1}")
    for folder, lines in (("a", rows), ("b", respelt)):
        work.write("visits.csv", "".join(lines))
        release(*settings, *budget, f"privacy.ledger={folder}.db", output=folder).ok()
    assert (work.path / "a/solution.csv").read_text() == "item,topic\nbar,\ncafé,\nzoo,\n"
    for name in work.names("a"):
        assert (work.path / "a" / name).read_bytes() == (work.path / "b" / name).read_bytes()
