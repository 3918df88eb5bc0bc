"""A lower confidence bound on the privacy loss between two mechanisms' outputs."""

import math
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from scipy.special import betaincinv

from dpsub.stages.base import Observe

_PILOT_SHARE = 0.4
# The pilot is short, so at the full confidence it would pass over rare but telling events.
_PILOT_ERROR = 0.05
_RUNS_AT_ONCE = 20


@dataclass(frozen=True)
class Event:
    """That the observation is at least `threshold`, or below it; `likelier` is side 0 or 1."""

    threshold: int
    at_least: bool
    likelier: int

    def hits(self, counts: Counter[int]) -> int:
        return sum(n for seen, n in counts.items() if (seen >= self.threshold) == self.at_least)


@dataclass(frozen=True)
class Finding:
    pair: int
    event: Event
    runs: int
    likelier_hits: int
    other_hits: int
    lower_bound: float


def clopper_pearson(hits: int, runs: int, error: float) -> tuple[float, float]:
    """A lower and an upper bound on a probability, each wrong with chance at most `error`."""
    low = betaincinv(hits, runs - hits + 1, error) if hits else 0.0
    high = betaincinv(hits + 1, runs - hits, 1 - error) if hits < runs else 1.0
    return float(low), float(high)


def measure_loss(
    pairs: Sequence[tuple[Observe, Observe]], delta: float, error: float, runs: int, seconds: float
) -> Finding:
    """The bound exceeds the true ε with chance at most `error`.

    Pilot runs choose one pair and one event. Fresh runs alone measure it.
    """
    pilot_runs = math.ceil(runs * _PILOT_SHARE / len(pairs))
    pilot_seconds = seconds * _PILOT_SHARE / len(pairs)
    trials, piloted, started = [], 0, time.monotonic()
    for number, pair in enumerate(pairs):
        counts = _observe(pair, pilot_runs, pilot_seconds)
        piloted += counts[0].total()
        trials += [
            _finding(number, Event(threshold, at_least, likelier), counts, delta, _PILOT_ERROR)
            for threshold in sorted(counts[0] + counts[1])
            for at_least in (True, False)
            for likelier in (0, 1)
        ]
    best = max(trials, key=lambda finding: finding.lower_bound)
    # The number of runs is fixed beforehand, as the interval assumes.
    affordable = seconds * (1 - _PILOT_SHARE) * piloted / max(time.monotonic() - started, 1e-9)
    counts = _observe(pairs[best.pair], math.ceil(min(runs, affordable)), math.inf)
    return _finding(best.pair, best.event, counts, delta, error)


def _observe(pair: tuple[Observe, Observe], runs: int, seconds: float) -> list[Counter[int]]:
    counts: list[Counter[int]] = [Counter(), Counter()]
    deadline = time.monotonic() + seconds
    for done in range(0, runs, _RUNS_AT_ONCE):
        for tally, observe in zip(counts, pair, strict=True):
            tally.update(observe() for _ in range(min(_RUNS_AT_ONCE, runs - done)))
        if time.monotonic() > deadline:
            break
    return counts


def _finding(
    pair: int, event: Event, counts: list[Counter[int]], delta: float, error: float
) -> Finding:
    runs = counts[0].total()
    often, seldom = event.hits(counts[event.likelier]), event.hits(counts[1 - event.likelier])
    low = clopper_pearson(often, runs, error / 2)[0] - delta
    high = clopper_pearson(seldom, runs, error / 2)[1]
    return Finding(pair, event, runs, often, seldom, math.log(low / high) if low > 0 else -math.inf)
