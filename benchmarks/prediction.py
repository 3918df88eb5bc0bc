"""How well five privately chosen columns predict held-out rows, beside other ways to choose them.

python -m benchmarks.prediction [TABLE ...]

The judge shares no code with dpsub: a ridge model on one-hot columns in bins of its own. Each
quarter of the rows is held out in turn. dpsub sees the other three. `prediction` is told only what
a release could be: which columns are numbers, and the values of the others.
"""

import logging
import math
import sys
from functools import cache, partial

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy import sparse, stats
from sklearn import datasets

import dpsub
from benchmarks.harness import REAL_DATA, print_header, print_row, save_rows

RANK, QUARTERS, TRIALS_PER_QUARTER = 5, 4, 10
EPSILONS = (0.03, 0.1, 0.3, 1.0, 3.0)
JUDGE_BINS = 10
HEADER = ("table", "epsilon", "method", "metric", "mean", "standard_error")
# The file, how to read it, and its label.
REAL = {
    "census": ("adult.data", {"header": None, "skipinitialspace": True}, 14),
    "spam": ("spambase.tsv.gz", {"sep": "\t"}, "target"),
    "health survey": ("brfss2015_diabetes_5050.csv", {}, "Diabetes_binary"),
    "cpu_act": ("cpu_act.tsv.gz", {"sep": "\t"}, "target"),
    "bank": ("bank-additional.csv", {"sep": ";"}, "y"),
}
GENERATED = ("generated: rare class", "generated: five classes", "generated: number")
# No setting of dpsub was tuned on these, which scikit-learn bundles or generates.
_MADE = {"n_samples": 20_000, "n_features": 40, "random_state": 0}
_CLASSES = _MADE | {"n_informative": 6, "n_redundant": 6, "n_clusters_per_class": 1}
UNTUNED = {
    "digits": partial(datasets.load_digits, return_X_y=True),
    "breast cancer": partial(datasets.load_breast_cancer, return_X_y=True),
    "diabetes": partial(datasets.load_diabetes, return_X_y=True),
    "generated: two blobs": partial(datasets.make_classification, **_CLASSES),
    "generated: four blobs": partial(datasets.make_classification, n_classes=4, **_CLASSES),
    "generated: linear": partial(datasets.make_regression, noise=50, **_MADE),
    "generated: Friedman": partial(datasets.make_friedman1, noise=1, **_MADE),
}


def generated(name, rows=12_000):
    """Three noisy views of each of eight causes, and sixteen columns of noise."""
    rng = np.random.default_rng(GENERATED.index(name))
    causes, weights = rng.normal(size=(rows, 8)), np.array([1, 0.9, 0.7, 0.6, 0.5, 0.3, 0.2, 0])
    columns = {}
    for number in range(40):
        view, noise = number // 8, rng.normal(size=rows)
        seen = causes[:, number % 8] + noise * (0.3 + 0.35 * view) if view < 3 else noise
        forms = (seen, np.where(seen > 1, seen, 0), np.digitize(seen, [-0.5, 0.5]))
        columns[number] = forms[(number + view) % 3]
    total = causes @ weights + np.abs(causes[:, 7]) + 0.6 * rng.logistic(size=rows)
    likings = 2 * (causes * weights)[:, :5] + rng.gumbel(size=(rows, 5))
    labels = (total > 3.7, likings.argmax(axis=1), total)
    return pd.DataFrame(columns), pd.Series(labels[GENERATED.index(name)])


def load(name):
    if name in GENERATED:
        return generated(name)
    if name in UNTUNED:
        table, label = UNTUNED[name]()
        return pd.DataFrame(table), pd.Series(label)
    file, options, label = REAL[name]
    table = pd.read_csv(REAL_DATA / file, **options)
    values = table.pop(label)
    return table.set_axis(range(table.shape[1]), axis=1), values


def ranked(column):
    return pd.factorize(column, sort=True)[0]


def binned(column):
    """Deciles of the values but the commonest, which has a bin to itself."""
    if not pd.api.types.is_numeric_dtype(column) or column.nunique() <= 20:
        return ranked(column)
    common = column == column.mode()[0]
    edges = np.quantile(column[~common], np.arange(1, JUDGE_BINS) / JUDGE_BINS)
    return ranked(np.where(common, -1, np.searchsorted(edges, column)))


