"""Cutting a column of numbers that has no bins. Argued in docs/proofs/features.md.

A cut is one of the finite 32-bit floats, which are public. The records only say which of them
score alike, so no value of theirs is ever used as a cut.
"""

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from dpsub.arrays import Bools, Floats, Ints, offsets_of
from dpsub.bounds import Fitter
from dpsub.columns import Column, to_mask
from dpsub.datasets.features.categories import number_categories, numbers_and_truths
from dpsub.spelling import NUMBER

# Up to the cut, above it, and missing.
SIDES = 3
_LARGEST = float(np.finfo(np.float32).max)
# The floats are numbered in rising order, from minus this to this. Both zeros have the place 0.
_LAST_PLACE = int(np.float32(_LARGEST).view(np.int32))


class Numbers:
    """A column's distinct `values` in rising order, and each row's position among them.

    A missing row has the position `len(values)`. Gap g holds the cuts that have g of the values at
    or below them, so there is one more gap than there are values.
    """

    def __init__(self, floats: Floats, codes: Ints) -> None:
        """Row i has the value `floats[codes[i]]`, which is NaN if it is missing."""
        narrow = floats.clip(-_LARGEST, _LARGEST).astype(np.float32) + 0
        present = ~np.isnan(floats)
        self.values, positions = np.unique(narrow[present], return_inverse=True)
        by_code = np.full(len(floats), len(self.values), np.min_scalar_type(len(self.values)))
        by_code[present] = positions
        self.codes = by_code.take(codes)

    @classmethod
    def of(cls, column: Column) -> "Numbers":
        return cls(as_floats(column), column.codes)

    def distances_from(self, middle: float) -> "Numbers":
        return Numbers(np.abs(np.append(self.values.astype(float), np.nan) - middle), self.codes)

    def sizes(self, counted: Bools | None = None) -> Ints:
        """How many of the counted rows have each value and, last, none."""
        codes = self.codes if counted is None else self.codes[counted]
        return np.bincount(codes, minlength=len(self.values) + 1)

    def binned(self) -> tuple[Ints, int]:
        """Each row's category, and how many there are, in bins that are read off the records."""
        bins = number_categories(self.values.astype(np.float64), self.sizes()[:-1])
        count = int(bins.max(initial=-1)) + 1
        return np.append(bins, count).astype(np.uint8).take(self.codes), count + 1

    def draw_cut(self, scores: Floats, fitter: Fitter) -> float:
        """One float, picked privately among all of them. `scores` has one for each gap."""
        starts = np.concatenate([[-_LAST_PLACE], _places(self.values)])
        sizes = np.diff(starts, append=_LAST_PLACE + 1)
        # The first gap is empty if a value is the least float of all.
        place = fitter.cut(scores[sizes > 0], sizes[sizes > 0]) - _LAST_PLACE
        return float(np.sign(place) * np.int32(abs(place)).view(np.float32))

    def draw_quantile(self, quantile: float, fitter: Fitter) -> float:
        return self.draw_cut(quantile_scores(self.sizes(), quantile), fitter)

    def ranks(self, cuts: Floats | list[float]) -> Ints:
        """For each row, how many cuts lie below its value. A missing value comes after all."""
        below = np.searchsorted(np.sort(cuts), self.values, side="left")
        return np.append(below, len(cuts) + 1).astype(np.uint8).take(self.codes)


def quantile_scores(sizes: Ints, quantile: float) -> Floats:
    """For each gap, minus the rows by which it misses having this share at or below it."""
    below = offsets_of(sizes[:-1])
    return np.asarray(-np.abs(below - quantile * below[-1]))


def as_floats(column: Column) -> Floats:
    """For each distinct value, the number that it spells, or NaN if it is none."""
    numbers = numbers_and_truths(column)
    if (others := np.isnan(numbers)).any():
        texts = Column(column.codes, column.labels.filter(others)).texts()
        # A number that was not read is past even the 64-bit floats.
        is_vast = pc.match_substring_regex(texts, f"(?i)^({NUMBER}|[+-]?inf(inity)?)$")
        ends = np.where(to_mask(pc.starts_with(texts, "-")), -np.inf, np.inf)
        numbers[others] = np.where(to_mask(is_vast), ends, np.nan)
    return numbers


def _places(floats: NDArray[np.floating]) -> Ints:
    return np.asarray(np.abs(floats).view(np.int32) * np.sign(floats).astype(np.int64))
