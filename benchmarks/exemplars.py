"""Exemplars beside their rivals, as shares of non-private greedy's value.

The rows are printed, and saved in benchmarks/figures/exemplars.csv.
"""

import math
import sys

import numpy as np

import dpsub
from benchmarks import exemplar_sets as sets
from benchmarks.harness import REAL_DATA, print_header, print_row, save_rows

EPSILONS = (0.03, 0.1, 0.3, 1, 3)
DELTA, FLOOR = 1e-6, 0.5
METHODS = ("synopsis", "greedy", "votes", "pool alone")


def gaussian_scale(epsilon):
    """The least noise for an L2 sensitivity of √2, by Balle and Wang's (2018) exact condition."""
    from scipy.optimize import brentq
    from scipy.stats import norm

    def excess(scale):
        a, b = 1 / (2 * scale), epsilon * scale
        return norm.cdf(a - b) - math.exp(epsilon) * norm.cdf(-a - b) - DELTA

    return math.sqrt(2) * brentq(excess, 0.01, 1e5)


def best(objective, rank):
    matroid = dpsub.UniformMatroid(objective.items, rank)
    return dpsub.maximize(objective, matroid, epsilon=math.inf).items


def ratios(rows, pool, rank, trials):
    """For each method, its mean ratio at each ε."""
    objective, matroid = (
        dpsub.Exemplars(rows, pool, floor=FLOOR),
        dpsub.UniformMatroid(range(len(pool)), rank),
    )
    # Private Evolution's histogram (Lin and others, 2024): each row votes for its nearest.
    nearest = dpsub.Exemplars(rows, pool, floor=-1).matches.nearest
    votes = np.bincount(nearest, minlength=len(pool))
    blind = best(dpsub.Exemplars(pool, pool, floor=FLOOR), rank)

    def chosen(method, epsilon, seed):
        if method == "pool alone":
            return blind
        if method == "votes":
            noisy = np.random.default_rng(seed).normal(votes, gaussian_scale(epsilon))
            return noisy.argsort()[-rank:].tolist()
        return dpsub.maximize(
            objective, matroid, epsilon=epsilon, algorithm=method, neighbours="replace", seed=seed
        )

    top = objective.evaluate(best(objective, rank))
    return [
        [
            np.mean([objective.evaluate(chosen(method, e, n)) for n in trials]) / top
            for e in EPSILONS
        ]
        for method in METHODS
    ]


def main():
    problems = {"Generated, skewed": (sets.generated, 20, 4)}
    if (REAL_DATA / "banking77-train.csv").exists():
        problems = {
            "Banking77": (lambda seed: sets.banking()[::2], 100, 1),
            "Banking77, skewed": (sets.skewed_banking, 20, 4),
            "Banking77, some intents": (sets.few_intents, 20, 4),
            **problems,
        }
    else:
        print("DPSUB_DATA has no Banking77, so only generated sets are used.", file=sys.stderr)
    print_header("Private set", "Rank", "Method", *(f"ε = {one}" for one in EPSILONS))
    rows = []
    for name, (make, rank, count) in problems.items():
        # Four trials in all, on sets other than those that the constants were chosen on.
        each = [ratios(*make(10 + n), rank, range(n, 4, count)) for n in range(count)]
        for method, means in zip(METHODS, np.mean(each, axis=0).tolist(), strict=True):
            print_row(name, rank, method, *(f"{one:.3f}" for one in means))
            rows += [(name, rank, method, *pair) for pair in zip(EPSILONS, means, strict=True)]
    save_rows("exemplars", ("problem", "rank", "method", "epsilon", "ratio"), rows)


if __name__ == "__main__":
    main()
