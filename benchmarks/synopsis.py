"""The synopsis: its plans beside the picks', how often its intervals hold, and its speed.

python -m benchmarks.synopsis [plans] [intervals] [speed]
"""

import json
import resource
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import joblib
import numpy as np
import pandas as pd

import dpsub
from benchmarks import populations, problems
from benchmarks.cases import Case, Figure
from benchmarks.harness import REAL_DATA, measure, print_header, print_row, save_rows
from dpsub.datasets.facility import geometry
from dpsub.synopses.figures import figures
from dpsub.synopses.population import Population

PEOPLE = 5_000
KINDS = {kind.__name__.replace("_", " "): kind for kind in populations.PLACES}


def _points(name, seed=0):
    """The people, the sites, and whether they lie on the globe."""
    if name == "pickups":
        return *problems.pickups(), True
    return *KINDS[name](np.random.default_rng(seed), PEOPLE), False


def _baskets(name, seed=0):
    if name == "groceries":
        return problems.all_problems()[name]()
    held = populations.baskets(np.random.default_rng(seed), PEOPLE)
    return dpsub.Coverage.from_matrix(held, weighted=False)


def _objective(name):
    if name in ("groceries", "baskets"):
        return _baskets(name)
    if name == "San Francisco":
        return problems.san_francisco()
    points, sites, on_globe = _points(
        name.removeprefix("a tenth of the ").removesuffix(" in zones")
    )
    if name.endswith("zones"):
        table = populations.zoned(points, sites, 300, np.random.default_rng(0))
        return dpsub.FacilityLocation.from_distances(*table, 1)
    step = 10 if name.startswith("a tenth") else 1
    return dpsub.FacilityLocation(points[::step], sites, 1, great_circle=on_globe)


def _compare(name, rank, epsilons, trials):
    case = Case(name, _objective(name), rank)
    return [
        case.measure(algorithm, epsilon, trials, algorithm=algorithm, delta=0.0)
        for epsilon in epsilons
        for algorithm in ("synopsis", "greedy")
    ]


def plans():
    names = (*KINDS, "city in zones", "baskets")
    jobs = [
        (name, 5 if name in ("few sites", "baskets") else 10, (0.03, 0.1, 1), 10) for name in names
    ]
    if REAL_DATA.is_dir():
        jobs += [
            ("pickups", 10, (0.01,), 100),
            ("pickups", 10, (0.03, 0.1, 1), 10),
            ("pickups", 50, (0.01, 0.03, 0.1, 1), 10),
            ("a tenth of the pickups", 10, (0.1, 0.3, 1), 10),
            ("San Francisco", 4, (0.0001, 0.001), 20),
            ("groceries", 5, (0.03, 0.1, 1), 20),
        ]
    rows = _in_parallel(_compare, jobs)
    print_header("Problem", "Rank", "ε", "Synopsis", "Picks")
    for ours, picks in zip(rows[::2], rows[1::2], strict=True):
        print_row(ours.problem, ours.rank, ours.epsilon, f"{ours.ratio:.3f}", f"{picks.ratio:.3f}")
    save_rows("synopsis-plans", Figure._fields, rows)


def _trial(name, epsilon, seed):
    """For each figure of a chosen and a given plan: its kind, itself, the truth and their scale."""
    if is_baskets := name in ("groceries", "baskets"):
        objective = _baskets(name, seed)
    else:
        points, sites, on_globe = _points(name, seed)
        objective = dpsub.FacilityLocation(points, sites, 1, great_circle=on_globe, score="step")
    # A share also counts the empty baskets, which are no terms of the objective.
    people = PEOPLE if name == "baskets" else objective.people
    matroid = dpsub.UniformMatroid(objective.items, 5)
    draw = dpsub.Maximizer(objective, matroid, dpsub.Budget(epsilon), "synopsis").select(seed)
    population, odds = Population(draw.synopsis, objective.scheme), objective.first_gains() + 1e-9
    cells = population.cells[-1]
    among = cells.items if is_baskets else np.arange(objective.size)
    # Those who propose a plan know roughly where people are.
    given = np.random.default_rng(seed).choice(among, 5, False, odds[among] / odds[among].sum())
    for kind, plan in {"chosen": draw.candidates, "given": given.tolist()}.items():
        truths, loads = {"share": objective.value(plan) / people}, objective.first_gains()[plan]
        if not is_baskets:
            places = (geometry.embed(one, on_globe) for one in (points, sites[plan]))
            distances = geometry.distances_between(*places, on_globe)
            least, is_counted = distances.min(axis=1), cells.locate(points) < len(cells.parents) - 1
            truths["distance"] = least[is_counted].mean()
            loads = np.bincount(distances.argmin(axis=1), least <= 1, len(plan))
        truths |= {str(objective.items[one]): load for one, load in zip(plan, loads, strict=True)}
        for one in figures(population, {kind: plan}):
            if one.figure != "value" and one.value is not None:
                truth = truths[one.item or one.figure]
                yield one, truth, {"share": 1, "load": people, "distance": truth}[one.figure]


