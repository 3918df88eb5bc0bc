"""The non-private libraries' side of each benchmark. This runs in an environment of its own."""

import importlib.util
import json
import time
from functools import partial

import numpy as np

from benchmarks.harness import PEERS_PEOPLE, best_time, serve

# Enough to judge a spread to within a fifth of a percent.
_CASCADES = 400


def _lazy_greedy(function, picks):
    chosen = function.maximize(budget=picks, optimizer="LazyGreedy", show_progress=False)
    return [int(item) for item, _ in chosen]


def _set_cover(person, item):
    from submodlib import SetCoverFunction

    order = np.argsort(item, kind="stable")
    groups = np.split(person[order], np.bincount(item).cumsum()[:-1])
    covers = [set(group.tolist()) for group in groups]
    return SetCoverFunction(n=len(covers), cover_set=covers, num_concepts=int(person.max()) + 1)


def _covered(person, item, chosen):
    return len(np.unique(person[np.isin(item, chosen)]))


def coverage(folder):
    person, item = np.load(folder / "coverage.npz").values()
    times = []
    for _ in range(2):
        function = _set_cover(person, item)
        seconds, chosen = best_time(lambda function=function: _lazy_greedy(function, 100), 1)
        times.append(seconds)
    return {"search": min(times), "value": _covered(person, item, chosen)}


def apricot(folder):
    from apricot import MaxCoverageSelection
    from scipy import sparse

    person, item = np.load(folder / "coverage.npz").values()
    matrix = sparse.csr_matrix((np.ones(len(item)), (item, person)))
    matrix.data[:] = 1
    # A small fit first, so that what can be compiled ahead is left out of the time.
    MaxCoverageSelection(2, optimizer="lazy").fit(matrix[-20:])
    seconds, model = best_time(lambda: MaxCoverageSelection(100, optimizer="lazy").fit(matrix), 1)
    return {"search": seconds, "value": _covered(person, item, model.ranking)}


def coverage_script(folder):
    import pandas as pd

    table = pd.read_csv(folder / "coverage-1000000.csv")
    person, item = pd.factorize(table.person)[0], pd.factorize(table.item)[0]
    covers = _set_cover(person, item)
    chosen = covers.maximize(budget=100, optimizer="LazyGreedy", show_progress=False)
    return {"value": sum(gain for _, gain in chosen)}


def facility(folder):
    from scipy.spatial.distance import cdist
    from submodlib import FacilityLocationFunction

    points, sites, radius = np.load(folder / "facility.npz").values()
    scores = 1 - cdist(points, sites) / radius
    times = []
    for _ in range(2):
        function = FacilityLocationFunction(
            n=len(sites), mode="dense", separate_rep=True, n_rep=len(points), sijs=scores
        )
        seconds, chosen = best_time(lambda function=function: _lazy_greedy(function, 50), 1)
        times.append(seconds)
    return {"search": min(times), "value": scores[:, chosen].max(axis=1).sum()}


def _choosing_exemplars(folder, choose):
    """`choose` is given each candidate's score with each person."""
    vectors = np.load(folder / "people.npy", "r")[:PEERS_PEOPLE], np.load(folder / "pool.npy")

    def whole():
        people, pool = (one / np.linalg.norm(one, axis=1, keepdims=True) for one in vectors)
        scores = np.maximum(2 * (pool @ people.T) - 1, 0)
        return scores, choose(scores)

    seconds, (scores, chosen) = best_time(whole, 1)
    return {"total": seconds, "value": float(scores[chosen].max(axis=0).sum(dtype=float))}


def exemplars_submodlib(folder):
    from submodlib import FacilityLocationFunction

    def choose(scores):
        n, people = scores.shape
        options = {"mode": "dense", "separate_rep": True, "n_rep": people}
        by_person = np.ascontiguousarray(scores.T)
        return _lazy_greedy(FacilityLocationFunction(n=n, sijs=by_person, **options), 100)

    return _choosing_exemplars(folder, choose)


def exemplars_apricot(folder):
    from apricot import FacilityLocationSelection
    from scipy import sparse

    def choose(scores, optimizer="lazy"):
        # It is quickest on a sparse matrix, which must be square.
        matrix = sparse.csr_matrix(scores).astype(np.float64)
        matrix.resize((scores.shape[1],) * 2)
        return (
            FacilityLocationSelection(100, "precomputed", optimizer=optimizer).fit(matrix).ranking
        )

    choose(np.eye(100))
    # Its lazy search is not quite greedy, so the value is that of its plain one.
    lazy, plain = (
        _choosing_exemplars(folder, partial(choose, optimizer=one)) for one in ("lazy", "naive")
    )
    return {"total": min(lazy["total"], plain["total"]), "value": plain["value"]}


def influence(folder):
    if importlib.util.find_spec("pynetim") is None:
        return {}
    import pynetim

    source, target, _ = np.load(folder / "influence.npz").values()

    def imm():
        edges = list(zip(source.tolist(), target.tolist(), strict=True))
        weights = (1 / np.bincount(target)[target]).tolist()
        graph = pynetim.IMGraph(edges, weights=weights, directed=True, renumber=False)
        return pynetim.IMMAlgorithm(graph, "IC", epsilon=0.5, random_seed=0).run(50)

    seconds, chosen = best_time(imm, 2)
    return {"total": seconds, "chosen": sorted(chosen)}


def spreads(folder):
    """Each set of seeds in seeds.json, as cynetdiff judges it."""
    from array import array

    from cynetdiff.models import IndependentCascadeModel

    source, target, nodes = np.load(folder / "influence.npz").values()
    model = IndependentCascadeModel(
        array("I", np.searchsorted(source, np.arange(nodes)).tolist()),
        array("I", target.tolist()),
        activation_probs=array("f", (1 / np.bincount(target)[target]).tolist()),
        rng=0,
    )
    means = {}
    for name, seeds in json.loads((folder / "seeds.json").read_text()).items():
        model.set_seeds(seeds)
        total = 0
        for _ in range(_CASCADES):
            model.reset_model()
            model.advance_until_completion()
            total += model.get_num_activated_nodes()
        means[name] = total / _CASCADES
    return means


def features(folder):
    from sklearn.feature_selection import mutual_info_classif

    table, label = np.load(folder / "features.npz").values()
    started = time.perf_counter()
    nats = mutual_info_classif(table, label, discrete_features=True)
    return {"total": time.perf_counter() - started, "best": nats.max() / np.log(2)}


def features_script(folder):
    import pandas as pd
    from sklearn.feature_selection import mutual_info_classif

    table = pd.read_csv(folder / "features.csv")
    label = table.pop("label")
    return {"best": mutual_info_classif(table, label, discrete_features=True).max()}


tasks = (
    coverage,
    apricot,
    coverage_script,
    facility,
    exemplars_submodlib,
    exemplars_apricot,
    influence,
    spreads,
    features,
    features_script,
)
serve({task.__name__: task for task in tasks})
