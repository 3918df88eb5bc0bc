"""A label as numbers in [0, 1] that a model can be fitted to."""

import logging
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dpsub.arrays import Bools
from dpsub.columns import Column
from dpsub.datasets.features.categories import (
    Domain,
    Range,
    holds_many_numbers,
    is_missing,
    label_classes,
)
from dpsub.errors import InputError, shown

log = logging.getLogger(__name__)

MOST_CLASSES = 1000


@dataclass(frozen=True)
class Outcome:
    # A column for each row of the table. A number, or the second of two classes, takes one line;
    # more classes take a line each.
    targets: NDArray[Any]
    labelled: Bools
    is_number: bool

    @property
    def classes(self) -> int:
        """How many there are, or 0 for a number."""
        return 0 if self.is_number else max(len(self.targets), 2)


def require_few_classes(name: object, count: int) -> None:
    if count > MOST_CLASSES:
        raise InputError(
            f"the label {shown(name)} has {count:,} classes, past the limit of {MOST_CLASSES:,}. "
            "Merge some or, if it is a number, give it a range under `domains`.",
            "dataset.label",
        )


def read_outcome(name: object, column: Column, domain: Domain | None) -> Outcome:
    if domain is None and holds_many_numbers(column):
        numbers = column.numbers()
        domain = Range(np.nanmin(numbers), np.nanmax(numbers))
    read = _number if isinstance(domain, Range) else _classes
    outcome = read(name, column, domain)
    if not outcome.labelled.all():
        log.warning("the rows in which the label %s is missing are passed over.", shown(name))
    return outcome


def _number(name: object, column: Column, domain: Any) -> Outcome:
    numbers = column.numbers()
    lacking = np.isnan(numbers)
    column.refuse(
        lacking & ~is_missing(column),
        f"the value {{}} of the label {shown(name)} is no number. Correct it, or leave it empty.",
    )
    low, high = float(domain.low), float(domain.high)
    scaled = np.where(lacking, 0.0, (numbers.clip(low, high) - low) / (high - low))
    return Outcome(scaled[None, column.codes], ~lacking[column.codes], True)


def _classes(name: object, column: Column, domain: Any) -> Outcome:
    codes, count = label_classes(name, column, domain, may_lack=True)
    require_few_classes(name, count)
    classes = np.arange(1 if count == 2 else 0, count)
    return Outcome(codes == classes[:, None], codes >= 0, False)
