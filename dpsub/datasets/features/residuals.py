"""An additive model of one label, fitted to noisy counts alone, and each row's residual.

The records enter through `_count`, `residuals` and the cuts of a label only. Every other figure
here is public or follows from noisy counts, so it may steer the run freely.
"""

import math

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.bounds import Fitter
from dpsub.datasets.features.outcome import RANGED, UNCUT, Outcome, UncutOutcome

# One row adds at most this many whole units to a count, or to the length of a sum of residuals.
ROW_UNITS = 2**16
# The ε of each kind of count, as a multiple of one pick's.
MEAN_COST, RANKS_COST, SPREAD_COST, COLUMN_COST = 0.35, 0.8, 0.35, 0.45
# Likewise for a label's two cuts, a chosen column's best cut, and its cut at each of `QUANTILES`.
LABEL_CUT_COST, CUT_COST, QUANTILE_COST = 0.35, 0.25, 0.08
# One cut leaves a third of a straight line unexplained, enough for a copy to be chosen next.
QUANTILES = (0.2, 0.8)
# A label's ranks, in median distances from its median: where they part, and what each stands for.
_RANK_EDGES = np.array([-7, -2.4, -1, 0, 1, 2.4, 7])
_RANK_LEVELS = np.array([-12, -3.6, -1.6, -0.5, 0.5, 1.6, 3.6, 12])
# A number's first spread is measured against its whole range, and may be far too coarse.
SPREAD_COUNTS = 2
# Noisy figures are held within this many rows, so that nothing overflows at a tiny ε.
_MOST_ROWS = 2.0**31
_LEAST_CLIP = _LEAST_SHARE = 2.0**-40
# With many classes, a residual's L1 norm is about this many times its length.
_L1_PER_LENGTH = 1.6


def first_costs(classes: int) -> list[float]:
    """The counts that a model makes before any feature is added."""
    if classes == UNCUT:
        return [RANKS_COST]
    return [MEAN_COST] + [SPREAD_COST] * (SPREAD_COUNTS if classes == RANGED else 0)


