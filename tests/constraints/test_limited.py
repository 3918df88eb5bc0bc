"""The feasible sets under every rule, against brute force."""

import itertools
import re

import numpy as np
import pytest
from instances import OBJECTIVE_KINDS
from oracles import MATROID_KINDS
from random_rules import RULES, RandomRules

import dpsub


def mixed(seed, always=(), **options):
    rng = np.random.default_rng([seed, 1])
    uses = {*always, *rng.choice(RULES, rng.integers(1, 5))}
    topics = 1 + seed % 3 // 2
    return RandomRules(seed, uses, MATROID_KINDS[seed % 7], topics, 8 - 2 * (topics - 1), **options)


def assert_refusal_names_a_minimal_clash(rules):
    with pytest.raises(dpsub.InputError) as refusal:
        rules.maximizer()
    named = re.findall(r"`(\w+)`", str(refusal.value))
    assert named and not rules.solutions(named), refusal.value
    # Where a key holds several rules, the brute force cannot tell which of them are meant.
    is_single = all(len(rules.settings.get(key, ())) < 2 for key in ("at_least", "at_most"))
    if is_single and "cost" not in named:
        assert all(rules.solutions(set(named) - {key}) for key in named), refusal.value


def assert_matches_brute_force(rules):
    if not (solutions := rules.solutions()):
        return assert_refusal_names_a_minimal_clash(rules)
    task = rules.maximizer().pipeline.task
    feasible, included = task.feasible, set(task.rules.included)
    assert task.largest >= max(map(len, solutions))
    for _ in range(3):
        chosen = feasible.empty_set()
        while True:
            members = set(task.solution(chosen.members))
            reachable = set().union(*(one for one in solutions if one >= members)) - members
            options = chosen.addable()
            assert set(task.numbers(options)) == reachable
            assert not members or feasible.is_complete(chosen.members) == (members in solutions)
            if not len(options):
                break
            chosen.add(int(rules.rng.choice(options)))
            if len(chosen.members) > 1 and rules.rng.random() < 0.3:
                chosen.remove(chosen.members[0])
    matrix, low, high = feasible.linear_rows()
    for size in range(not included, 4):
        for picks in itertools.combinations(range(feasible.size), size):
            items = [one // feasible.copies for one in picks]
            totals = matrix[:, list(picks)].sum(axis=1)
            by_rows = all((low - 1e-9 <= totals) & (totals <= high + 1e-9))
            is_independent = len(feasible.inner.scan(np.unique(items).astype(int)).members) == size
            is_solution = len(set(items)) == size and frozenset(task.solution(picks)) in solutions
            assert (by_rows and is_independent) == feasible.allows(picks) == is_solution
    return None


@pytest.mark.parametrize("rule", RULES)
def test_each_rule_leaves_open_just_what_can_be_completed(rule):
    for seed in range(3):
        assert_matches_brute_force(RandomRules(seed, [rule], MATROID_KINDS[seed], items=6))


@pytest.mark.slow
@pytest.mark.parametrize("always", [(), ("at_least",), ("at_least", "cost"), ("include",)])
def test_so_do_mixed_rules_or_they_are_refused(always):
    for seed in range(21):
        assert_matches_brute_force(mixed(seed + 42 * len(always), always))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(36))
def test_every_solution_obeys_every_rule_and_optimal_is_the_best(seed):
    kind = OBJECTIVE_KINDS[seed % len(OBJECTIVE_KINDS)]
    tries = (mixed(seed + 48 * n, [RULES[seed % 9]], kind=kind) for n in itertools.count())
    rules, solutions = next((one, all_) for one in tries if (all_ := one.solutions()))
    for algorithm, epsilon in itertools.product(["greedy", "sampled-greedy", "random"], [0.01, 9]):
        assert frozenset(rules.maximizer(algorithm, epsilon).select(seed).candidates) in solutions
    if kind == "coverage" and rules.topics == 1:
        assert frozenset(rules.maximizer("synopsis", 0.01).select(seed).candidates) in solutions
    best = rules.maximizer("optimal").select().candidates
    assert frozenset(best) in solutions
    if kind in ("coverage", "weighted", "facility"):
        assert rules.added(best) == pytest.approx(max(map(rules.added, solutions)))
