"""A synopsis on shards has the single machine's counts, to the last unit."""

import numpy as np
import pytest
from sharded_data import config_of, write_dataset

import dpsub
from dpsub.problems.problem import load_dataset
from dpsub.shards.loading import load_sharded
from dpsub.solving.goal import Plan
from dpsub.synopses.population import Population

pytestmark = pytest.mark.slow


def grouped(work, name):
    """With a further column, in which a person's rows are of different groups."""
    dataset = write_dataset(work, name)
    for path in (work.path / "parts").iterdir():
        header, *rows = path.read_text().splitlines()
        path.write_text("\n".join([f"{header},age", *(f"{r},{len(r) % 3}" for r in rows)]))
    return dataset | {"columns": dataset["columns"] | {"group": "age"}, "groups": ["1", "0"]}


@pytest.mark.parametrize("name", ["edges", "people", "zones"])
def test_the_counts_are_the_same(work, client, monkeypatch, name):
    # Solving comes after the last count, and takes most of a run's time.
    monkeypatch.setattr(Population, "solve", lambda *given: [Plan([0, 2], 0, 0)])

    def counts(objective):
        matroid = dpsub.UniformMatroid(objective.items, 2)
        settings = {"epsilon": 1e-6, "algorithm": "synopsis", "seed": 0}
        return dpsub.maximize(objective, matroid, **settings).synopsis.levels[-1].counts

    config = config_of(work, grouped(work, name))
    with load_sharded(config, client) as loaded:
        assert np.array_equal(counts(loaded.objective), counts(load_dataset(config).objective))


def test_a_release(work, flags):
    privacy = {"epsilon": 5, "ledger": "ledger.db", "budget": {"epsilon": 5}}
    work.config(grouped(work, "points"), algorithm="synopsis", privacy=privacy)
    work.call("release", "config.yaml", *flags).ok()
    assert dpsub.Synopsis.read("out").groups == ("1", "0")
    assert dpsub.Synopsis.read("out").levels[0].counts.sum() == pytest.approx(600, abs=250)
