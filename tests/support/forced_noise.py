"""A release's noise, forced to given answers at OpenDP's door, with all that it was asked.

But for the name of a cut, this knows nothing of dpsub's inside, so it holds any version to the
same test.
"""

import contextlib
import math
import random
from dataclasses import dataclass
from unittest import mock

import numpy as np
from opendp.mod import Measurement

# With `finding`, an item that this many people name is found, and no other is.
NAMES_TO_BE_FOUND = 3


@dataclass
class Asked:
    is_pick: bool
    # The privacy loss of a difference of 1 in `values`.
    weight: float
    values: np.ndarray

    # For a cut: where each run of cuts that score alike ends.
    ends: np.ndarray | None = None

    @property
    def size(self):
        return len(self.values) if self.ends is None else self.ends[-1]

    def loss(self, other):
        if self.ends is None:
            difference = self.values - other.values
        else:
            places = np.union1d(self.ends, other.ends)
            first, second = (one.values[one.ends.searchsorted(places)] for one in (self, other))
            difference = first - second
        return self.weight * (np.ptp(difference) if self.is_pick else np.abs(difference).sum())


@contextlib.contextmanager
def forced(seed, finding=None):
    """Yields the list of all that is asked. The answers follow from `seed` and their turn alone.

    Where the items are secret, positions mean nothing, so `finding` forces by the values: "counts"
    answers the first count, and "picks" draws among the common items and `stop`.
    """
    asked, coins, real_generator = [], random.Random(seed), np.random.default_rng

    def answer(measurement, values):
        values = np.array(values, dtype=np.float64)
        if not len(values):
            return []
        script = real_generator([seed, len(asked)])
        if "LInf" in str(measurement.input_metric):
            offered = np.arange(len(values))
            if finding == "picks":
                # The last is `stop`. δ pays for the items that only the odd person holds.
                offered = np.append(np.flatnonzero(values[:-1] > values[:-1].max() / 6), -1)
            asked.append(Asked(True, math.sqrt(2 * measurement.map(1)), values[offered]))
            return int(offered[script.integers(len(offered))] % len(values))
        if finding == "counts" and not asked:
            asked.append(Asked(False, 0.0, np.zeros(1)))
            return [10**6 * int(one >= NAMES_TO_BE_FOUND) for one in values]
        asked.append(Asked(False, weight := measurement.map(1), values))
        return [int(one / weight) for one in script.uniform(-1, 20, len(values))]

    def cut(counter, scores, sizes):
        """OpenDP sees runs of floats, which the records group. So the float itself is forced."""
        asked.append(Asked(True, 1 / counter._next_count().noise.scale, scores, sizes.cumsum()))
        floats = np.float32([0, 0.5, 1, 30, 60]).view(np.int32).tolist()
        return int(sizes.sum() // 2 + real_generator([seed, len(asked)]).choice(floats))

    def generator(given=None):
        return real_generator(seed if given is None else given)

    with (
        mock.patch.object(Measurement, "__call__", answer),
        mock.patch("dpsub.privacy.exact.ExactCounter.cut", cut, create=True),
        mock.patch.object(np.random, "default_rng", generator),
        mock.patch.object(random, "_urandom", coins.randbytes),
    ):
        yield asked


def total_loss(first, second):
    """What the two runs' questions could have given away, or inf if they differ in shape."""
    shapes = ([(one.is_pick, one.weight, one.size) for one in run] for run in (first, second))
    if next(shapes) != next(shapes):
        return math.inf
    return sum(one.loss(other) for one, other in zip(first, second, strict=True))
