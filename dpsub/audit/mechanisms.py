"""Cases for single counts, tests and picks, each held to its own part of ε.

Two neighbouring runs get the same answers, and what each hands to a mechanism is recorded. The real
mechanism then runs on inputs that are as far apart as those were, or as far as was declared if that
is more. A small ε is too faint to measure, so the distance is multiplied, as that many records
would, and the loss is divided again.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np

from dpsub.arrays import Floats
from dpsub.audit.samples import LARGEST_RANK, Samples
from dpsub.audit.transcript import Transcript, align_cuts, record
from dpsub.datasets.scenario import Scenario
from dpsub.privacy.budget import Count, Stage
from dpsub.privacy.mechanisms import FloatCounter, FloatPicker, whole_units
from dpsub.stages.base import AuditCase, Observe
from dpsub.stages.pipeline import Pipeline

# The items, the marked items and the rank. Each attains the bound of some stage.
_SIZES = ((5, 2, LARGEST_RANK), (5, 5, LARGEST_RANK), (20, 1, 1), (20, 1, 2))
# An algorithm that counts goes on to solve, which takes longer.
_TRANSCRIPTS, _SLOW_TRANSCRIPTS = 12, 4
_LEVELS = 20
_AT_ONCE = 4096
# A test loses most where many sums rise and a last one falls. Their heights are in scales.
_RISING, _RISING_HEIGHT, _LAST_HEIGHT = 40, -5.0, -1.0
_NEVER_MOVED = "sums as far apart as was declared"


@dataclass(frozen=True)
class Comparison:
    """Two neighbouring runs that got the same answers."""

    datasets: str
    pipeline: Pipeline
    first: Transcript
    second: Transcript


def worst_case_comparisons(samples: Samples) -> Iterator[Comparison]:
    """On the dataset type's neighbours, where a run has more than its picks."""
    for items, marked, rank in _SIZES:
        for words, sides in samples.contrasts(items, marked).items():
            runs = [samples.pipeline(Scenario(items, marked, side), rank) for side in sides]
            if any(stage.name != "picks" for stage in runs[0].accounting.stages):
                tries = _TRANSCRIPTS if runs[0].setup.only_picks else _SLOW_TRANSCRIPTS
                for seed in samples.rng.integers(2**32, size=tries).tolist():
                    yield compared(f"{marked} of {items} items marked; {words}", runs, seed)


def compared(datasets: str, runs: list[Pipeline], seed: int) -> Comparison:
    """The second run is given the answers of the first."""
    held = record(runs[0], seed)
    # Noisy answers lead to other sums than exact ones do, and either may attain a bound.
    held = held.without_noise() if seed % 2 else held
    first, second = (record(run, seed, held) for run in runs)
    align_cuts(first, second)
    return Comparison(datasets, runs[0], first, second)


def cases(
    name: str, comparisons: Iterable[Comparison], distinct: int, rng: np.random.Generator
) -> list[AuditCase]:
    """Each mechanism of a stage on its worst input. From number `distinct` on they share a case."""
    worst: dict[tuple[bool, int], _Pick | _Count] = {}
    for one in comparisons:
        shapes = [[asked.shape for asked in side.asked[name]] for side in (one.first, one.second)]
        if shapes[0] != shapes[1]:
            return [_certain_leak(name, one, "run with as many sums as on the first dataset")]
        if one.first.asked[name] and one.first.chosen != one.second.chosen:
            return [_certain_leak(name, one, "run that chose alike, from the same answers")]
        for found in _mechanisms(one.pipeline.accounting.stage(name), one):
            key = (isinstance(found, _Pick), min(found.number, distinct - 1))
            worst[key] = max(worst.get(key, found), found, key=lambda some: some.severity())
    return [worst[key].case(rng) for key in sorted(worst)]


def _mechanisms(stage: Stage, comparison: Comparison) -> Iterator["_Pick | _Count"]:
    first, second = (side.asked[stage.name] for side in (comparison.first, comparison.second))
    asked = list(zip(comparison.first.methods[stage.name], first, second, strict=True))
    for number, (_, *scores) in enumerate(one for one in asked if one[0] == "pick"):
        yield _Pick(comparison, stage, number, *scores)
    sums = (one[1:] for one in asked if one[0] != "pick")
    for number, paid in enumerate(stage.counts):
        sides = next(sums, np.zeros((2, 1)))
        if stage.name == "cuts":
            yield _Cut(comparison, stage, number, (sides[0] - sides[1]) / paid.unit)
            continue
        one, other = (whole_units(side, paid) for side in sides)
        kind = _Test if stage.name == "algorithm_tests" else _Count
        yield kind(comparison, stage, number, np.abs(one - other).astype(np.float64))


