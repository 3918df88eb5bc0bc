"""What `dpsub plan` says without the records, beside what then happens on the real files.

python -m benchmarks.plan
"""

import csv
import logging
import tempfile
from pathlib import Path

import numpy as np

import dpsub
from benchmarks.harness import REAL_DATA, print_header, print_row, save_rows
from benchmarks.problems import REAL
from dpsub.config.document import Document
from dpsub.privacy.budget import Budget
from dpsub.problems.problem import load_dataset
from dpsub.release.plan import Plan, Row, plan

RANK, TRIALS, ESTIMATE = 10, 80, 0.1
EPSILONS = "0.03, 0.1, 0.3, 1, 3"
PROBLEMS = ("groceries", "grocery members", "retail", "pickups", "Digg", "e-mail")
HEADER = (
    *("problem", "epsilon", "planned_shortfall", "planned_per_root_gain", "planned_gain_needed"),
    "planned_margin",
    *("mean_gain", "ratio", "shortfall_95", "picks_within_bound", "picks_with_gain_needed"),
    *("share_kept_by_those", "margin", "estimates_within_margin"),
)


def document_of(dataset: dict, rank: int = RANK, **privacy) -> Document:
    matroid = {"type": "uniform", "rank": rank}
    privacy |= {"epsilon": 1, "estimate": ESTIMATE}
    return Document.of({"dataset": dataset, "matroid": matroid, "privacy": privacy})


def planned(dataset: dict, objective: dpsub.Objective | None, rank: int = RANK, **privacy) -> Plan:
    """The file's own items play the public list, and the records' path leads nowhere."""
    with tempfile.TemporaryDirectory() as folder:
        dataset = dataset | {"path": str(Path(folder, "absent.csv"))}
        if objective and "grid" not in dataset:
            with Path(folder, "items.csv").open("w", newline="", encoding="utf-8") as file:
                csv.writer(file).writerows([["item"], *([item] for item in objective.items)])
            dataset["items"] = {"path": file.name, "header": True, "separator": ","}
        return plan(document_of(dataset, rank, **privacy), EPSILONS, None)


def best_and_taken(objective: dpsub.Objective, order: list[int]) -> list[tuple[float, float]]:
    """For each pick, the best gain that was open to it and the gain that it took."""
    state, pairs = objective.start(), []
    for candidate in order:
        gains = state.gains(np.arange(objective.size))
        pairs.append((gains.max(), gains[candidate]))
        state.add(candidate)
    return pairs


def observed(objective: dpsub.Objective, row: Row, greedy_value: float, rng) -> list:
    matroid = dpsub.UniformMatroid(objective.items, RANK)
    budget = Budget(row.guarantee.epsilon, estimate=ESTIMATE)
    maximizer = dpsub.Maximizer(objective, matroid, budget)
    draws = [maximizer.select(rng) for _ in range(TRIALS)]
    # The plan counts gains as the picks do, after any boost.
    seen = (objective if draw.boost == 1 else objective.boosted(draw.boost) for draw in draws)
    best, taken = np.vstack(list(map(best_and_taken, seen, (one.candidates for one in draws)))).T
    values = np.array([objective.value(draw.candidates) for draw in draws])
    _, estimates, lows, highs = np.array([draw.curve[-1] for draw in draws]).T
    is_large = best >= row.error.gain_needed()
    fixed, per_root = row.error.bound()
    return [
        greedy_value / RANK,
        float(values.mean() / greedy_value),
        float(np.quantile(best - taken, 0.95)),
        float(np.mean(best - taken <= fixed + per_root * np.sqrt(best))),
        float(is_large.mean()),
        float(np.mean(taken[is_large] / best[is_large])) if is_large.any() else None,
        float(np.mean(highs - lows) / 2),
        float(np.mean(np.abs(estimates - values) <= row.value("estimate_margin"))),
    ]


def main() -> None:
    if not REAL_DATA.is_dir():
        print("The plan's check is skipped: it needs the real files. Set DPSUB_DATA.")
        return
    logging.getLogger("dpsub").setLevel(logging.ERROR)
    print_header(*HEADER)
    rows, rng = [], np.random.default_rng(0)
    for name in PROBLEMS:
        dataset = REAL[name] | {"path": str(REAL_DATA / REAL[name]["path"])}
        objective = load_dataset(document_of(dataset).config()).objective
        matroid = dpsub.UniformMatroid(objective.items, RANK)
        greedy = dpsub.Maximizer(objective, matroid, Budget(np.inf)).select().candidates
        for row in planned(dataset, objective).rows:
            figures = [*row.error.bound(), row.error.gain_needed(), row.value("estimate_margin")]
            figures += observed(objective, row, objective.value(greedy), rng)
            rows.append([name, row.guarantee.epsilon, *figures])
            print_row(name, *("" if one is None else f"{one:.4g}" for one in rows[-1][1:]))
    save_rows("plan", HEADER, rows)


if __name__ == "__main__":
    main()
