"""The public side of a choice of features: what follows from the domains and the number of rows."""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from dpsub import limits
from dpsub.bounds import Bounds, Neighbours
from dpsub.datasets.features.bounds import EntropyBounds, ResidualBounds
from dpsub.datasets.features.categories import (
    ANY_NUMBER,
    Range,
    declared_categories,
    require_two_classes,
)
from dpsub.datasets.features.cuts import SIDES
from dpsub.datasets.features.outcome import RANGED, UNCUT, require_few_classes
from dpsub.errors import InputError, shown, suggest
from dpsub.objectives.base import PERSON, ROW, Outline, Traits, require_replace

MOST_CATEGORIES = 500_000
# A table so large that `prediction` pays for all of its counts.
PLENTY_OF_ROWS = 2**62
_TRAITS = {
    "information": Traits(unit="bits", score_error=2.0**-28, gains_add_up=True),
    "prediction": Traits(
        unit="of the variance", submodular=False, score_error=2.0**-10, gains_add_up=True
    ),
}


def features_outline(
    features: Sequence[Hashable],
    labels: Sequence[Hashable],
    domains: Mapping[Any, Any],
    measure: str,
    *,
    has_person: bool,
    rows: int | None,
) -> Outline:
    """The outline of the `FeatureSelection` that any table with these columns would give.

    Every feature and label needs an entry in `domains`. `rows` is the number of people, or None
    where it is not known: `prediction` then plans for a large table, and `information` has no
    bounds.
    """
    require_measure(measure)
    uncut = {name for name in features if measure == "prediction" and domains[name] == ANY_NUMBER}
    alphabets = tuple(
        SIDES if name in uncut else declared_categories(name, domains[name]) + 1
        for name in features
    )
    classes = tuple(_classes(name, domains[name], measure, rows) for name in labels)
    shape = Shape(tuple(features), tuple(labels), alphabets, classes, measure, rows, len(uncut))
    topics = labels if len(labels) > 1 else ()
    return Outline(features, topics, shape.traits(has_person), shape.bounds, shape.admit)


def require_measure(measure: str) -> None:
    if measure not in tuple(_TRAITS):
        message = f"the measure {shown(measure)} is unknown. {suggest(measure, _TRAITS)}"
        raise InputError(message, "dataset.measure")


@dataclass(frozen=True)
class Shape:
    """The sizes that bounds and limits go by. Making one refuses a table that is too large."""

    features: tuple[Hashable, ...]
    labels: tuple[Hashable, ...]
    # For each feature its categories, and for each label its classes, `RANGED` or `UNCUT`.
    alphabets: tuple[int, ...]
    classes: tuple[int, ...]
    measure: str
    rows: int | None
    # How many features have the domain `number`.
    uncut: int = 0

    def __post_init__(self) -> None:
        if self.measure == "information":
            _require_cells(sum(self.alphabets) * max(self.classes), "the table of counts")
            return
        widest = max(self.alphabets, default=0)
        if widest > MOST_CATEGORIES or sum(self.alphabets) * self.lines > limits.MODEL_CELLS:
            raise InputError(
                "the features have too many categories: "
                f"{shown(self.features[self.alphabets.index(widest)])} alone has {widest:,}. "
                "Ignore it, or give it a coarser domain.",
                "dataset.domains",
            )

    @property
    def lines(self) -> int:
        """The most numbers that `prediction` predicts for one row and label."""
        return max(count if count > 2 else 1 for count in self.classes)

    def traits(self, has_person: bool) -> Traits:
        return replace(_TRAITS[self.measure], record=PERSON if has_person else ROW)

    def bounds(self, neighbours: Neighbours) -> Bounds:
        if self.measure == "information":
            require_replace(neighbours, "the bounds for features need a public number of rows")
            if self.rows is None:
                raise InputError(
                    "the noise for features depends on the number of rows. Give it with --people N."
                )
            return EntropyBounds(self.rows, self.classes)
        # The number of rows is public only under `replace`.
        is_known = neighbours == "replace" and RANGED not in self.classes
        return ResidualBounds(
            2 if neighbours == "replace" else 1,
            self.classes,
            self.rows if is_known and self.rows is not None else math.inf,
            self.uncut * len(self.labels),
        )

    def admit(self, size: int) -> None:
        cells = classes = max(self.classes)
        if self.measure == "information" and classes > 2:
            for taken, alphabet in enumerate(sorted(self.alphabets, reverse=True)[:size], start=1):
                cells *= alphabet
                _require_cells(cells, f"a model of {taken} features and {classes} classes")


def _classes(name: object, domain: Any, measure: str, rows: int | None) -> int:
    if measure == "prediction" and isinstance(domain, Range):
        return RANGED
    if measure == "prediction" and domain == ANY_NUMBER:
        return UNCUT
    count = declared_categories(name, domain)
    require_two_classes(name, count)
    if measure == "prediction":
        require_few_classes(name, count, rows or 0)
    return count


def _require_cells(cells: int, what: str) -> None:
    if cells > limits.MODEL_CELLS:
        raise InputError(
            f"{what} can have {cells:,} cells, past the limit of {limits.MODEL_CELLS:,}. Lower "
            "matroid.rank (and algorithm.steps), ignore the features with the most values, or "
            "give coarser domains.",
            "matroid.rank",
        )
