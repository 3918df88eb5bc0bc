"""The kinds of noise that a count can get. Argued in docs/proofs/noise.md.

Each class holds every formula of its kind, so nothing else needs to know which kind it has.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import ClassVar, cast

import numpy as np
from numpy.typing import ArrayLike

from dpsub.arrays import Floats, Ints

CONFIDENCE = 0.95
# From this many terms on, the normal law corrected for its kurtosis is right to five digits.
_NORMAL_FROM = 100
# From a scale of this many units on, an interval need not allow for the steps between values.
_SMOOTH_FROM = 2**10
# OpenDP cannot be interrupted, so it is asked for a fraction of a second's work at a time.
_EXACT_AT_ONCE = 2**14

Sampler = Callable[[Ints], list[int]]


@dataclass(frozen=True)
class Noise(ABC):
    """Independent noise on each of some sums, in whole multiples of `unit`.

    `scale`, and all that the methods return, is in the sums' own terms. A scale of 0 is no noise.
    """

    scale: float
    unit: float = 1.0

    name: ClassVar[str]
    # The norm in which a count's sensitivity is stated.
    norm: ClassVar[int]
    needs_delta: ClassVar[bool] = False

    @classmethod
    @abstractmethod
    def scales(cls, epsilons: Sequence[float], delta: float) -> list[float]:
        """The scales of counts of sensitivity 1 that together spend these ε and `delta`."""

    @classmethod
    @abstractmethod
    def promise(cls, distance: float) -> tuple[float, float]:
        """An (ε, δ) that holds between sums this many scales apart, and that sampling can test."""

    @property
    @abstractmethod
    def variance(self) -> float:
        """The variance of one sum's noise."""

    def margin(self, weights: ArrayLike = 1.0, confidence: float = CONFIDENCE) -> float:
        """Half the width of an interval for the total of several noisy sums times `weights`."""
        sizes = np.abs(np.ravel(weights).astype(np.float64))
        if not (self.scale and (largest := float(sizes.max(initial=0.0)))):
            return 0.0
        terms = float(np.square(sizes / largest).sum())
        half_step = self.unit / 2 if self._steps < _SMOOTH_FROM else 0.0
        return largest * (self.scale * self._margin(terms, (1 - confidence) / 2) + half_step)

    def threshold(self, chance: float) -> float:
        """A positive value that one sum's noise reaches with at most this chance."""
        return self.unit * (max(self._threshold(chance), 1) if self.scale else 1)

    @abstractmethod
    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        """Seeded noise for experiments, as numbers of units."""

    def add_exactly(self, units: Ints) -> Ints:
        """Whole numbers of units, each with noise from OpenDP, whose scale is a hair larger."""
        sampler = _exact_sampler(type(self), math.nextafter(self._steps, math.inf))
        noisy = np.array(units, dtype=np.int64)
        for first in range(0, len(noisy), _EXACT_AT_ONCE):
            noisy[first : first + _EXACT_AT_ONCE] = sampler(noisy[first : first + _EXACT_AT_ONCE])
        return noisy

    @property
    def _steps(self) -> float:
        return self.scale / self.unit

    @abstractmethod
    def _margin(self, terms: float, tail: float) -> float:
        """At scale 1, for weights of at most 1 whose squares total `terms`."""

    @abstractmethod
    def _threshold(self, chance: float) -> int: ...

    @staticmethod
    @abstractmethod
    def _opendp(scale: float) -> Sampler: ...


@dataclass(frozen=True)
class Laplace(Noise):
    """Discrete Laplace noise: x has odds exp(−|x|/scale). It needs no δ.

    `scale` and `unit` are as in `Noise`.
    """

    name = "laplace"
    norm = 1

    @classmethod
    def scales(cls, epsilons: Sequence[float], delta: float) -> list[float]:
        return [1 / epsilon for epsilon in epsilons]

    @classmethod
    def promise(cls, distance: float) -> tuple[float, float]:
        return distance, 0.0

    @property
    def variance(self) -> float:
        if self._steps < 1e-3:
            return 0.0
        deviation = self.unit / math.sinh(0.5 / self._steps)
        return deviation * deviation / 2

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        # The difference of two geometric variables.
        up, down = np.floor(self._steps * rng.standard_exponential((2, size)))
        return np.asarray(up - down)

    def _margin(self, terms: float, tail: float) -> float:
        # The same variance in fewer, equal terms has the heavier tails.
        whole = math.floor(terms)
        return _laplace_sum_quantile(whole, tail) * math.sqrt(terms / whole)

    def _threshold(self, chance: float) -> int:
        # For k ≥ 1, P(noise ≥ k) = q^k/(1 + q), with q = exp(−1/scale).
        steps = self._steps
        return math.ceil(-steps * (math.log(chance) + math.log1p(math.exp(-1 / steps))))

    @staticmethod
    def _opendp(scale: float) -> Sampler:
        from opendp.domains import atom_domain, vector_domain
        from opendp.measurements import make_laplace
        from opendp.metrics import l1_distance

        return cast(
            Sampler, make_laplace(vector_domain(atom_domain(T="i64")), l1_distance(T="i64"), scale)
        )