class NoisyModel:
    def __init__(self, outcome: Outcome | UncutOutcome, fitter: Fitter) -> None:
        self._fitter, self._least_room = fitter, 1.3
        if isinstance(outcome, UncutOutcome):
            self._start_on_ranks(outcome)
        else:
            self._start(outcome)

    def _start_on_ranks(self, label: UncutOutcome) -> None:
        """Predict a row's rank among cuts that follow the label's own middle and spread."""
        numbers, levels = label.numbers, 0.5 + _RANK_LEVELS / np.ptp(_RANK_LEVELS)
        median = numbers.draw_quantile(0.5, self._fitter)
        distance = numbers.distances_from(median).draw_quantile(0.5, self._fitter)
        ranks = numbers.ranks(median + abs(distance) * _RANK_EDGES)
        sizes, scale = self._count(np.bincount(ranks, minlength=len(levels) + 1)[:-1] * ROW_UNITS)
        # Most labels leave some ranks empty, and these hold nothing but noise.
        is_held = (sizes > 2.3 * scale) | (sizes >= np.sort(sizes)[-2])
        self._set_rows(sizes * is_held, scale, RANKS_COST)
        shares = np.maximum(sizes, max(scale / 2, _LEAST_SHARE * self.rows)) * is_held
        shares /= shares.sum()
        self._outcome = Outcome(np.append(levels, 0).take(ranks)[None], label.labelled, True)
        self._lines, self._fitted = 1, np.full((1, len(ranks)), shares @ levels)
        spread, square, cube = (shares @ np.abs(levels - shares @ levels) ** p for p in (1, 2, 3))
        # This ratio is 1 for a normal label. Above that, a tight clip would hide its tail.
        self._least_room *= max(cube / (2 * square * spread), 1) ** 1.3
        self._set_spread(spread)

    def _set_rows(self, sizes: Floats, scale: float, cost: float) -> None:
        # How many rows have a label, and the scale of a pick's noise in rows.
        self.rows = min(max(sizes.sum(), scale, 1.0), _MOST_ROWS)
        self.pick_noise = 2 * cost * scale

    def _start(self, outcome: Outcome) -> None:
        self._outcome, targets = outcome, outcome.targets
        self._lines = len(targets)
        shares = (_in_units(targets * 1.0) * outcome.labelled).sum(axis=1, dtype=np.int64)
        if self._lines == 1:
            shares = np.append(ROW_UNITS * np.count_nonzero(outcome.labelled) - shares, shares)
        sizes, scale = self._count(shares)
        self._set_rows(sizes, scale, MEAN_COST)
        sizes = np.maximum(sizes, max(scale / 2, 1e-9))
        mean = sizes / sizes.sum()
        self._fitted = np.repeat(mean[-self._lines :, None], targets.shape[1], axis=1)
        # Residuals are cut to the length `_clip`; `_spread` is their mean L1 norm.
        if outcome.is_number:
            self._clip = self._spread = 0.5
            for _ in range(SPREAD_COUNTS):
                self._recentre()
        elif self._lines == 1:
            self._clip, self._spread = mean.max(), 2 * mean.prod() + scale / self.rows
        else:
            self._clip = math.sqrt(1 - 2 * mean.min() + mean @ mean)
            self._spread = 2 * (1 - mean @ mean) + scale / self.rows

    @property
    def variance(self) -> float:
        """A generous estimate of the mean squared length of `residuals`, in rows."""
        relative = self._spread / self._clip
        return float(min(relative * (1 if self._outcome.is_number else 0.65 / self._clip), 1))

    def residuals(self) -> Ints:
        """Each row's residual, as a column of length at most `ROW_UNITS`."""
        misses = self._misses()
        lengths = np.abs(misses) if self._lines == 1 else np.sqrt(sum(misses**2))
        return _in_units(misses / np.maximum(lengths, self._clip))

    def sums_for(self, alphabet: int) -> int:
        """How many sums `add` counts for a feature of this many categories."""
        return (2 * self._lines + 1) * alphabet

    def add(self, codes: Ints, alphabet: int) -> None:
        """Move each category's fit by its mean residual, as far as that stands out of the noise."""
        clip = self._clip * (1 if self._lines == 1 else _L1_PER_LENGTH)
        above, below, slack, scale = self._tally(codes, alphabet, clip)
        norms = (above + below).sum(axis=0)
        sizes = self._sizes(norms + slack, 2 * scale**2 * (2 * self._lines + 1))
        steps = clip * self._steps(above - below, sizes, scale, self._spread / clip)
        self._fitted += steps.take(codes, axis=1)

        noise = 4 * scale**2 * self._lines * alphabet
        trust = 1 / (1 + noise / (0.3 * self.rows * self._spread / clip) ** 2)
        spread = trust * clip * max(norms.sum(), 0) / self.rows + (1 - trust) * self._spread
        moved = np.abs(steps).sum(axis=0) @ sizes / self.rows
        self._set_spread(math.sqrt(max(spread**2 - moved**2, spread**2 / 9)))

    def _recentre(self) -> None:
        everyone = np.zeros(self._fitted.shape[1], dtype=np.uint8)
        above, below, _, scale = self._tally(everyone, 1, self._clip)
        total = float((above - below)[0, 0])
        if total:
            shift = total / self.rows * total**2 / (total**2 + 4 * scale**2)
            self._fitted += self._clip * min(max(shift, -1), 1)
        norm = (max(float((above + below)[0, 0]), 0) + scale) / self.rows
        self._set_spread(self._clip * min(norm, 1))

    def _set_spread(self, spread: float) -> None:
        self._spread = max(spread, _LEAST_CLIP)
        if self._outcome.is_number:
            # A tight clip lifts the scores above the noise; a wide one sees rare, large effects.
            room = math.sqrt(self.rows / (20 * self.pick_noise)) if self.pick_noise else math.inf
            self._clip = min(self._spread * max(min(room, 8), self._least_room), 0.5)

    def _sizes(self, noisy: Floats, noise: float) -> Floats:
        """The categories' sizes, drawn towards their mean as far as noise explains the rest."""
        even = self.rows / len(noisy)
        signal = max(noisy.var() - noise, even**2 / 10)
        return np.asarray(even + (noisy - noisy.mean()) * signal / (signal + noise)).clip(0)

    def _steps(self, sums: Floats, sizes: Floats, scale: float, spread: float) -> Floats:
        """The categories' mean residuals, as expected given the noisy sums and a normal prior."""
        prior = spread**2 / self._lines
        noise = 4 * scale**2 + sizes * self.variance / (2 * self._lines) + 1e-30
        evidence = prior * sizes**2 + noise
        steps = sums * (prior * sizes / evidence)
        # The residuals were centred already, so most of a common shift is noise.
        doubt = sizes * prior * noise / evidence
        if scale:
            steps -= np.outer(steps @ sizes, doubt / (doubt @ sizes + 4 * scale**2 + 1e-30))
        steps = steps.clip(-1, 1)
        return np.asarray(steps - steps.mean(axis=0) if self._lines > 1 else steps)

    def _tally(
        self, codes: Ints, alphabet: int, clip: float
    ) -> tuple[Floats, Floats, Floats, float]:
        """By category: the residuals' positive parts, their negative parts, and what is left.

        Each labelled row adds exactly `ROW_UNITS` over the three, so one count gives all of them.
        """
        misses = self._misses()
        units = _in_units(misses / np.maximum(sum(np.abs(misses)), clip))
        slack = ROW_UNITS * self._outcome.labelled - np.abs(units).sum(axis=0)
        places = codes.astype(np.intp)
        parts = (*np.maximum(units, 0), *np.maximum(-units, 0), slack)
        # Floats hold these whole numbers exactly: they stay below 2⁴⁷.
        sums = np.array([np.bincount(places, part, alphabet) for part in parts])
        noisy, scale = self._count(sums.astype(np.int64))
        return noisy[: self._lines], noisy[self._lines : -1], noisy[-1], scale

    def _misses(self) -> Floats:
        misses = self._outcome.targets - self._fitted.clip(0, 1)
        misses *= self._outcome.labelled
        return np.asarray(misses)

    def _count(self, units: Ints) -> tuple[Floats, float]:
        """The noisy sums and the scale of their noise, in rows."""
        noisy = self._fitter.count(units)
        values = np.nan_to_num(noisy.values / ROW_UNITS).clip(-_MOST_ROWS, _MOST_ROWS)
        return values, min(noisy.scale / ROW_UNITS, _MOST_ROWS)


def _in_units(shares: Floats) -> Ints:
    """Rounded towards zero."""
    return (shares * ROW_UNITS).astype(np.int32)
