"""Small generated demands, and their plans valued without any of dpsub's solving."""

from dataclasses import dataclass
from itertools import combinations

import numpy as np
from scipy import sparse

from dpsub.solving.demand import Demand

KINDS = ("step", "linear", "chances", "twice", "capacity")


@dataclass
class Town:
    """Dense scores of rows by candidates. The last `given` columns are always open."""

    kind: str
    scores: np.ndarray
    weights: np.ndarray
    distances: np.ndarray
    capacities: np.ndarray | None
    given: int

    @classmethod
    def generated(cls, seed, kind, size=8, given=0, rows=30):
        rng = np.random.default_rng(seed)
        homes, sites = rng.random((rows, 1, 2)), rng.random((size + given, 2))
        distances = np.linalg.norm(homes - sites, axis=2)
        near = np.maximum(1 - distances / (0.55 if kind == "twice" else 0.35), 0)
        scores = near if kind in ("linear", "chances") else np.ceil(near)
        weights = rng.integers(0, 9, (3, rows)) * (rng.random((3, rows)) < 0.5) * 1.0
        weights[0] *= homes[:, 0, 0] < 0.6
        capacities = rng.integers(5, 50, size + given) * 1.0 if kind == "capacity" else None
        return cls(kind, scores, weights, distances, capacities, given)

    def demand(self):
        return Demand(
            sparse.csr_array(self.scores),
            self.weights,
            self.weights.sum(axis=1),
            chances=self.kind == "chances",
            frequency=2 if self.kind == "twice" else 1,
            distances=self.distances,
            has_unlisted=True,
            given=self.given,
        )

    def value(self, plan, goal="most"):
        columns = self.scores.shape[1]
        opened = [*plan, *range(columns - self.given, columns)]
        people, scores = self.weights.sum(axis=0), self.scores[:, opened]
        if goal == "nearest":
            nearest = self.distances[:, opened].min(axis=1, initial=self.distances.max())
            return people @ nearest / people.sum()
        if self.kind == "capacity":
            solve = self._fairest_flow if goal == "fairest" else self._smallest_cut
            return solve(scores, self.capacities[opened])
        served = scores.max(axis=1, initial=0)
        if self.kind == "chances":
            served = 1 - (1 - scores).prod(axis=1)
        if self.kind == "twice":
            served = scores.sum(axis=1) >= 2
        if goal == "fairest":
            return (self.weights @ served / self.weights.sum(axis=1))[:-1].min()
        return people @ served

    def _smallest_cut(self, scores, capacities):
        """Some sites are full, and all whom the others reach are served."""
        people = self.weights.sum(axis=0)
        return min(
            capacities[list(full)].sum() + people @ np.delete(scores, full, axis=1).any(axis=1)
            for full in subsets(len(capacities), len(capacities))
        )

    def _fairest_flow(self, scores, capacities):
        """Any set of the groups must find room for its share, which is a cut for each set."""
        shares = []
        for groups in ([0], [1], [0, 1]):
            some = Town("capacity", scores, self.weights[groups], None, None, 0)
            shares.append(some._smallest_cut(scores, capacities) / some.weights.sum())
        return min(shares)


def subsets(size, most):
    return [one for count in range(most + 1) for one in combinations(range(size), count)]


def ranked(town, allowed, goal, share=None):
    """Each plan's size (None unless it reaches a share) and value, the best first."""
    if share is not None:
        target = share * town.weights.sum()
        sized = [(len(plan), town.value(plan)) for plan in allowed]
        if reaching := [one for one in sized if one[1] >= target - 1e-9]:
            return sorted(reaching, key=lambda one: (one[0], -one[1]))
    sets = set(map(frozenset, allowed))
    full = [plan for plan in sets if not any(plan < other for other in sets)]
    values = sorted((town.value(plan, goal) for plan in full), reverse=goal != "nearest")
    return [(None, value) for value in values]