@dataclass(frozen=True)
class _Count:
    comparison: Comparison
    stage: Stage
    number: int
    # How far each sum moved, in units.
    moves: Floats

    @property
    def paid(self) -> Count:
        return replace(self.stage.counts[self.number], unit=1.0, in_units=True)

    def moved(self) -> float:
        return float(np.linalg.norm(self.moves, self.paid.noise.norm))

    def severity(self) -> tuple[float, float]:
        """The loss that the noise predicts, as a share of what was paid; then how real that is."""
        distance = max(self.moved(), self.paid.sensitivity)
        return round(distance / self.paid.scale / self._allowed(), 6), self.moved() / distance

    def case(self, rng: np.random.Generator) -> AuditCase:
        paid, allowed = self.paid, self._allowed()
        records = max(round(1 / allowed), 1)
        # The worst loss depends on the distance alone, and shows best if one sum has all of it.
        gap = max(math.floor(records * max(self.moved(), paid.sensitivity)), 1)
        is_real = self.moved() > paid.sensitivity * 0.999
        words = f"number {self.number + 1}: {self.comparison.datasets if is_real else _NEVER_MOVED}"
        epsilon, delta = paid.noise.promise(records * allowed)
        pair, observed = self._observers(gap, rng)
        pairs = {words + _times_over(records): pair}
        pipeline, magnified = self.comparison.pipeline, epsilon / paid.epsilon
        return AuditCase(self.stage.name, pipeline, paid.epsilon, delta, pairs, observed, magnified)

    def _allowed(self) -> float:
        """How many scales one record may move the sums, by the stage's stated ε and δ."""
        counts = self.stage.counts
        alike = [n for n, one in enumerate(counts) if one.kind == counts[self.number].kind]
        scales = self.paid.noise.scales([counts[n].epsilon for n in alike], self.stage.delta)
        return 1 / scales[alike.index(self.number)]

    def _observers(self, gap: int, rng: np.random.Generator) -> tuple[tuple[Observe, Observe], str]:
        counter = FloatCounter(repeat(self.paid), rng)

        def levels(true: int) -> list[int]:
            noisy = counter.count(np.full(_AT_ONCE, true)).values
            return list(np.rint((noisy / gap).clip(-1, 2) * _LEVELS).astype(int).tolist())

        pair = (_one_by_one(lambda: levels(0)), _one_by_one(lambda: levels(gap)))
        return pair, f"of {_LEVELS} steps towards the second dataset"


class _Test(_Count):
    def moved(self) -> float:
        return float(self.moves.max(initial=0))

    def _observers(self, gap: int, rng: np.random.Generator) -> tuple[tuple[Observe, Observe], str]:
        counter = FloatCounter(repeat(self.paid), rng)
        heights = np.rint(np.r_[[_RISING_HEIGHT] * _RISING, _LAST_HEIGHT] * gap).astype(np.int64)
        risen = heights + np.r_[[gap] * _RISING, -gap]

        def observer(sums: Floats) -> Observe:
            return lambda: int(counter.first_above(sums, 0) == _RISING)

        return (observer(heights), observer(risen)), "stop at the last sum"


class _Cut(_Count):
    def moved(self) -> float:
        return float(np.ptp(self.moves))

    def _observers(self, gap: int, rng: np.random.Generator) -> tuple[tuple[Observe, Observe], str]:
        counter = FloatCounter(repeat(self.paid), rng)

        def observer(score: int) -> Observe:
            scores, sizes = np.array([score, 0.0]), np.array([1, _LEVELS])
            return lambda: int(counter.cut(scores, sizes) == 0)

        return (observer(0), observer(gap)), "cut at the one place that rose"


@dataclass(frozen=True)
class _Pick:
    comparison: Comparison
    stage: Stage
    number: int
    first: Floats
    second: Floats

    @property
    def epsilon(self) -> float:
        """The stage's picks have equal parts of what its counts leave."""
        counted = sum(count.epsilon for count in self.stage.counts)
        return (self.stage.epsilon - counted) / len(self.stage.weights)

    @property
    def records(self) -> int:
        return max(round(1 / self.epsilon), 1)

    def sides(self) -> tuple[Floats, Floats]:
        return self.first, self.first + self.records * (self.second - self.first)

    def severity(self) -> tuple[float, float]:
        weighted = [self.stage.weights[self.number] * one for one in self.sides()]
        one, other = (scores - np.logaddexp.reduce(scores) for scores in weighted)
        return float(np.abs(one - other).max()) / self.records / self.epsilon, 1.0

    def case(self, rng: np.random.Generator) -> AuditCase:
        change = self.second - self.first
        levels = np.rint((change - change.min()) / (np.ptp(change) or 1) * _LEVELS).astype(int)
        picker = FloatPicker(repeat(self.stage.weights[self.number]), rng)
        first, second = self.sides()
        pair = (lambda: int(levels[picker.pick(first)]), lambda: int(levels[picker.pick(second)]))
        pairs = {self.comparison.datasets + _times_over(self.records): pair}
        observed = f"of {_LEVELS} steps towards the second dataset"
        name, pipeline = self.stage.name, self.comparison.pipeline
        return AuditCase(name, pipeline, self.epsilon, 0.0, pairs, observed, self.records)


def _certain_leak(name: str, comparison: Comparison, observed: str) -> AuditCase:
    """Two runs with the same seed and answers differed, so the records steered them unpaid."""
    pair = (lambda: 1, lambda: 0)
    return AuditCase(name, comparison.pipeline, 0.0, 0.0, {comparison.datasets: pair}, observed)


def _times_over(records: int) -> str:
    return f", {records} times over" if records > 1 else ""


def _one_by_one(draw: Callable[[], list[int]]) -> Observe:
    return (one for batch in iter(draw, None) for one in batch).__next__