class Split:
    """One quarter held out: the judge, and what the rivals see of the other rows."""

    def __init__(self, table, label, held):
        codes = np.column_stack([binned(table[name]) for name in table])
        self.offsets = np.r_[0, np.cumsum(codes.max(axis=0) + 1)]
        places, starts = codes + self.offsets[:-1], np.arange(len(codes) + 1) * codes.shape[1]
        one_hot = sparse.csr_array((np.ones(codes.size), places.ravel(), starts))
        is_number = label.nunique() > 20
        self.metric = "R2" if is_number else "AUC" if label.nunique() == 2 else "Brier skill"
        targets = label.to_numpy(float)[:, None] if is_number else pd.get_dummies(label).to_numpy()
        targets = targets[:, -1:] * 1.0 if self.metric == "AUC" else targets * 1.0
        targets = targets - targets[~held].mean(axis=0)
        self.train, self.targets = one_hot[~held], targets[~held]
        self.held_places, self.held_targets = places[held], targets[held]
        self.gram, self.sums = (self.train.T @ self.train).toarray(), self.train.T @ self.targets
        # Kendall's correlation wants an order, with ties broken at random.
        rng = np.random.default_rng(0)
        every = (*(table[name][~held] for name in table), label[~held])
        self.orders = [ranked(column) + rng.random(len(column)) for column in every]
        self.judge, self.kendall = cache(self._judge), cache(self._kendall)

    def _judge(self, columns):
        own = np.concatenate([np.arange(*self.offsets[one : one + 2]) for one in columns])
        weights = np.zeros_like(self.sums)
        weights[own] = np.linalg.solve(self.gram[own][:, own] + np.eye(len(own)), self.sums[own])
        predicted, truth = weights[self.held_places[:, columns]].sum(axis=1), self.held_targets
        if self.metric != "AUC":
            return 1 - ((truth - predicted) ** 2).sum() / ((truth - truth.mean(axis=0)) ** 2).sum()
        levels = np.unique(predicted[:, 0].round(9), return_inverse=True)[1]
        yes, no = (np.bincount(levels, side) for side in (truth[:, 0] > 0, truth[:, 0] < 0))
        return yes @ (no.cumsum() - no / 2) / yes.sum() / no.sum()

    def _kendall(self, first, second):
        tau = stats.kendalltau(self.orders[first], self.orders[second]).statistic
        return len(self.targets) / 2 * abs(tau)

    def dp_kendall(self, epsilon, rng):
        """Dick, Gillenwater and Joseph (2023), with their noise, which is for add-remove.

        A column scores its rank correlation with the label, less its mean one with the chosen.
        """
        count, chosen = len(self.offsets) - 1, []
        for _ in range(RANK):
            left = [one for one in range(count) if one not in chosen]
            scores = np.array([self.kendall(one, count) for one in left])
            for earlier in chosen:
                overlaps = [self.kendall(*sorted((one, earlier))) for one in left]
                scores -= np.array(overlaps) / len(chosen)
            scale = 2 * (3 if chosen else 1.5) * RANK / epsilon
            chosen.append(left[np.argmax(scores + rng.gumbel(scale=scale, size=len(left)))])
        return chosen

    def top_r(self, epsilon, rng):
        """The columns that score best alone. All of ε goes to the picks: the mean is given free."""
        largest = np.abs(self.targets).sum(axis=1).max()
        scores = np.add.reduceat(np.abs(self.sums).sum(axis=1), self.offsets[:-1]) / largest
        noise = rng.gumbel(scale=4 * RANK / epsilon, size=len(scores))
        return np.argsort(-(scores + noise))[:RANK].tolist()


def with_dpsub(objective, epsilon, neighbours="replace", algorithm="greedy"):
    matroid = dpsub.UniformMatroid(objective.items, RANK)
    budget = dpsub.Budget(epsilon, neighbours=neighbours)
    return dpsub.Maximizer(objective, matroid, budget, algorithm)


