import json
import sys

import pytest
from workspace import VISITS

import dpsub
from dpsub.experiments import pool
from dpsub.plugins import registry

FIXED = """\
import dpsub
from fixed_helper import OFFSET

print("loading")

@dpsub.register
class Fixed(dpsub.Algorithm):
    name = "fixed"
    access = "none"
    first: int = 0

    def plan(self, objective, matroid, bounds):
        return dpsub.PickPlan(())

    def run(self, objective, matroid, picker, rng):
        print("running")
        return dpsub.Selection([self.first + OFFSET + 0], 0)
"""
TYPES = """\
import dpsub

class Doubled(dpsub.Coverage):
    def value(self, candidates):
        return 2 * super().value(candidates)

@dpsub.register
class Visits(dpsub.DatasetType):
    name = "visits"
    without: str

    def load(self, items):
        rows = self.read("person", "item")
        rows = rows[rows["item"] != self.without]
        return Doubled(rows["person"], rows["item"], items=items)

@dpsub.register
class OneEach(dpsub.MatroidType):
    name = "one-each"
    column: str = "district"

    def build(self, items, attributes):
        return dpsub.PartitionMatroid(items, attributes[self.column], 1, self.rank)
"""
OWN_DATA = {"type": "visits", "path": "visits.csv", "items": "venues.csv", "without": "cafe"}
BOTH = ("--plugin", "fixed.py", "--plugin", "own_types.py")


@pytest.fixture(autouse=True)
def plugins(work, monkeypatch):
    """Writes the plug-ins, and gives a function that makes this process forget them."""
    monkeypatch.setattr(sys, "path", list(sys.path))
    before = {section: dict(kinds) for section, kinds in registry.TYPES.items()}

    def forget():
        registry.SOURCES.clear()
        for section, kinds in registry.TYPES.items():
            for name in kinds.keys() - before[section].keys():
                del kinds[name]
        for name in ("fixed", "fixed_helper"):
            sys.modules.pop(name, None)

    work.write("fixed.py", FIXED)
    work.write("fixed_helper.py", "OFFSET = 0\n")
    work.write("own_types.py", TYPES)
    work.config()
    yield forget
    forget()


@pytest.mark.parametrize("plugin", ["fixed.py", "fixed"])
def test_its_fields_are_config_options(work, plugin):
    work.config(algorithm={"type": "fixed", "first": 2})
    work.call("run", "config.yaml").refused("'fixed' is unknown", "--plugin")
    work.call("run", "config.yaml", "--plugin", plugin).ok()
    assert work.picks() == ["park"] and "__pycache__" not in work.names()
    work.call("check", "config.yaml", "--set", "algorithm.frist=1").refused("Did you mean 'first'")
    work.call("check", "config.yaml", "--set", "algorithm.first=x").refused("a whole number")


def test_a_change_to_its_source_reuses_only_the_other_cells(work, plugins):
    work.config(sweep={"algorithm": ["fixed", "greedy"]})

    def reused_and_chosen():
        plugins()
        answer = work.call("sweep", "config.yaml", "--plugin", "fixed.py", "--json").ok().out
        return json.loads(answer)["reused"], work.picks()[0]

    assert [reused_and_chosen(), reused_and_chosen()] == [(0, "cafe"), (2, "cafe")]
    work.write("fixed.py", FIXED.replace("+ 0]", "+ 1]"))
    assert reused_and_chosen() == (1, "bar")
    work.write("fixed_helper.py", "OFFSET = 1\n")
    assert reused_and_chosen() == (1, "park")


def test_a_dataset_type_and_a_matroid(work):
    work.config(OWN_DATA, matroid={"type": "one-each", "rank": 2}, privacy={"epsilon": "inf"})
    work.call("run", "config.yaml", *BOTH).ok()
    assert work.picks() == ["bar", "park"] and work.row("summary.csv")["mean_value"] == "160.0"
    work.call("run", "out/config.yaml", *BOTH, "--output", "again").ok()
    assert work.tables() == work.tables("again")
    check = ("check", "config.yaml", "--set")
    work.call(*check, "dataset.without=").refused("dataset.without", "required")
    work.call(*check, "matroid.type=one-eech").refused("Did you mean 'one-each'")
    work.call(*check, "matroid.column=x").refused("own_types.py, line", "KeyError", status=3)
    schema = work.call("schema", *BOTH).ok().out
    assert json.loads(schema) and all(word in schema for word in ('"fixed"', '"without"'))


def test_a_release_refuses_a_dataset_type_before_the_charge(work):
    privacy = {"epsilon": 1, "ledger": "ledger.db", "budget": {"epsilon": 1}}
    work.call("release", work.config(OWN_DATA, privacy=privacy), *BOTH).refused("built-in")
    work.call("release", work.config(privacy=privacy)).ok()


