"""Array types and the few array routines that several layers share."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[Any]
Floats = NDArray[np.float64]
Bools = NDArray[np.bool_]

# Weights this many nats below the largest add up to less than a uniform float can resolve.
_NEGLIGIBLE = 60.0


def span_positions(starts: Ints, counts: Ints) -> Ints:
    """The ranges start..start+count, laid end to end."""
    ends = counts.cumsum()
    positions: Ints = (starts - ends + counts).repeat(counts)
    positions += np.arange(len(positions))
    return positions


def offsets_of(counts: Ints) -> Ints:
    """Where each run of the given lengths starts, and where the last one ends."""
    offsets = np.zeros(len(counts) + 1, dtype=np.int64)
    np.cumsum(counts, out=offsets[1:])
    return offsets


def largest_by_pair(first: Ints, second: Ints, values: Floats) -> tuple[Ints, Ints, Floats]:
    """Each distinct pair once, sorted, with the largest of its values (along their first axis)."""
    if not len(first):
        return first, second, values
    keys = first.astype(np.int64) * (int(second.max()) + 1) + second
    order = np.argsort(keys)
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    leaders = order[starts]
    return first[leaders], second[leaders], np.maximum.reduceat(values[order], starts)


def draw_index(log_weights: Floats, rng: np.random.Generator) -> int:
    """An index, with probability proportional to the exponential of its entry."""
    top = log_weights.max()
    live = (log_weights >= top - _NEGLIGIBLE).nonzero()[0]
    own = log_weights if len(live) == len(log_weights) else log_weights.take(live)
    totals = np.exp(own - top).cumsum()
    return int(live[totals.searchsorted((1.0 - rng.random()) * totals[-1])])
