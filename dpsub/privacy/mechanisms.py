"""The noise of experiments: picks, counts and coins from a seeded generator, or no noise at all."""

import math
from collections.abc import Iterable
from typing import Protocol

import numpy as np

from dpsub.arrays import Bools, Floats, Ints, draw_index
from dpsub.bounds import Noisy
from dpsub.noise import Laplace, Noise
from dpsub.privacy.budget import COIN_STEPS, Count

KEY_BYTES = 32
# The noise on a test's threshold and on each of its sums, in scales of a count that costs as much.
TEST_SCALES = (2, 4)


class WeightedBases(Protocol):
    def heaviest_base(self, weights: Floats) -> Ints: ...

    def draw_base(self, log_weights: Floats, rng: np.random.Generator) -> Ints: ...


class FloatPicker:
    """The exponential mechanism. It makes the picks that were paid for, and no more."""

    def __init__(
        self, weights: Iterable[float], rng: np.random.Generator, layer_width: float = 0.0
    ) -> None:
        self._weights = iter(weights)
        self._rng = rng
        self._layer_width = layer_width

    def pick(self, scores: Floats) -> int:
        weight = self._next_weight()
        if math.isinf(weight):
            return int(scores.argmax())
        if self._layer_width:
            scores = np.floor(scores / self._layer_width) * self._layer_width
        return self._draw(scores, weight)

    def pick_bases(self, scores: Floats, matroid: WeightedBases, count: int) -> list[Ints]:
        weight = self._next_weight()
        if math.isinf(weight):
            return [matroid.heaviest_base(scores)] * count
        # The score is linear, so the joint draw factorises into one draw a base.
        log_weights = (scores - scores.max()) * (weight / count)
        return [matroid.draw_base(log_weights, self._rng) for _ in range(count)]

    def _draw(self, scores: Floats, weight: float) -> int:
        return draw_index(scores * weight, self._rng)

    def _next_weight(self) -> float:
        weight = next(self._weights, None)
        if weight is None:
            raise RuntimeError("the algorithm made more picks than it declared")
        return weight


class FloatCounter:
    """Noisy sums, and tests on sums. It makes those that were paid for, and no more."""

    def __init__(self, counts: Iterable[Count], rng: np.random.Generator) -> None:
        self._counts = iter(counts)
        self._rng = rng

    def count(self, sums: Ints | Floats) -> Noisy:
        paid = self._next_count()
        noise = paid.noise
        if paid.scale:
            units = whole_units(sums, paid)
            values = self._with_noise(units.ravel(), noise).reshape(units.shape) * float(paid.unit)
        else:
            values = np.array(sums, dtype=np.float64) * (paid.unit if paid.in_units else 1)
        return Noisy(values, noise.scale, noise.unit, noise.name)

    def first_above(self, sums: Ints | Floats, threshold: Floats | float) -> int | None:
        """AboveThreshold (Dwork and Roth, 2014), with half of its ε on the threshold."""
        paid = self._next_count()
        if paid.scale:
            on_threshold, on_sums = (Laplace(times * paid.scale) for times in TEST_SCALES)
            shift = self._with_noise(np.zeros(1, dtype=np.int64), on_threshold)
            noisy = self._with_noise(whole_units(sums, paid), on_sums)
            if noisy.dtype.kind == "i":  # Under vast noise, 64 bits would wrap round.
                noisy, shift = noisy.astype(object), shift.astype(object)
            is_above = noisy - shift >= np.divide(threshold, paid.unit)
        else:
            is_above = sums * (paid.unit if paid.in_units else 1) >= threshold
        return int(is_above.argmax()) if is_above.any() else None

    def cut(self, scores: Floats, sizes: Ints) -> int:
        """The exponential mechanism on runs of cuts that score alike, with β = 1/scale."""
        paid = self._next_count()
        if not paid.scale:
            return int(sizes[: scores.argmax()].sum())
        run = self._draw_run(scores / paid.unit, sizes, paid.scale)
        return int(sizes[:run].sum()) + self._below(int(sizes[run]))

    def _draw_run(self, units: Floats, sizes: Ints, scale: float) -> int:
        return draw_index(units / scale + np.log(sizes), self._rng)

    def _below(self, end: int) -> int:
        return int(self._rng.integers(end))

    def _with_noise(self, units: Ints, noise: Noise) -> Floats | Ints:
        return units + noise.sample(len(units), self._rng)

    def _next_count(self) -> Count:
        paid = next(self._counts, None)
        if paid is None:
            raise RuntimeError("the run made more counts than it declared")
        return paid


def whole_units(sums: Ints | Floats, paid: Count) -> Ints:
    """The sums as the whole numbers that get the noise."""
    if not (paid.in_units or paid.unit == 1):
        sums = np.floor(sums / paid.unit)
    with np.errstate(invalid="raise"):
        return sums.astype(np.int64)


class FloatCoins:
    """Each person's own coins: whether they are kept, and which of their items they name."""

    def __init__(self, keep: float, rng: np.random.Generator) -> None:
        self.keep = keep
        self._rng = rng

    def kept(self, people: int) -> Bools | None:
        if self.keep == 1:
            return None
        return self._coins(people) < math.floor(self.keep * COIN_STEPS)

    def kept_among(self, counts: Ints) -> Ints | None:
        if self.keep == 1:
            return None
        steps = math.floor(self.keep * COIN_STEPS)
        return self._binomial(counts, np.full(len(counts), steps), COIN_STEPS)

    def key(self) -> bytes:
        return self._rng.bytes(KEY_BYTES)

    def named(self, offsets: Ints, counts: Ints | None) -> Ints:
        # Exactly uniform: the order of a list is the records', so no place in it may be favoured.
        starts, lengths = offsets[:-1], np.diff(offsets).astype(np.int64)
        names = np.zeros(offsets[-1], dtype=np.int64)
        if counts is None:
            chosen = starts + self._below(np.maximum(lengths, 1))
            names[chosen[lengths > 0]] = 1
            return names
        left, lists = counts.astype(np.int64), np.arange(len(lengths))
        for place in range(lengths.max(initial=0)):
            last = lists[lengths[lists] == place + 1]
            names[starts[last] + place] = left[last]
            lists = lists[lengths[lists] > place + 1]
            naming = self._binomial(left[lists], np.ones_like(lists), lengths[lists] - place)
            names[starts[lists] + place] = naming
            left[lists] -= naming
        return names

    def _coins(self, count: int) -> Ints:
        """Uniform 32-bit numbers."""
        return self._rng.integers(2**64, size=count // 2 + 1, dtype="<u8").view("<u4")[:count]

    def _below(self, ends: Ints) -> Ints:
        """For each end, a uniform whole number below it. Coins that would skew it are retossed."""
        numbers, rests = np.divmod(self._coins(len(ends)) * ends, COIN_STEPS)
        if (spare := rests < COIN_STEPS % ends).any():
            numbers[spare] = self._below(ends[spare])
        return np.asarray(numbers)

    def _binomial(self, counts: Ints, parts: Ints, wholes: Ints | int) -> Ints:
        """For each count, a Binomial(count, part/whole) number. Each part is below its whole."""
        return np.asarray(self._rng.binomial(counts, parts / wholes))
