from dataclasses import dataclass

import numpy as np
import pandas as pd
import pytest
import yaml

import dpsub

RANK_2 = {"type": "uniform", "rank": 2}


@dataclass(frozen=True)
class Unregistered(dpsub.Greedy):
    name = "unregistered"
    fails: bool = False

    def options(self, matroid, chosen, rng):
        return 1 / 0 if self.fails else chosen.addable()


def in_memory(items=(7, 7, 7, 8, 8, 9)):
    return dpsub.Coverage(range(6), items, items=[7, 8, 9])


def test_the_frames_hold_what_the_files_hold(work):
    work.config(privacy={"epsilon": 0.1, "estimate": 0.2}, sweep={"matroid.rank": [1, 2]})
    results = dpsub.sweep("config.yaml", epsilons=[0.1, np.inf], jobs=1)
    assert results.folder == work.path / "out" and (work.path / "out/utility.png").exists()
    for name in ("solutions", "utility", "privacy", "summary", "estimate"):
        written = pd.read_csv(work.path / f"out/{name}.csv", keep_default_na=False)
        pd.testing.assert_frame_equal(getattr(results, name), written)


def test_a_mapping_gives_the_commands_results_and_leaves_no_files(work):
    work.call("run", work.config(privacy={"epsilon": 0.05}, trials=9)).ok()
    mapping = yaml.safe_load((work.path / "config.yaml").read_text())
    before = sorted(work.path.rglob("*"))
    results = dpsub.run(mapping | {"output": None, "trials": np.int64(9)})
    assert list(results.solutions["item"]) == [row["item"] for row in work.table("solutions.csv")]
    assert (results.folder, results.estimate) == (None, None)
    assert sorted(work.path.rglob("*")) == before


def test_ids_stay_text(work):
    work.write("odd.csv", "person,item\na,007\nb,007\nc,007\nd,=1\ne,=1\nf,1e3\n")
    dataset = {"type": "coverage", "path": work.path / "odd.csv"}
    config = {"dataset": dataset, "matroid": {"type": "uniform", "rank": 3}, "trials": 1}
    results = dpsub.run(config | {"privacy": {"epsilon": np.inf}})
    assert list(results.solutions["item"]) == ["007", "=1", "1e3"]


def test_objects_built_in_memory_can_be_swept(work):
    objective = in_memory()
    results = dpsub.sweep(
        {
            "dataset": objective,
            "constraints": {"existing": [7]},
            "privacy": {"epsilon": np.inf},
            "trials": 1,
            "sweep": {
                "matroid": [dpsub.UniformMatroid(objective.items, rank) for rank in (1, 2)],
                "algorithm": [dpsub.Greedy(), Unregistered()],
            },
        }
    )
    assert list(results.summary["mean_value"]) == [2, 2, 3, 3]
    assert list(results.solutions["item"][:2]) == ["8", "8"] and work.names() == []


def test_what_was_built_in_memory_is_never_reused(work):
    config = {"matroid": RANK_2, "seed": 0, "output": "out", "trials": 1}
    for items, value in (((7, 7, 7, 8, 8, 9), 5), ((7,) * 6, 6)):
        results = dpsub.sweep(config | {"dataset": in_memory(items)}, epsilons=[np.inf])
        assert list(results.summary["mean_value"]) == [value]
        assert "cells" not in work.names("out/.dpsub")
    assert yaml.safe_load((work.path / "out/config.yaml").read_text())["dataset"] == {
        "type": "Coverage"
    }


def test_a_seed_fixes_the_noise_for_objects_in_memory():
    config = {"privacy": {"epsilon": 0.01}, "seed": 0, "trials": 20}
    twins = [
        config | {"dataset": in_memory(), "matroid": dpsub.UniformMatroid([7, 8, 9], 2)}
        for _ in range(2)
    ]
    first, second = (list(dpsub.run(one).solutions["item"]) for one in twins)
    assert first == second and set(first) == {"7", "8", "9"}


def test_failed_cells_raise_and_the_rest_are_kept(work):
    axes = {"algorithm": [Unregistered(), Unregistered(fails=True)]}
    config = {"dataset": in_memory(), "matroid": RANK_2, "privacy": {"epsilon": 1}, "sweep": axes}
    with pytest.raises(dpsub.TrialError, match="ZeroDivisionError") as raised:
        dpsub.sweep(config)
    assert list(raised.value.results.summary["algorithm"]) == ["unregistered(fails=False)"]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"trails": 3}, "Did you mean 'trials'"),
        ({"dataset": pd.DataFrame({"a": [1]})}, "an Objective, not DataFrame"),
        ({"matroid": dpsub.UniformMatroid([1, 2], 1)}, "different items"),
        ({"algorithm": dpsub.Greedy}, "algorithm"),
        ({"privacy": dpsub.Budget(1)}, "'privacy' is no mapping"),
        ({"sweep": {"algorithm": [object(), [1]]}}, "algorithm"),
    ],
)
def test_bad_mappings_are_bad_input(work, change, words):
    config = {"dataset": in_memory(), "matroid": RANK_2, "privacy": {"epsilon": 1}}
    with pytest.raises(dpsub.InputError, match=words):
        dpsub.sweep(config | change)


@pytest.mark.slow
def test_only_simulated_values_have_a_standard_error(work):
    graph = {"type": "influence", "path": work.write("edges.csv", "source,target\na,b\nb,c\n")}
    settings = {"matroid": {"type": "uniform", "rank": 1}, "privacy": {"epsilon": 1}, "trials": 1}
    datasets = graph, dpsub.Influence(["a"], ["b"]), dpsub.Coverage(["a"], ["b"])
    tables = [dpsub.run({"dataset": one, **settings}).utility for one in datasets]
    assert ["standard_error" in table for table in tables] == [True, True, False]
