"""The noise of a release: coins from the operating system, picks and counts from OpenDP."""

import math
import os
import secrets
from collections.abc import Callable, Iterable
from functools import lru_cache

import numpy as np

from dpsub.arrays import Floats, Ints, offsets_of
from dpsub.errors import require_extra
from dpsub.noise import Noise
from dpsub.privacy.budget import Count
from dpsub.privacy.mechanisms import (
    KEY_BYTES,
    FloatCoins,
    FloatCounter,
    FloatPicker,
    WeightedBases,
)

_WORDS_AT_ONCE = 2**20
# Scores are handed over as integers, in units of at most this share of their own rounding error.
_UNIT_SHARE = 2**-10
_POOLED_FROM = 256
# From this weight of a unit up, floating point gets a pooled score right to within one unit.
_LEAST_POOLED_WEIGHT = 2.0**-43


def total_score_error(score_error: float) -> float:
    """An objective's rounding error, with that of turning its scores into integers and pooling."""
    return score_error * (1 + 2 * _UNIT_SHARE)


def require_sampler() -> None:
    require_extra("opendp", "release", "An exact release")
    _noisy_max(1.0)  # A sampler that cannot load must fail before any budget is charged.


class ExactPicker(FloatPicker):
    def __init__(self, weights: Iterable[float], score_error: float) -> None:
        weights = tuple(weights)
        super().__init__(weights, np.random.default_rng())
        self._unit = 2.0 ** math.floor(math.log2(score_error * _UNIT_SHARE))
        for weight in set(weights):
            _noisy_max(weight * self._unit)  # Builds its sampler now.

    def pick_bases(self, scores: Floats, matroid: WeightedBases, count: int) -> list[Ints]:
        raise RuntimeError("whole bases cannot be drawn exactly")

    def _draw(self, scores: Floats, weight: float) -> int:
        with np.errstate(invalid="raise"):
            units = np.floor(scores / self._unit).astype(np.int64)
        return _draw_exactly(units, weight * self._unit)


class ExactCounter(FloatCounter):
    def __init__(self, counts: Iterable[Count]) -> None:
        counts = tuple(counts)
        super().__init__(counts, np.random.default_rng())
        for count in counts:
            count.noise.add_exactly(np.zeros(0, dtype=np.int64))  # Builds its sampler now.

    def _with_noise(self, units: Ints, noise: Noise) -> Ints:
        return noise.add_exactly(units)

    def _draw_run(self, units: Floats, sizes: Ints, scale: float) -> int:
        if 1 / scale < _LEAST_POOLED_WEIGHT:
            # Floats cannot add the sizes to within a unit here, and the scores would hardly count.
            return int(sizes.cumsum().searchsorted(self._below(int(sizes.sum())), side="right"))
        with np.errstate(invalid="raise"):
            lifted = np.floor(units).astype(np.int64) + (np.log(sizes) * scale).astype(np.int64)
        return _draw_exactly(lifted, 1 / scale)

    def _below(self, end: int) -> int:
        return secrets.randbelow(end)


class ExactCoins(FloatCoins):
    def __init__(self, keep: float) -> None:
        super().__init__(keep, np.random.default_rng())

    def key(self) -> bytes:
        return os.urandom(KEY_BYTES)

    def _coins(self, count: int) -> Ints:
        return np.frombuffer(os.urandom(4 * count), dtype=np.uint32)

    def _binomial(self, counts: Ints, parts: Ints, wholes: Ints | int) -> Ints:
        # Each person's uniform number is compared with part/whole from the top bit down. At each
        # bit half of the undecided ones differ from it, so a person costs two bits on average.
        below, undecided = np.zeros(len(counts), dtype=np.int64), counts.astype(np.int64)
        while undecided.any():
            bits, parts = np.divmod(2 * parts, wholes)
            differing = _heads(undecided)
            below += differing * bits
            undecided = np.where(parts, undecided - differing, 0)
        return below


def _draw_exactly(units: Ints, per_unit: float) -> int:
    sampler = _noisy_max(per_unit)
    if len(units) < _POOLED_FROM or per_unit < _LEAST_POOLED_WEIGHT:
        return int(sampler(units))
    # OpenDP proposes candidates uniformly, which is slow where few of many stand out. So all
    # but the best first stand as one, with their total weight: see docs/proofs/noise.md.
    best = math.isqrt(len(units))
    order = np.argpartition(units, -best)
    head, tail = order[-best:], order[:-best]
    top = units[tail].max()
    pooled = top + round(math.log(np.exp((units[tail] - top) * per_unit).sum()) / per_unit)
    first = sampler(np.append(units[head], pooled))
    return int(head[first] if first < best else tail[sampler(units[tail])])


def _heads(tosses: Ints) -> Ints:
    """For each number of fair coins, how many fall heads."""
    words, spare = np.divmod(tosses, 64)
    heads, some = np.zeros(len(tosses), dtype=np.int64), np.flatnonzero(spare)
    heads[some] = np.bitwise_count(_words(len(some)) >> (64 - spare[some]).astype(np.uint64))
    offsets = offsets_of(words)
    for first in range(0, offsets[-1], _WORDS_AT_ONCE):
        size = min(_WORDS_AT_ONCE, offsets[-1] - first)
        running = offsets_of(np.bitwise_count(_words(size)))
        heads += np.diff(running[(offsets - first).clip(0, size)])
    return heads


def _words(count: int) -> Ints:
    return np.frombuffer(os.urandom(8 * count), dtype=np.uint64)


@lru_cache(maxsize=256)
def _noisy_max(weight: float) -> Callable[[Ints], int]:
    """Draws index i with probability proportional to exp(β·score[i]), β a hair below `weight`."""
    from opendp.domains import atom_domain, vector_domain
    from opendp.measurements import make_noisy_max
    from opendp.measures import zero_concentrated_divergence
    from opendp.metrics import linf_distance
    from opendp.mod import enable_features

    enable_features("contrib")
    # Under the pure measure OpenDP would run permute-and-flip, which our accountants do not cover.
    sampler: Callable[[Ints], int] = make_noisy_max(
        vector_domain(atom_domain(T="i64")),
        linf_distance(T="i64"),
        zero_concentrated_divergence(),
        scale=math.nextafter(1 / weight, math.inf),
    )
    return sampler