@pytest.mark.parametrize(
    ("source", "words"),
    [
        ("import dpsub\nimport no_such_thing\n", ["bad.py, line 2", "no_such_thing"]),
        ("def broken(:\n", ["SyntaxError", "line 1"]),
        ("raise SystemExit(0)\n", ["SystemExit"]),
        (FIXED.replace('"fixed"', '"greedy"'), ["built-in algorithm"]),
        (TYPES.replace('"visits"', '"coverage"'), ["built-in dataset"]),
        (FIXED, ["registered already", "fixed.py"]),
        (FIXED.replace("def run", "def walk"), ["lacks run"]),
        (FIXED.replace('name = "fixed"', ""), ["needs a name"]),
        ("import dpsub\ndpsub.register(dpsub.Coverage)\n", ["subclass of dpsub.Algorithm"]),
    ],
    ids=range(9),
)
def test_a_faulty_plug_in_gets_one_message(work, source, words):
    options = ("--plugin", "fixed.py", "--plugin", work.write("bad.py", source))
    work.call("check", "config.yaml", *options).refused("bad.py", "failed to import", *words)


def test_a_missing_or_empty_plug_in_is_named(work):
    work.call("check", "config.yaml", "--plugin", "gone.py").refused("no file gone.py")
    work.call("check", "config.yaml", "--plugin", "gone").refused("No module named 'gone'")
    assert "nothing" in work.call("check", "config.yaml", "--plugin", "fixed_helper.py").ok().err


def test_a_fault_in_its_plan_fails_its_own_cells_alone(work):
    work.write("fixed.py", FIXED.replace("dpsub.PickPlan(())", "1 / 0"))
    result = work.call("sweep", work.config(sweep={"algorithm": ["fixed", "greedy"]}), *BOTH)
    assert result.status == 3 and "fixed.py, line 13" in result.err
    assert work.row("summary.csv")["algorithm"] == "greedy"


def test_a_config_imports_nothing(work):
    for name in ("fixed", "fixed.py", "fixed.Fixed"):
        result = work.call("run", work.config(algorithm=name))
        result.refused("unknown")
        assert "loading" not in result.out + result.err
    work.call("run", work.config(plugin="fixed.py")).refused("unknown key")


def test_installed_packages_register_through_their_entry_points(work):
    work.write("fixed-1.dist-info/METADATA", "Name: fixed\nVersion: 1\n")
    points = "[dpsub.plugins]\nfixed = fixed\nbroken = not_there\n"
    work.write("fixed-1.dist-info/entry_points.txt", points)
    sys.path.append(str(work.path))
    assert "broken" not in work.call("run", "config.yaml").ok().err
    assert "'broken' failed" in work.call("run", work.config(algorithm="fixed")).ok().err
    assert work.picks() == ["cafe"]
    work.call("run", work.config(algorithm="other")).refused("'broken' failed", "not_there")


@pytest.mark.slow
def test_local_workers_run_its_code(work, monkeypatch):
    sent = []
    monkeypatch.setattr(pool, "_POOL_FROM_SECONDS", 0)
    monkeypatch.setattr(pool, "_in_pool", lambda *a, real=pool._in_pool: sent.append(1) or real(*a))
    axes = {"algorithm": ["greedy", {"type": "fixed", "first": 1}]}
    work.config(OWN_DATA, matroid={"type": "one-each"}, sweep=axes, trials=90)
    for jobs in (1, 2):
        work.call("sweep", "config.yaml", *BOTH, "--jobs", jobs, "--output", jobs).ok()
    assert sent == [1] and work.tables("1") == work.tables("2")


@pytest.mark.slow
def test_a_cluster_that_cannot_see_its_files_runs_its_code(work, cluster):
    axes = {"algorithm": ["greedy", {"type": "fixed", "first": 1}]}
    work.config(OWN_DATA, matroid={"type": "one-each"}, sweep=axes)
    work.call("sweep", "config.yaml", *BOTH, "--cluster", cluster[0]).ok()
    work.call("sweep", "config.yaml", *BOTH, "--output", "here").ok()
    assert work.tables() == work.tables("here")


def test_a_class_registered_in_python_has_a_name_in_mappings(work):
    @dpsub.register
    class Renamed(dpsub.Greedy):
        name = "renamed"

    dataset = {"type": "coverage", "path": work.write("v.csv", VISITS)}
    config = {"dataset": dataset, "matroid": {"type": "uniform", "rank": 1}, "algorithm": "renamed"}
    results = dpsub.run(config | {"privacy": {"epsilon": float("inf")}})
    assert set(results.solutions["item"]) == {"cafe"}
