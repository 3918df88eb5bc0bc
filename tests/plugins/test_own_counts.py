"""Plug-ins that count: they can have all that the built-in algorithms have."""

import inspect

import pytest

from dpsub.algorithms import synopsis
from dpsub.plugins import registry

EMPTY = """
import dpsub

@dpsub.register
class Idle(dpsub.Greedy):
    name = "idle"

    def plan(self, objective, matroid, bounds):
        return dpsub.PickPlan(())
"""


@pytest.fixture(autouse=True)
def forgetting_plugins(monkeypatch):
    monkeypatch.setitem(registry.TYPES, "algorithm", dict(registry.TYPES["algorithm"]))
    monkeypatch.setattr(registry, "SOURCES", {})


def test_the_synopsis_works_as_a_plug_in(work):
    source = inspect.getsource(synopsis).replace('name = "synopsis"', 'name = "copy"')
    work.write("copied.py", source + "\nimport dpsub\ndpsub.register(SynopsisSolver)\n")
    privacy = {"epsilon": 1, "ledger": "ledger", "budget": {"epsilon": 1}}
    work.config(algorithm="copy", privacy=privacy, seed=None)
    work.call("release", "config.yaml", "--plugin", "copied.py").ok()
    assert {"synopsis.csv", "synopsis.json", "figures.csv"} < set(work.names("out"))
    assert work.row("privacy.csv")["epsilon_algorithm_counts"] == "1.0"


def test_an_empty_plan_costs_a_sweep_only_its_own_cells(work):
    work.config(sweep={"algorithm": ["idle", "greedy"]})
    result = work.call("sweep", "config.yaml", "--plugin", work.write("idle.py", EMPTY))
    assert "no pick, count or test" in result.err and "Traceback" not in result.err
    assert {row["algorithm"] for row in work.table("utility.csv")} == {"greedy"}
