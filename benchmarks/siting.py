"""`optimal` beside spopt, from a table of distances to a plan that is proven best, in CPU time.

python -m benchmarks.siting --peers .venv-peers/bin/python [--seconds 120]
"""

import argparse
import json
import math
import os
import resource
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

import dpsub
from benchmarks.harness import REAL_DATA, ROOT, print_header, print_row, save_rows

PROBLEMS = ("covering", "capacity", "median")
COLUMNS = (
    "data",
    "problem",
    "optimum",
    "seconds",
    "spopt_optimum",
    "spopt_seconds",
    "spopt_solver",
)
_MEMORY = 8 * 2**30
# Seconds that spopt's imports may take, beyond its limit.
_IMPORTS = 5


def san_francisco():
    table = pd.read_csv(REAL_DATA / "sf-store-distances.csv", dtype={"DestinationName": str})
    distances = table.pivot(index="DestinationName", columns="name", values="distance")
    people = table.groupby("DestinationName").demand.first()[distances.index].to_numpy()
    given = {"distances": distances.to_numpy(), "people": people}
    return given | {"radius": 5000, "rank": 4, "capacity": 100_000}


def pickups(count, side, radius):
    """The first pickups, and a grid of sites over Manhattan. Distances are in km."""
    points = np.loadtxt(REAL_DATA / "uber-data-small.csv", delimiter=",")[:count]
    grid = np.meshgrid(np.linspace(40.70, 40.80, side), np.linspace(-74.02, -73.93, side))
    scale = 111.195 * np.array([1, math.cos(math.radians(40.75))])
    distances = cdist(points * scale, np.reshape(grid, (2, -1)).T * scale)
    given = {"distances": distances, "people": np.ones(len(points), dtype=int)}
    return given | {"radius": radius, "rank": 5, "capacity": count // 10}


def ours(problem, distances, people, radius, rank, capacity):
    zones, sites = np.indices(distances.shape)
    table = zones.ravel(), sites.ravel(), distances.ravel()
    objective = dpsub.FacilityLocation.from_distances(
        zones[:, 0], *table, radius, count=people, items=sites[0].tolist(), score="step"
    )
    settings = {"matroid": dpsub.UniformMatroid(objective.items, rank)}
    if problem == "median":
        settings["goal"] = "nearest"
    if problem == "capacity":
        settings = {"goal": {"share": 1}, "capacity": capacity}
    return list(dpsub.maximize(objective, epsilon=math.inf, algorithm="optimal", **settings))


def theirs(python, path, problem, solver, seconds):
    """spopt's time, and its sites unless it ran out of time or memory."""

    def limit():
        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
        resource.setrlimit(resource.RLIMIT_CPU, (seconds + _IMPORTS, seconds + _IMPORTS))

    command = [python, "-m", "benchmarks.peers.siting", path, problem, solver]
    before = sum(os.times()[2:4])
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, preexec_fn=limit)
    if done.returncode < 0 or "MemoryError" in done.stderr or "PulpSolverError" in done.stderr:
        return {"seconds": sum(os.times()[2:4]) - before - _IMPORTS}
    if done.returncode:
        raise SystemExit(done.stderr[-2000:])
    return json.loads(done.stdout.splitlines()[-1])


def worth(problem, sites, distances, people, radius, **_):
    """The people covered, the number of sites, or the mean distance."""
    nearest = distances[:, sites].min(axis=1)
    if problem == "median":
        return round(float(people @ nearest / people.sum()), 5)
    return int(people @ (nearest <= radius)) if problem == "covering" else len(sites)


def compare(problem, given, python, patience):
    if problem == "capacity":
        # spopt's model serves everyone, so those out of every site's reach are left out.
        near = given["distances"].min(axis=1) <= given["radius"]
        given = given | {name: given[name][near] for name in ("distances", "people")}
    started = time.process_time()
    sites = ours(problem, **given)
    seconds = time.process_time() - started
    with tempfile.TemporaryDirectory() as folder:
        np.savez(path := Path(folder, "given.npz"), **given)
        runs = {one: theirs(python, path, problem, one, patience) for one in ("CBC", "HiGHS")}
    solver, best = min(runs.items(), key=lambda run: ("sites" not in run[1], run[1]["seconds"]))
    rival = ["", f"over {int(best['seconds'])} s", ""]
    if "sites" in best:
        rival = [worth(problem, best["sites"], **given), round(best["seconds"], 3), solver]
    return [problem, worth(problem, sites, **given), round(seconds, 3), *rival]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", required=True, help="The Python that has spopt.")
    parser.add_argument("--seconds", type=int, default=120, help="CPU time at which spopt stops.")
    parser.add_argument("only", nargs="*", help="Some of the data, such as 205x16.")
    options = parser.parse_args()
    small = san_francisco()
    # Imports are left out of both sides' times.
    for problem in PROBLEMS:
        ours(problem, **small | {"radius": 8000, "capacity": 300_000})
    rows = []
    print_header(*COLUMNS)
    for given in (small, pickups(1_000, 10, 1.5), pickups(10_000, 25, 1.0)):
        name = "{}x{}".format(*given["distances"].shape)
        for problem in PROBLEMS if name in (options.only or [name]) else ():
            rows.append([name, *compare(problem, given, options.peers, options.seconds)])
            print_row(*rows[-1])
    save_rows("siting", COLUMNS, rows, keys=2)


if __name__ == "__main__":
    main()
