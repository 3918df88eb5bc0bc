"""Cases for the stages around the picks, each held to its own part of ε.

Two neighbouring runs get the same answers, and what each hands to a mechanism is recorded. The real
mechanism then runs on both. A small ε is too faint to measure, so the difference is multiplied, as
that many records would, and the loss is divided again.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from dpsub.api import Maximizer
from dpsub.arrays import Floats
from dpsub.audit import neighbours
from dpsub.audit.bench import LARGEST_RANK, Bench, Case
from dpsub.audit.neighbours import World
from dpsub.audit.statistics import Observe
from dpsub.audit.transcript import record
from dpsub.bounds import Neighbours
from dpsub.datasets.coverage.objective import Coverage
from dpsub.matroids.laminar import UniformMatroid
from dpsub.privacy.budget import Count, StageName
from dpsub.privacy.mechanisms import FloatCounter, FloatPicker

# One mechanism alone is quick, so every case gets this many.
RUNS = 30_000
# The items, the marked items and the rank. Each attains the bound of some stage.
_SIZES = ((5, 2, LARGEST_RANK), (5, 5, LARGEST_RANK), (20, 1, 1), (20, 1, 2))
_TRANSCRIPTS = 12
# Later counts of a stage repeat the last of these.
_DISTINCT_COUNTS = 4
_LEVELS = 20
_AT_ONCE = 4096


@dataclass(frozen=True)
class _Ask:
    """What two neighbouring runs handed to the mechanism number `number` of a stage."""

    maximizer: Maximizer
    datasets: str
    stage: StageName
    number: int
    first: Floats
    second: Floats

    @property
    def paid(self) -> Count:
        return self.maximizer.accounting.stage(self.stage).counts[self.number]

    @property
    def epsilon(self) -> float:
        stage = self.maximizer.accounting.stage(self.stage)
        return self.paid.epsilon if stage.counts else stage.epsilon

    @property
    def records(self) -> int:
        return max(round(1 / self.epsilon), 1)

    def sides(self) -> tuple[Floats, Floats]:
        return self.first, self.first + self.records * (self.second - self.first)

    def share_lost(self) -> float:
        """The loss that the mechanism's formula predicts here, as a share of what was paid."""
        first, second = self.sides()
        if self.stage == "last_pick":
            [weight] = self.maximizer.accounting.stage(self.stage).weights
            laws = [weight * one - np.logaddexp.reduce(weight * one) for one in (first, second)]
            loss = np.abs(laws[0] - laws[1]).max()
        else:
            loss = np.abs(first - second).sum() / (self.paid.scale * self.paid.unit)
        return float(loss) / self.records / self.epsilon


def cases(bench: Bench) -> list[Case]:
    """For each mechanism, the neighbours that come nearest to its bound."""
    if bench.config.algorithm.access != "picks":
        return []
    finding = _discovery_asks(bench) if bench.config.privacy.discover else []
    worst: dict[tuple[StageName, int], _Ask] = {}
    for ask in (*finding, *_asks(bench)):
        key = (ask.stage, min(ask.number, _DISTINCT_COUNTS - 1))
        if ask.share_lost() > (worst[key].share_lost() if key in worst else 0):
            worst[key] = ask
    found = [_case(ask, bench.rng) for ask in worst.values()]
    return [*found, _lone_items(bench)] if finding else found


def _asks(bench: Bench) -> Iterator[_Ask]:
    for items, marked, rank in _SIZES:
        contrasts = neighbours.contrasts(
            bench.config.dataset, bench.budget.neighbours, items, marked
        )
        for words, sides in contrasts.items():
            runs = [bench.maximizer(World(items, marked, side), rank) for side in sides]
            if len(runs[0].accounting.stages) > 1:
                yield from _compared(runs, f"{marked} of {items} items marked; {words}", bench.rng)