def _cover(name, epsilon, trials):
    found = defaultdict(list)
    for seed in range(trials):
        for one, truth, scale in _trial(name, epsilon, seed):
            points = 100 * abs(one.value - truth) / scale, 100 * (one.high - one.low) / scale
            found[one.figure, one.plan].append((one.low <= truth <= one.high, *points))
    return [(name, epsilon, *key, len(own), *np.mean(own, axis=0)) for key, own in found.items()]


def intervals():
    """Errors and widths are in points: of all people or, for a distance, of the true one."""
    jobs = [(name, epsilon, 10) for name in (*KINDS, "baskets") for epsilon in (0.1, 1)]
    if REAL_DATA.is_dir():
        jobs += [(name, epsilon, 40) for name in ("pickups", "groceries") for epsilon in (0.1, 1)]
    rows = _in_parallel(_cover, jobs)
    header = ("problem", "epsilon", "figure", "plan", "intervals", "held", "error", "width")
    save_rows("synopsis-intervals", header, rows)
    table = pd.DataFrame(rows, columns=header)
    table["problem"] = table.problem.where(
        table.problem.isin(["pickups", "groceries"]), "generated"
    )
    print_header(*header[:4], *header[5:])
    for key, means in table.groupby([*header[:4]])[[*header[5:]]].mean().iterrows():
        print_row(*key, *(f"{one:.2f}" for one in means))


def _command(folder, name, config):
    """Processor seconds and peak megabytes: the least of two runs, each with a fresh ledger."""
    runs = []
    for _ in range(2):
        place = Path(tempfile.mkdtemp(dir=folder))
        privacy = {"epsilon": 1, "ledger": "ledger", "budget": {"epsilon": 1}}
        rest = {"matroid": {"type": "uniform", "rank": 10}, "privacy": privacy, "trials": 1}
        (place / "config.yaml").write_text(json.dumps(config | rest))
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        run = measure(
            sys.executable, "-m", "dpsub", name, place / "config.yaml", "-o", place / "out"
        )
        runs.append((sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, run.megabytes))
    return np.min(runs, axis=0).tolist()


def _write_inputs(folder):
    def saved(file, **columns):
        pd.DataFrame(columns).to_csv(folder / file, index=False, float_format="%.4f")
        return str(folder / file)

    rng = np.random.default_rng(0)
    points, sites = populations.city(rng, 1_000_000)
    zones, *table = populations.zoned(points[:300_000], sites, 300, rng)
    city = {"type": "facility", "radius": 1, "columns": {"x": "x", "y": "y"}}
    city["path"] = saved("homes.csv", x=points[:, 0], y=points[:, 1])
    city["items"] = saved("sites.csv", site=range(len(sites)), x=sites[:, 0], y=sites[:, 1])
    zoned = {"type": "facility", "radius": 4}
    zoned["path"] = saved("zones.csv", person=range(len(zones)), zone=zones)
    zoned["distances"] = saved("table.csv", zone=table[0], site=table[1], distance=table[2])
    return city, zoned


def speed():
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        with ProcessPoolExecutor(1) as apart:
            city, zoned = apart.submit(_write_inputs, folder).result()
        pairs = {
            "A release for a million people: synopsis / greedy": [
                {"dataset": city, "algorithm": one} for one in ("synopsis", "greedy")
            ],
            "A release for 300,000 people in zones: with `person` / without": [
                {"dataset": zoned | {"columns": {"zone": "zone"} | named}}
                for named in ({"person": "person"}, {})
            ],
        }
        for work, configs in pairs.items():
            sides = [_command(folder, "release", config) for config in configs]
            rows += [(work, *pair) for pair in zip(*sides, ("s", "MB"), strict=True)]
    for rank in (10, 50) if REAL_DATA.is_dir() else ():
        case = Case("pickups", _objective("pickups"), rank)
        times = [_seconds(case.maximizer(1, one)) for one in ("synopsis", "greedy")]
        rows.append((f"A trial on the pickups, rank {rank}: synopsis / greedy", *times, "s"))
    header = ("work", "first", "second", "unit", "ratio")
    rows = [(*row, row[1] / row[2]) for row in rows]
    print_header(*header)
    for work, first, second, unit, ratio in rows:
        print_row(work, f"{first:.3g}", f"{second:.3g}", unit, f"{ratio:.3g}")
    save_rows("synopsis-speed", header, rows)


def _seconds(maximizer):
    maximizer.select(0)
    started = time.process_time()
    for seed in range(5):
        maximizer.select(seed)
    return (time.process_time() - started) / 5


def _in_parallel(work, jobs):
    parts = joblib.Parallel(-1)(joblib.delayed(work)(*job) for job in jobs)
    return [row for part in parts for row in part]


if __name__ == "__main__":
    # Speed comes first, while this process is small: its children inherit its peak memory.
    for part in (speed, plans, intervals):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
