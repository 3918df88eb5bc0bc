"""How much each pick may weigh its scores. The arguments are in docs/proofs/picks.md."""

import math
from collections.abc import Callable

import numpy as np

from dpsub.arrays import Floats
from dpsub.bounds import Neighbours, PersonShare
from dpsub.noise import largest_rho as largest_rho


def basic(epsilon: float, delta: float, picks: int) -> float:
    """The ε₀ of each pick under basic composition."""
    return epsilon / picks


def advanced(epsilon: float, delta: float, picks: int) -> float:
    """The ε₀ that solves ε = R·ε₀²/2 + ε₀·√(2R·ln(1/δ))."""
    linear = math.sqrt(-2 * picks * math.log(delta))
    return 2 * epsilon / (linear + math.sqrt(linear**2 + 2 * picks * epsilon))


def zcdp(epsilon: float, delta: float, picks: int) -> float:
    """The ε₀ for which picks that are each ε₀²/8-zCDP compose to (ε, δ)."""
    return math.sqrt(8 * largest_rho(epsilon, delta) / picks)


COMPOSITIONS: dict[str, Callable[[float, float, int], float]] = {
    "basic": basic,
    "advanced": advanced,
    "zcdp": zcdp,
}


def per_person_loss(
    weight: Floats, keep: Floats, person: PersonShare, picks: int, neighbours: Neighbours
) -> Floats:
    """The ε of all picks together at this β and p."""
    log_upper = _log_mixture(weight * person.to_solution, keep)
    log_lower = _log_mixture(-weight * person.per_pick * picks, keep)
    if neighbours == "replace":
        return log_upper - log_lower
    return np.maximum(log_upper, -log_lower)


def _log_mixture(exponent: Floats, keep: Floats) -> Floats:
    """ln(1 − p + p·exp(exponent)), accurate for tiny and for huge exponents."""
    with np.errstate(divide="ignore"):
        far = np.logaddexp(np.log1p(-keep), np.log(keep) + exponent)
    near = np.log1p(keep * np.expm1(np.clip(exponent, -1, 1)))
    return np.where(np.abs(exponent) < 1, near, far)


def largest_weight(loss: Callable[[Floats], Floats], epsilon: float, count: int) -> Floats:
    """For `count` increasing losses at once, the largest float β whose loss is at most ε.

    Positive floats order as their bits do, so bisecting the bits ends on the safe side exactly.
    """
    low = np.zeros(count, dtype=np.int64)
    high = np.full(count, 1e200).view(np.int64)
    for _ in range(63):
        middle = low + (high - low) // 2
        within = loss(middle.view(np.float64)) <= epsilon
        low, high = np.where(within, middle, low), np.where(within, high, middle)
    return low.view(np.float64)
