"""Random rules on a few items, and all their solutions by a brute force that shares no code."""

import itertools
import math
from collections import Counter
from functools import cache

import numpy as np
from instances import random_objective
from oracles import random_matroid

import dpsub

RULES = ("existing", "exclude", "include", "cost", "per_topic", "at_least", "at_most")
RULES += ("apart", "spacing")


class RandomRules:
    """`tests` holds a plain test of a list of (item, topic) pairs for each rule, by its key."""

    def __init__(self, seed, uses, matroid_kind="uniform", topics=1, items=7, kind="coverage"):
        self.rng = rng = np.random.default_rng(seed)
        self.items, self.topics, self.settings, self.tests = items, topics, {}, []
        self.objective = random_objective(kind, items, topics, rng)
        self.matroid, is_independent = random_matroid(matroid_kind, items, rng)
        is_independent = cache(is_independent)
        self.tests.append(("matroid", lambda pairs: is_independent(frozenset(dict(pairs)))))
        self._unlisted, self.existing = rng.permutation(items).tolist(), []
        for key in RULES:
            if key in uses:
                getattr(self, f"_{key}")()

    def solutions(self, keys=None):
        """Every solution that is not empty, as a set of candidates."""
        tests = [test for key, test in self.tests if keys is None or key in keys]
        found = set()
        for topics in itertools.product(range(-1, self.topics), repeat=self.items):
            pairs = [pair for pair in enumerate(topics) if pair[1] >= 0]
            if pairs and all(test(pairs) for test in reversed(tests)):
                found.add(frozenset(item * self.topics + topic for item, topic in pairs))
        return found

    def added(self, candidates):
        value = self.objective.value
        return value([*self.existing, *candidates]) - value(self.existing)

    def maximizer(self, algorithm="greedy", epsilon=math.inf, **budget):
        constraints, budget = dpsub.Constraints(**self.settings), dpsub.Budget(epsilon, **budget)
        return dpsub.Maximizer(self.objective, self.matroid, budget, algorithm, False, constraints)

    def _listed(self, key):
        item, topic = self._unlisted.pop(), int(self.rng.integers(self.topics))
        self.settings.setdefault(key, []).extend(self.objective.names([item * self.topics + topic]))
        return item, topic

    def _existing(self):
        item, topic = self._listed("existing")
        self.existing.append(item * self.topics + topic)
        self.tests.append(("existing", lambda pairs: item not in dict(pairs)))

    def _exclude(self):
        self.settings["exclude"] = [item := self._unlisted.pop()]
        self.tests.append(("exclude", lambda pairs: item not in dict(pairs)))

    def _include(self):
        wanted = {self._listed("include") for _ in range(self.rng.integers(1, 3))}
        self.tests.append(("include", wanted.issubset))

    def _cost(self):
        count = self.rng.integers(1, 3)
        tenths, money = (
            self.rng.integers(9, size=(count, self.items)),
            self.rng.integers(8, 18, count),
        )
        self.settings |= {"costs": tenths / 10, "cost_budget": money / 10}
        self.tests.append(("cost", lambda pairs: all(tenths[:, list(dict(pairs))].sum(1) <= money)))

    def _per_topic(self):
        self.settings["per_topic"] = room = int(self.rng.integers(1, 4))
        self.tests.append(
            ("per_topic", lambda pairs: max(Counter(dict(pairs).values()).values()) <= room)
        )

    def _groups(self, key, counts, holds):
        for _ in range(self.rng.integers(1, 3)):
            groups = self.rng.permutation(np.arange(self.items) % self.rng.integers(2, 4)).tolist()
            count = {group: int(self.rng.choice(counts)) for group in set(groups)}
            self.settings.setdefault(key, []).append({"by": groups, "count": count})

            def test(pairs, groups=groups, count=count):
                held = Counter(groups[item] for item, _ in pairs)
                return all(holds(held[group], count[group]) for group in count)

            self.tests.append((key, test))

    def _at_least(self):
        self._groups("at_least", [0, 1, 1, 1, 2], int.__ge__)

    def _at_most(self):
        self._groups("at_most", [0, 1, 1, 2, 2, 2], int.__le__)

    def _kept_apart(self, key, are_near):
        old = [candidate // self.topics for candidate in self.existing]

        def test(pairs):
            new = list(dict(pairs))
            both = (*itertools.combinations(new, 2), *itertools.product(new, old))
            return not any(are_near(*pair) for pair in both)

        self.tests.append((key, test))

    def _apart(self):
        lists = [self.rng.choice(self.items, size, replace=False).tolist() for size in (2, 3)]
        self.settings["apart"] = lists
        self._kept_apart("apart", lambda a, b: any(a in one and b in one for one in lists))

    def _spacing(self):
        points = self.rng.integers(5, size=(self.items, 2))
        self.settings["spacing"] = {"distance": 2, "x": points[:, 0], "y": points[:, 1]}
        self._kept_apart("spacing", lambda a, b: math.dist(points[a], points[b]) < 2)
