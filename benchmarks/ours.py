"""dpsub's side of each speed benchmark, through the Python API."""

import math
from functools import partial
from pathlib import Path

import numpy as np

import dpsub
from benchmarks.harness import PEERS_PEOPLE, best_time, serve
from benchmarks.inputs import popular
from benchmarks.walks import examples, with_plain_walk


def _trial(objective, rank, algorithm="greedy", epsilon=1.0, repeats=5):
    """Seconds for a whole call of `maximize`, calibration included, and its solution."""
    matroid = dpsub.UniformMatroid(objective.items, rank)
    return best_time(
        lambda: dpsub.maximize(objective, matroid, epsilon=epsilon, algorithm=algorithm, seed=0),
        repeats,
    )


def _private_and_not(objective, rank):
    plain, solution = _trial(objective, rank, epsilon=math.inf)
    return {
        "trial": _trial(objective, rank)[0],
        "plain": plain,
        "value": objective.evaluate(solution),
    }


def coverage(folder):
    person, item = np.load(folder / "coverage.npz").values()
    return _private_and_not(dpsub.Coverage(person, item, items=range(10_000)), 100)


def facility(folder):
    points, sites, radius = np.load(folder / "facility.npz").values()
    objective = dpsub.FacilityLocation(points, sites, float(radius), great_circle=False)
    return _private_and_not(objective, 50)


def influence(folder):
    source, target, nodes = np.load(folder / "influence.npz").values()

    def baseline():
        objective = dpsub.Influence(source, target, items=range(nodes))
        return objective, _trial(objective.reference(), 50, epsilon=math.inf, repeats=1)[1]

    total, (objective, solution) = best_time(baseline)
    trial, private = _trial(objective, 50)
    return {"total": total, "trial": trial, "chosen": solution.items, "private": private.items}


def features(folder):
    table, label = np.load(folder / "features.npz").values()

    def whole():
        objective = dpsub.FeatureSelection(dict(enumerate(table.T)) | {"label": label}, "label")
        return objective, _trial(objective, 30, repeats=1)

    total, (objective, _) = best_time(whole, 2)
    return {"total": total, "best": objective.evaluate(_trial(objective, 1, epsilon=math.inf)[1])}


def measures(folder):
    table, label = np.load(folder / "features.npz").values()
    columns = dict(enumerate(table.T)) | {"label": label}

    def whole(measure):
        return _trial(dpsub.FeatureSelection(columns, "label", measure=measure), 30, repeats=1)

    return {name: best_time(partial(whole, name))[0] for name in ("information", "prediction")}


def matroids(_folder):
    """For each matroid, a trial's seconds with the plain walk and with dpsub's own draws."""
    answer = {}
    for name, (matroid, steps) in examples().items():
        rng, people = np.random.default_rng(0), 5_000
        person = np.arange(people).repeat(3)
        item = popular(rng, matroid.size, len(person))
        objective = dpsub.Coverage(person, item, items=matroid.items)
        algorithm = dpsub.ContinuousGreedy(steps=steps)
        sides = [
            dpsub.Maximizer(objective, one, dpsub.Budget(1.0), algorithm)
            for one in (with_plain_walk(matroid), matroid)
        ]
        answer[name] = [
            best_time(lambda side=side: [side.select(seed) for seed in range(2)])[0] / 2
            for side in sides
        ]
    return answer


def algorithms(path: Path):
    baskets = [line.split() for line in path.read_text().splitlines()]
    person = np.arange(len(baskets)).repeat([len(basket) for basket in baskets])
    objective = dpsub.Coverage(person, [item for basket in baskets for item in basket])
    matroid = dpsub.UniformMatroid(objective.items, 20)
    answer = {}
    for name in ("greedy", "sequential-greedy", "continuous-greedy"):
        maximizer = dpsub.Maximizer(objective, matroid, dpsub.Budget(1.0), name)
        answer[name] = best_time(lambda maximizer=maximizer: maximizer.select(0), 7)[0]
    for name in ("greedy", "sampled-greedy"):
        counts = [_trial(objective, rank, name, repeats=1)[1].evaluations for rank in (20, 200)]
        answer[f"{name} evaluations"] = counts
    return answer


def sampled(folder):
    """Where gains are costly, fewer of them is less time."""
    table, label = np.load(folder / "features.npz").values()
    objective = dpsub.FeatureSelection(dict(enumerate(table.T)) | {"label": label}, "label")
    return {
        name: _trial(objective, 100, name, repeats=2)[0] for name in ("greedy", "sampled-greedy")
    }


def exemplars(folder):
    """From the vectors to the choice, for as many people as the peers have memory for."""
    people, pool = np.load(folder / "people.npy"), np.load(folder / "pool.npy")
    others = pool.T.copy()
    product = best_time(lambda: [(one @ others).shape for one in np.split(people, 100)], 1)[0]
    some = people[:PEERS_PEOPLE]
    total = best_time(lambda: _trial(dpsub.Exemplars(some, pool, floor=0.5), 100, repeats=1))[0]
    objective = dpsub.Exemplars(some, pool, floor=0.5)
    value = objective.evaluate(_trial(objective, 100, epsilon=math.inf, repeats=1)[1])
    return {"product": product, "total": total, "value": value}


if __name__ == "__main__":
    tasks = (coverage, facility, influence, features, measures, matroids, algorithms, sampled)
    serve({task.__name__: task for task in (*tasks, exemplars)})