def _compared(runs: list[Maximizer], datasets: str, rng: np.random.Generator) -> Iterator[_Ask]:
    for seed in rng.integers(2**32, size=_TRANSCRIPTS).tolist():
        first = record(runs[0], seed)
        # Noisy answers lead to other sums than exact ones do, and either may attain a bound.
        held = first.without_noise() if seed % 2 else first
        first, second = (record(run, seed, held) for run in runs)
        for stage in first.asked.keys() - {"picks"}:
            pairs = zip(first.asked[stage], second.asked[stage], strict=True)
            for number, pair in enumerate(pairs):
                yield _Ask(runs[0], datasets, cast(StageName, stage), number, *pair)


def _case(ask: _Ask, rng: np.random.Generator) -> Case:
    first, second = ask.sides()
    observer = _pick_observer if ask.stage == "last_pick" else _count_observer
    pair = (observer(ask, first, rng), observer(ask, second, rng))
    datasets = ask.datasets + (f", {ask.records} times over" if ask.records > 1 else "")
    observed = f"of {_LEVELS} steps towards the second dataset"
    return Case(ask.stage, ask.maximizer, ask.epsilon, 0.0, {datasets: pair}, observed, ask.records)


def _count_observer(ask: _Ask, sums: Floats, rng: np.random.Generator) -> Observe:
    first, second = ask.sides()
    moved = first != second
    gap = (second - first)[moved]

    def draw() -> list[int]:
        noisy = FloatCounter([ask.paid], rng).count(np.tile(sums[moved], (_AT_ONCE, 1))).values
        # The likelihood ratio rises with how far each sum lies from the first towards the second.
        along = ((noisy - first[moved]) / gap).clip(0, 1) @ np.abs(gap) / np.abs(gap).sum()
        return list(np.rint(along * _LEVELS).astype(int).tolist())

    return _one_by_one(draw)


def _pick_observer(ask: _Ask, scores: Floats, rng: np.random.Generator) -> Observe:
    change = ask.second - ask.first
    levels = np.rint((change - change.min()) / np.ptp(change) * _LEVELS).astype(int)
    weights = ask.maximizer.accounting.stage(ask.stage).weights
    return lambda: int(levels[FloatPicker(weights, rng).pick(scores)])


def _one_by_one(draw: Callable[[], list[int]]) -> Observe:
    waiting: list[int] = []

    def observe() -> int:
        if not waiting:
            waiting.extend(draw())
        return waiting.pop()

    return observe


def _discovering(bench: Bench, person: object, item: object) -> Maximizer:
    objective = Coverage(person, item)
    budget = bench.config.privacy.per_solution()
    return Maximizer(objective, UniformMatroid(objective.items, 1), budget, bench.config.algorithm)


def _discovery_asks(bench: Bench) -> list[_Ask]:
    """One person, with many rows, names an item that another names too; or the other item."""
    kind: Neighbours = bench.budget.neighbours
    others = (["a", "b"], ["tea", "jam"])
    telling = [["tea"] * 9, ["jam"] * 9 if kind == "replace" else []]
    runs = [
        _discovering(bench, others[0] + ["c"] * len(items), others[1] + items) for items in telling
    ]
    first, second = (record(run, 0).asked["discover"][0] for run in runs)
    words = f"a person who names one item, or {'the other' if kind == 'replace' else 'nobody'}"
    return [_Ask(runs[0], words, "discover", 0, first, second)]


def _lone_items(bench: Bench) -> Case:
    """δ pays for an item that one person holds. Each of many such people is a run of its own."""
    people = np.arange(RUNS)
    maximizer = _discovering(bench, people, people)

    def draw() -> list[int]:
        found = list(maximizer.select(bench.rng).found or ())
        return list(np.isin(people, found).astype(int).tolist())

    delta = maximizer.accounting.stage("discover").delta
    pairs = {"a person with an item of their own, or nobody": (_one_by_one(draw), lambda: 0)}
    return Case("discover", maximizer, 0.0, delta, pairs, "found")