def public_domains(table, label):
    """What a codebook would say."""

    def domain(column, is_number):
        return "number" if is_number else sorted(column.unique().tolist())

    domains = {name: domain(one, one.dtype.kind in "iuf") for name, one in table.items()}
    return domains | {"label": domain(label, label.nunique() > 20)}


def methods(split, table, label, domains):
    """For each ε and method, a function from a generator to five columns."""
    prediction = dpsub.FeatureSelection(table, label, domains=domains, measure="prediction")
    # These two read their bins off the records.
    binned = dpsub.FeatureSelection(table, label, measure="prediction")
    information = dpsub.FeatureSelection(table, label)
    ways = {}
    for epsilon in EPSILONS:
        ways[epsilon, "prediction"] = with_dpsub(prediction, epsilon).solve
        ways[epsilon, "prediction, add-remove"] = with_dpsub(
            prediction, epsilon, "add-remove"
        ).solve
        try:
            ways[epsilon, "information"] = with_dpsub(information, epsilon).solve
        except dpsub.InputError:  # Its model has too many cells.
            ways[epsilon, "information"] = None
        ways[epsilon, "DPKendall, add-remove"] = lambda rng, e=epsilon: split.dp_kendall(e, rng)
        ways[epsilon, "top-r"] = lambda rng, e=epsilon: split.top_r(e, rng)
        ways[epsilon, "prediction, with bins"] = with_dpsub(binned, epsilon).solve
    ways[0.0, "random"] = with_dpsub(prediction, 1.0, algorithm="random").solve
    forward = with_dpsub(binned.reference(), math.inf).solve()
    return ways | {(math.inf, "forward selection"): lambda rng: forward}


def measure(name):
    logging.disable(logging.WARNING)
    table, label = load(name)
    rng, scores = np.random.default_rng(0), {}
    quarters = rng.permutation(len(table)) % QUARTERS
    for quarter in range(QUARTERS):
        held = quarters == quarter
        split = Split(table, label, held)
        seen = table[~held], label[~held].rename("label")
        for key, choose in methods(split, *seen, public_domains(table, label)).items():
            # On a large table the choice hardly varies, and each trial costs more.
            trials = TRIALS_PER_QUARTER // (2 if len(table) > 50_000 else 1)
            if key[1] == "information" and split.metric != "AUC":
                trials = 1
            draws = [tuple(sorted(choose(rng))) for _ in range(trials if choose else 0)]
            scores.setdefault(key, []).extend(map(split.judge, draws))
    return [
        (name, *key, split.metric, float(np.mean(own)), float(stats.sem(own)))
        for key, own in scores.items()
        if len(own) > 1
    ]


def main(names):
    if not REAL_DATA.is_dir():
        print("The real files are absent, so only generated tables run. Set DPSUB_DATA.")
    known = [*(REAL if REAL_DATA.is_dir() else ()), *GENERATED, *UNTUNED]
    if unknown := set(names) - set(known):
        sys.exit(f"Unknown: {', '.join(sorted(unknown))}. Choose from: {', '.join(known)}.")
    tables = Parallel(-1)(delayed(measure)(name) for name in names or known)
    rows = [row for table in tables for row in table]
    save_rows("prediction", HEADER, rows, keys=3)
    means = {row[:3]: f"{row[4]:.3f}" for row in rows}
    ways = list(dict.fromkeys(row[2] for row in rows))
    print_header("Table", "ε", *ways)
    fixed = {"random": 0.0, "forward selection": math.inf}
    for table in tables:
        name, metric = table[0][0], table[0][3]
        for epsilon in EPSILONS:
            cells = (means.get((name, fixed.get(way, epsilon), way), "") for way in ways)
            print_row(f"{name} ({metric})", f"{epsilon:g}", *cells)
    print_header("Share of the way from random to forward selection", *map(str, EPSILONS))
    for table in tables:
        own = {row[1:3]: row[4] for row in table}
        low, high = own[0.0, "random"], own[math.inf, "forward selection"]
        shares = ((own[epsilon, "prediction"] - low) / (high - low) for epsilon in EPSILONS)
        print_row(table[0][0], *(f"{share:.2f}" for share in shares))


if __name__ == "__main__":
    main(sys.argv[1:])
