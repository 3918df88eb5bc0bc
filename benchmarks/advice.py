"""What `dpsub plan` advises without the records, beside how each choice then does on them.

python -m benchmarks.advice
"""

import logging
import math

from benchmarks.cases import DELTA, Case
from benchmarks.harness import REAL_DATA, print_header, print_row, save_rows
from benchmarks.plan import document_of, planned
from benchmarks.problems import REAL
from dpsub.errors import InputError
from dpsub.problems.problem import load_dataset

TRIALS, RANKS, EPSILONS = 10, (3, 10, 50), (0.03, 0.1, 0.3, 1, 3)
ALGORITHMS = ("greedy", "synopsis", "noisy-top")
PROBLEMS = REAL | {"NetHEPT": {"type": "influence", "path": "NetHEPT.txt"}}
LISTED = ("groceries", "grocery members", "pickups", "e-mail", "NetHEPT")
UNLISTED = ("groceries", "grocery members", "retail")
HEADER = ("problem", "items", "rank", "epsilon", "advised", "ratio", "best", "best_ratio")


def ratio(case: Case, epsilon: float, **settings) -> float:
    """Of a choice that is refused, nothing."""
    try:
        return case.measure("", epsilon, TRIALS if case.rank < 50 else 3, **settings).ratio
    except InputError:
        return -math.inf


def compare(name: str, is_listed: bool):
    dataset = PROBLEMS[name] | {"path": str(REAL_DATA / PROBLEMS[name]["path"])}
    objective = load_dataset(document_of(dataset).config()).objective
    ways = {one: {"algorithm": one} for one in ALGORITHMS}
    if not is_listed:
        ways = {"picks": {"discover": "picks"}, "share": {"discover": 0.5}}
    for rank in RANKS:
        case = Case(name, objective, rank)
        privacy = {} if is_listed else {"discover": 0.5, "delta": DELTA}
        advice = planned(dataset, objective if is_listed else None, rank, **privacy).advice
        advised = advice.discover or advice.algorithm
        for epsilon in EPSILONS:
            ratios = {way: ratio(case, epsilon, **settings) for way, settings in ways.items()}
            best = max(ratios, key=ratios.get)
            items = "listed" if is_listed else "found"
            yield name, items, rank, epsilon, advised, ratios[advised], best, ratios[best]


def main() -> None:
    if not REAL_DATA.is_dir():
        print("The advice's check is skipped: it needs the real files. Set DPSUB_DATA.")
        return
    logging.getLogger("dpsub").setLevel(logging.ERROR)
    print_header(*HEADER)
    rows = []
    for name, is_listed in [*((one, True) for one in LISTED), *((one, False) for one in UNLISTED)]:
        for row in compare(name, is_listed):
            rows.append(row)
            print_row(*(f"{one:.3g}" if isinstance(one, float) else one for one in row))
    save_rows("advice", HEADER, rows, keys=4)
    lags = sorted(row[-1] - row[-3] for row in rows)
    near = sum(lag <= 0.02 for lag in lags)
    print(
        f"\nWithin 0.02 of the best in {near} of {len(lags)}, and at worst {lags[-1]:.2f} behind."
    )


if __name__ == "__main__":
    main()
