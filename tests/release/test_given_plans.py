"""`dpsub evaluate` without a synopsis: a release of figures."""

import json

import pytest
from workspace import VISITS

import dpsub

PLANS = "plan,item\nnorth,cafe\nnorth,park\nsouth,bar\nsouth,gym\n"
PRIVACY = {"epsilon": 400, "ledger": "ledger.db", "budget": {"epsilon": 1000}}
PREDICTION = "dataset={type: features, path: t.csv, label: y, measure: prediction}"
DOMAINS = "dataset.domains={cafe: [0], bar: [0], park: [0], gym: [0], y: [0, 1]}"
GRID = {"radius": 1, "score": "step", "grid": {"x": [0, 2, 2], "y": [0, 2, 2]}}


@pytest.fixture
def evaluate(work, monkeypatch):
    monkeypatch.setattr("dpsub.publish.folder.draw_pictures", lambda *_: None)
    work.config(privacy=PRIVACY, seed=None, matroid=None)
    work.write("visits.csv", VISITS.partition("\n")[2])
    work.write("plans.csv", PLANS)
    return lambda *options: work.call("evaluate", "config.yaml", "--plans", "plans.csv", *options)


def figures(work, folder="out"):
    rows = [row for row in work.table("figures.csv", folder) if row["value"]]
    assert all(float(row["low"]) <= float(row["value"]) <= float(row["high"]) for row in rows)
    return {(row["plan"], row["group"], row["figure"]): float(row["value"]) for row in rows}


def test_it_is_charged_once_and_can_be_written_again(work, evaluate):
    first = evaluate("-o", "out", "--key", "march").ok()
    assert work.names("out") == ["figures.csv", "privacy.csv", "statement.md"]
    expected = {"north": 90, "south": 65}
    for (plan, _, figure), value in figures(work).items():
        assert value == pytest.approx(expected[plan] / (100 if figure == "share" else 1), rel=0.01)
    statement = (work.path / "out" / "statement.md").read_text()
    assert "2 given plans" in statement and "ε = 400" in statement and "chose" not in statement
    assert "north" in first.out and "Left in the ledger: epsilon 600" in first.out

    (work.path / "visits.csv").unlink()
    again = json.loads(evaluate("-o", "again", "--key", "march", "--json").ok().out)
    work.call("ledger", "ledger.db", "--solution", 1, "--output", "copy").ok()
    assert (again["charged"], again["left"]["epsilon"], len(again["figures"])) == (False, 600, 4)
    for name in work.names("out"):
        assert len({(work.path / one / name).read_bytes() for one in ("out", "again", "copy")}) == 1
    assert work.call("ledger", "ledger.db", "--solution", 1).ok().out.startswith("plan,group,")
    work.write("plans.csv", PLANS + "south,pool\n")
    evaluate("-o", "other", "--key", "march").refused("other settings")


def test_groups_existing_items_and_ids_that_no_list_holds(work, evaluate):
    lines = VISITS.splitlines()[1:]
    ages = [f"{line},{'young' if int(line[1:].split(',')[0]) < 80 else 'old'}\n" for line in lines]
    dataset = {"type": "coverage", "path": work.write("v.csv", "who,item,age\n" + "".join(ages))}
    dataset |= {"columns": {"person": "who", "item": "item", "group": "age"}}
    dataset |= {"groups": ["young", "old"]}
    work.config(dataset, privacy=PRIVACY, seed=None, constraints={"existing": ["gym"]})
    work.write("plans.csv", "plan,item\nA,cafe\nA,nobody's\n")
    evaluate("-o", "out").ok()
    found = figures(work)
    values = [found["A", group, "value"] for group in ("", "young", "old")]
    assert values == pytest.approx([75, 60, 15], abs=0.5)
    assert found["A", "old", "share"] == pytest.approx(0.75, abs=0.02)


@pytest.mark.parametrize(
    ("dataset", "records", "item", "expected"),
    [
        (
            {"type": "facility", "columns": {"x": "x", "y": "y"}} | GRID,
            "x,y\n" + "0,0\n2,2\n2,2\n" * 20,
            None,
            {"value": 20, "share": 1 / 3},
        ),
        (
            {"type": "influence", "items": "venues.csv", "header": False},
            "".join(f"cafe,{n}\nsomeone {n},{n}\n" for n in range(40)),
            "cafe",
            {"value": 21, "share": 21 / 45},
        ),
        (
            {"type": "influence", "items": "venues.csv", "header": False, "protect": "edges"}
            | {"topics": {"news": {"probability": 1}}},
            "".join(f"cafe,{n}\n" for n in range(40)),
            "cafe,news",
            {"value": 41},
        ),
        (
            {"type": "features", "label": "y", "domains": {"a": [0, 1], "b": [0, 1], "y": [0, 1]}},
            "a,b,y\n" + "0,0,0\n1,0,1\n" * 500,
            "a",
            {"value": 1},
        ),
    ],
)
def test_every_type_with_a_bound(work, evaluate, dataset, records, item, expected):
    dataset = dataset | {"path": work.write("secret.csv", records)}
    item = item or work.load(dataset).items[0]
    work.config(dataset, privacy=PRIVACY, seed=None, algorithm="optimal")
    topic = ",topic" * ("news" in item)
    work.write("plans.csv", f"plan,item{topic}\nA," + (item if topic else f'"{item}"') + "\n")
    evaluate("-o", "out").ok()
    assert {key[2]: one for key, one in figures(work).items()} == pytest.approx(expected, rel=0.03)


@pytest.mark.parametrize(
    ("options", "words", "status"),
    [
        (["--plans", "visits.csv", "--set", "dataset.items="], "private file", 2),
        (["--set", "privacy.ledger="], "needs a ledger", 2),
        (["--set", "privacy.epsilon=inf"], "finite", 2),
        (["--set", "privacy.epsilon=2000"], "", 1),
        (["--synopsis", ".", "--key", "march"], "--key is for a charged", 2),
        (["--set", PREDICTION, "--set", DOMAINS], "without bound", 2),
    ],
)
def test_a_refusal_charges_nothing(work, evaluate, options, words, status):
    evaluate(*options).refused(words, status=status)
    assert not (work.path / "ledger.db").exists()


def test_from_python(work, evaluate):
    with pytest.raises(dpsub.InputError, match="output"):
        dpsub.evaluate("config.yaml", {"A": ["cafe"]})
    first, again = (
        dpsub.evaluate("config.yaml", {"A": ["cafe"]}, output=folder, key="k") for folder in "ab"
    )
    assert first.figures.equals(again.figures)
    assert first.figures["value"].tolist() == pytest.approx([60, 0.6], rel=0.01)