@dataclass(frozen=True)
class Gaussian(Noise):
    """Discrete Gaussian noise (Canonne, Kamath and Steinke, 2020): odds exp(−x²/(2·scale²)).

    `scale` and `unit` are as in `Noise`. It needs a δ.
    """

    name = "gaussian"
    norm = 2
    needs_delta = True

    @classmethod
    def scales(cls, epsilons: Sequence[float], delta: float) -> list[float]:
        # A count is 1/(2·scale²)-zCDP, and zCDP adds, so the counts are converted together.
        total = math.fsum(epsilons)
        rho = largest_rho(total, delta)
        return [math.sqrt(total / epsilon / (2 * rho)) if rho else math.inf for epsilon in epsilons]

    @classmethod
    def promise(cls, distance: float) -> tuple[float, float]:
        delta, excess = 0.05, np.geomspace(1e-3, 1e3, 601)
        orders = 1 + excess
        epsilons = orders * distance**2 / 2 - np.log1p(1 / excess) - np.log(delta * orders) / excess
        return float(epsilons.min()), delta

    @property
    def variance(self) -> float:
        if not 0 < self._steps < 2:
            return self.scale * self.scale
        values = np.arange(-20, 21)
        odds = np.exp(-np.square(values / max(self._steps, 1e-3)) / 2)
        return float(np.average(np.square(values * self.unit), weights=odds))

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        # Rejection from a discrete Laplace law, which accepts about half of its proposals or more.
        steps, noise = self._steps, np.zeros(size)
        proposal, waiting = Laplace(math.floor(steps) + 1.0), np.arange(size if steps else 0)
        while len(waiting):
            noise[waiting] = proposed = proposal.sample(len(waiting), rng)
            distances = np.minimum(np.abs(proposed) / steps - steps / proposal.scale, 1e9)
            waiting = waiting[rng.standard_exponential(len(waiting)) < np.square(distances) / 2]
        return noise

    def _margin(self, terms: float, tail: float) -> float:
        return _normal_quantile(tail) * math.sqrt(terms)

    def _threshold(self, chance: float) -> int:
        # It reaches k no more often than the continuous law reaches k − 1.
        return math.ceil(self._steps * _normal_quantile(chance)) + 1

    @staticmethod
    def _opendp(scale: float) -> Sampler:
        from opendp.domains import atom_domain, vector_domain
        from opendp.measurements import make_gaussian
        from opendp.metrics import l2_distance

        return cast(
            Sampler, make_gaussian(vector_domain(atom_domain(T="i64")), l2_distance(T="i64"), scale)
        )


NOISES: dict[str, type[Noise]] = {kind.name: kind for kind in (Laplace, Gaussian)}


def largest_rho(epsilon: float, delta: float) -> float:
    """The largest ρ whose zCDP implies (ε, δ). Every order α gives a valid ρ; we take the best."""
    low, high = -40.0, 60.0
    for _ in range(5):
        grid = np.linspace(low, high, 201)  # of ln(α − 1)
        excess = np.exp(grid)
        log_ratio = np.log1p(1 / excess)  # −ln(1 − 1/α)
        rho = (epsilon + log_ratio + (math.log(delta) + np.log1p(excess)) / excess) / (1 + excess)
        best = int(rho.argmax())
        low, high = grid[max(best - 1, 0)], grid[min(best + 1, 200)]
    return max(float(rho[best]), 0.0)


@lru_cache(maxsize=256)
def _exact_sampler(kind: type[Noise], scale: float) -> Sampler:
    from opendp.mod import enable_features

    enable_features("contrib")
    return kind._opendp(scale)


def _normal_quantile(tail: float) -> float:
    from scipy.special import ndtri

    return -float(ndtri(tail))


@cache
def _laplace_sum_quantile(terms: int, tail: float) -> float:
    """The x that a sum of `terms` Laplace variables of scale 1 exceeds with chance `tail`."""
    from scipy.special import gammaincc

    if terms >= _NORMAL_FROM:
        z = _normal_quantile(tail)
        return z * math.sqrt(2 * terms) * (1 + (z**2 - 3) / (8 * terms))
    # The sum is the gap between two Poisson processes' arrivals. When the first is done, the other
    # has a negative-binomial number of steps behind it, and a gamma time to go.
    done = np.arange(terms)
    chances = np.array([math.comb(terms - 1 + k, k) / 2 ** (terms + k) for k in range(terms)])

    def is_short(x: float) -> bool:
        return bool(chances @ gammaincc(terms - done, x) > tail)

    low, high = 0.0, 3.0 * math.sqrt(terms) + 1
    while is_short(high):
        high *= 2
    for _ in range(45):
        middle = (low + high) / 2
        low, high = (middle, high) if is_short(middle) else (low, middle)
    return high
