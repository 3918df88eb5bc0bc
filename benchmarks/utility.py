"""Utility at a given ε, against simple rivals and the limit in which each pick gets all of it.

python -m benchmarks.utility [accountants] [algorithms] [boost] [plans] [PROBLEM ...]
"""

import math
import sys

import joblib
import numpy as np

from benchmarks import problems
from benchmarks.cases import Case, Figure
from benchmarks.harness import REAL_DATA, print_header, print_row, save_rows

EPSILONS, RANKS = (0.1, 0.3, 1, 3), (3, 10, 50)
ACCOUNTANTS = ("auto", "basic", "advanced", "zcdp")
ALGORITHMS = (
    "greedy",
    "sampled-greedy",
    "sequential-greedy",
    "continuous-greedy",
    "layered-greedy",
)
# A solution of more picks varies less, and costs more.
TRIALS = {3: 60, 10: 30, 50: 8}
BOOST_TRIALS = 60


def compare_accountants(name):
    objective, figures, needs = problems.all_problems()[name](), [], []
    methods = {one: {"accountant": one} for one in ACCOUNTANTS} | {"top-r": {}, "limit": {}}
    for rank in (rank for rank in RANKS if rank < len(objective.items)):
        case = Case(name, objective, rank)
        for method, settings in methods.items():
            figures += [case.measure(method, one, TRIALS[rank], **settings) for one in EPSILONS]
            if rank == 10 and method != "advanced":
                needs.append((name, rank, method, case.epsilon_needed(method, 15, **settings)))
        figures.append(case.chance())
    return figures, needs


def compare_algorithms(name):
    case = Case(name, problems.all_problems()[name](), 10)
    figures = [
        case.measure(algorithm, epsilon, 6, algorithm=algorithm)
        for algorithm in ALGORITHMS
        for epsilon in (0.3, 3, math.inf)
    ]
    return [*figures, case.chance()]


def compare_boosts(name):
    case = Case(name, problems.boost_problems()[name](), 10)
    figures = [case.measure("boost: auto", epsilon, BOOST_TRIALS) for epsilon in EPSILONS]
    # What `auto` leaves to its picks.
    figures += [
        case.measure("boost: 1 at 0.95ε", 0.95 * one, BOOST_TRIALS, boost=1)._replace(epsilon=one)
        for one in EPSILONS
    ]
    rivals = ["top-r", *(["noisy-top"] if name in problems.WEIGHTED_CASCADES else []), "limit"]
    figures += [case.measure(one, epsilon, 20) for one in rivals for epsilon in EPSILONS]
    return [*figures, case.chance()]


def plan_with_costs():
    figures = []
    for name, spare in (("pickups, costs", False), ("pickups, costs and a free site", True)):
        objective, costs = problems.priced_pickups(spare)
        case = Case(name, objective, None, costs=costs, cost_budget=20)
        figures += [*(case.measure("greedy", one, 60) for one in EPSILONS), case.chance()]
    case = Case("one dear item", problems.dear_and_cheap(), None, costs=[10, 1], cost_budget=10)
    return [*figures, *(case.measure("greedy", one, 60) for one in EPSILONS)], []


def plan_by_zone():
    case = Case("San Francisco", problems.san_francisco(), 4)
    figures = [case.measure("greedy", epsilon, 60) for epsilon in (0.0001, 0.001, 0.01)]
    best = case.measure("optimal", math.inf, 1, algorithm="optimal")
    covered = round(best.ratio * case.baselines.greedy_value)
    return [*figures, best, case.chance()], [(case.name, "people covered by optimal", covered)]


def plan_without_items():
    figures, facts = [], []
    for name in ("groceries", "retail"):
        case = Case(name, problems.all_problems()[name](), 10)
        for epsilon in (0.03, 0.1, 0.3, 1):
            figures.append(case.measure("discover: picks", epsilon, 100, discover="picks"))
            figures.append(case.measure("discover: 0.5", epsilon, 20, discover=0.5))
            private = case.maximizer(epsilon, discover=0.5)
            found = float(np.mean([len(private.select(seed).found) for seed in range(10)]))
            facts.append((name, f"items found at ε = {epsilon}", found))
    return figures, facts


def report(table, figures):
    """Save every figure, and print a row for each problem with a column for each method."""
    save_rows(f"utility-{table}", Figure._fields, figures, keys=4)
    methods = sorted(dict.fromkeys(one.method for one in figures), key="random".__eq__)
    rows = {}
    for one in figures:
        cells = rows.setdefault((one.problem, one.rank or ""), {method: [] for method in methods})
        cells[one.method].append(f"{one.ratio:.2f}")
    print_header("Problem", "Rank", *methods)
    for row, cells in rows.items():
        print_row(*row, *map(" ".join, cells.values()))


def report_rows(table, header, rows):
    save_rows(f"utility-{table}", header, rows, keys=len(header) - 1)
    print_header(*header)
    for row in rows:
        print_row(*("never" if cell is None else cell for cell in row))


def report_lag(figures, method, others):
    own = {(*one[:2], one.epsilon): one.ratio for one in figures if one.method == method}
    lag, (name, rank, epsilon) = max(
        (one.ratio - own[key := (*one[:2], one.epsilon)], key)
        for one in figures
        if one.method in others
    )
    print(f"\n`{method}` trails by at most {lag:.3f} ({name}, rank {rank}, ε = {epsilon}).")


def main(words):
    known = ["accountants", "algorithms", "boost", "plans"]
    tables, only = [one for one in known if one in words] or known, set(words) - set(known)
    if unknown := only - {*problems.all_problems(), *problems.boost_problems()}:
        sys.exit(f"{unknown.pop()!r} is neither a problem nor one of {', '.join(known)}.")

    def each(compare, names):
        chosen = [name for name in names if name in only or not only]
        return joblib.Parallel(-1)(joblib.delayed(compare)(name) for name in chosen)

    def joined(lists):
        return [one for some in lists for one in some]

    if "accountants" in tables and (results := each(compare_accountants, problems.all_problems())):
        figures, needs = map(joined, zip(*results, strict=True))
        report("accountants", figures)
        report_lag(figures, "auto", ACCOUNTANTS[1:])
        report_rows("needed", ("problem", "rank", "method", "epsilon_for_0.9"), needs)
    if "algorithms" in tables and (results := each(compare_algorithms, problems.all_problems())):
        report("algorithms", joined(results))
    if "boost" in tables and (results := each(compare_boosts, problems.boost_problems())):
        report("boost", joined(results))
        report_lag(joined(results), "boost: auto", ["boost: 1 at 0.95ε"])
    if "plans" in tables and not only and REAL_DATA.is_dir():
        plans = (plan_with_costs, plan_by_zone, plan_without_items)
        results = joblib.Parallel(-1)(joblib.delayed(plan)() for plan in plans)
        figures, facts = map(joined, zip(*results, strict=True))
        report("plans", figures)
        report_rows("plan-facts", ("problem", "quantity", "value"), facts)


if __name__ == "__main__":
    main(sys.argv[1:])
