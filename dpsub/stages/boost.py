"""Choosing how much to boost weak ties, from a noisy count. Argued in docs/proofs/boost.md."""

import math

import numpy as np

from dpsub.bounds import Bounds, Counter, CountPlan
from dpsub.objectives.base import UNIT, Objective

SHARE = 0.05
# At this signal, the picks can tell the best candidates from the rest without a boost.
ENOUGH_SIGNAL = 4.5
# A person's mean grows with every pick, so a high boost would fill it long before the last.
LARGEST_FOR_MEANS = 5.0


def plan(objective: Objective, rank: int, bounds: Bounds, epsilon: float) -> tuple[CountPlan, ...]:
    """The counts that `choose` will make. `epsilon` is what they and the picks may spend."""
    if bounds.person_share(rank) is None or largest(objective, rank, epsilon) == 1:
        return ()
    return (CountPlan(1.0, SHARE, error=objective.traits.score_error),)


def choose(objective: Objective, rank: int, counter: Counter, epsilon: float) -> float:
    noisy = counter.count(np.array([strength(objective, rank)])).values[0]
    return factor_for(float(noisy), objective, rank, epsilon)


def strength(objective: Objective, rank: int) -> float:
    """The total of the `rank` largest strengths, which one record moves by at most 1."""
    return float(np.sort(objective.strengths(rank))[-rank:].sum() * UNIT)


def factor_for(noisy_strength: float, objective: Objective, rank: int, epsilon: float) -> float:
    # What a good candidate has over the noise, which grows with the log of its rivals.
    signal = epsilon * noisy_strength / (rank * math.log1p(objective.size / rank))
    lack = ENOUGH_SIGNAL / max(signal, 1e-9)
    factor = math.sqrt(lack) if objective.traits.boosts_means else lack**2
    return min(max(factor, 1.0), largest(objective, rank, epsilon))


def largest(objective: Objective, rank: int, epsilon: float) -> float:
    """The boost where the count shows no signal at all, from public figures."""
    useful = LARGEST_FOR_MEANS if objective.traits.boosts_means else 11 / epsilon ** (2 / 3)
    # Among few candidates even noisy picks do well, so there is more to lose than to gain.
    safe = 1 + objective.size / (4 * rank)
    return max(1.0, min(objective.traits.boost_cap, useful, safe))
