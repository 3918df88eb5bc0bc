"""A label as numbers in [0, 1] that a model can be fitted to."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpsub.arrays import Bools
from dpsub.columns import Column
from dpsub.datasets.features.categories import (
    ANY_NUMBER,
    Domain,
    Range,
    holds_many_numbers,
    is_missing,
    label_classes,
)
from dpsub.datasets.features.cuts import Numbers, as_floats
from dpsub.errors import InputError, shown

log = logging.getLogger(__name__)

MOST_CLASSES = 1000
# A run needs about 36 bytes for each.
MOST_ROWS_TIMES_CLASSES = 100_000_000
# In place of a number of classes: a number within a range, and one that each run cuts.
RANGED, UNCUT = 0, 1
_ROWS_PER_WILD_LABEL = 1000


@dataclass(frozen=True)
class Outcome:
    # A column for each row of the table. A number, or the second of two classes, takes one line;
    # more classes take a line each.
    targets: NDArray[Any]
    labelled: Bools
    is_number: bool

    @property
    def classes(self) -> int:
        """How many there are, or `RANGED`."""
        return RANGED if self.is_number else max(len(self.targets), 2)


@dataclass(frozen=True)
class UncutOutcome:
    """A label with the domain `number`. Each run cuts it, and predicts its rank among the cuts."""

    numbers: Numbers
    labelled: Bools
    classes = UNCUT

    def trimmed(self) -> Outcome:
        """For the value, which is not private: the label, held to the range of nearly all rows."""
        values = np.append(self.numbers.values.astype(np.float64), 0).take(self.numbers.codes)
        ordered = np.sort(values[self.labelled])
        wild = 1 + len(ordered) // _ROWS_PER_WILD_LABEL
        low, high = ordered[[wild, -1 - wild]] if len(ordered) > 2 * wild else (0, 0)
        scaled = (values.clip(low, high) - low) / (high - low or 1)
        return Outcome(scaled[None], self.labelled, True)


def require_few_classes(name: object, count: int, rows: int) -> None:
    remedy = "Merge some or, if it is a number, give it the domain number."
    if count > MOST_CLASSES:
        raise InputError(
            f"the label {shown(name)} has {count:,} classes, past the limit of {MOST_CLASSES:,}. "
            + remedy,
            "dataset.label",
        )
    if count > 2 and count * rows > MOST_ROWS_TIMES_CLASSES:
        raise InputError(
            f"{rows:,} rows times the {count:,} classes of the label {shown(name)} are past the "
            f"limit of {MOST_ROWS_TIMES_CLASSES:,}. Use fewer rows. {remedy}",
            "dataset.label",
        )


def read_outcome(name: object, column: Column, domain: Domain | None) -> Outcome | UncutOutcome:
    if domain is None and holds_many_numbers(column):
        numbers = column.numbers()
        domain = Range(np.nanmin(numbers), np.nanmax(numbers))
    read = _uncut if domain == ANY_NUMBER else _number if isinstance(domain, Range) else _classes
    outcome = read(name, column, domain)
    if not outcome.labelled.all():
        log.warning("the rows in which the label %s is missing are passed over.", shown(name))
    return outcome


def _uncut(name: object, column: Column, domain: Any) -> UncutOutcome:
    _refuse_words(name, column, np.isnan(as_floats(column)))
    numbers = Numbers.of(column)
    return UncutOutcome(numbers, numbers.codes < len(numbers.values))


def _number(name: object, column: Column, domain: Any) -> Outcome:
    numbers = column.numbers()
    lacking = np.isnan(numbers)
    _refuse_words(name, column, lacking)
    low, high = float(domain.low), float(domain.high)
    scaled = np.where(lacking, 0.0, (numbers.clip(low, high) - low) / (high - low))
    return Outcome(scaled[None, column.codes], ~lacking[column.codes], True)


def _refuse_words(name: object, column: Column, lacking: Bools) -> None:
    column.refuse(
        lacking & ~is_missing(column),
        f"the value {{}} of the label {shown(name)} is no number. Correct it, or leave it empty.",
    )


def _classes(name: object, column: Column, domain: Any) -> Outcome:
    codes, count = label_classes(name, column, domain, may_lack=True)
    require_few_classes(name, count, len(codes))
    classes = np.arange(1 if count == 2 else 0, count)
    return Outcome(codes == classes[:, None], codes >= 0, False)
