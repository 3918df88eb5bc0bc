"""Choosing the columns of a table that say most about one label, or about several."""

import copy
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, Self

from dpsub.arrays import Floats
from dpsub.bounds import Bounds, Fitter, Neighbours
from dpsub.datasets.features.categories import Domain
from dpsub.datasets.features.information import Information
from dpsub.datasets.features.outline import PLENTY_OF_ROWS as PLENTY_OF_ROWS
from dpsub.datasets.features.outline import Shape, require_measure
from dpsub.datasets.features.table import FeatureTable
from dpsub.errors import InputError
from dpsub.objectives.base import Objective, State


class FeatureSelection(Objective):
    """The columns of `table`, a data frame or a mapping of columns, as items to choose from.

    Args:
        table: One row for each person.
        label: A column's name, or a Series. With a list of names, each chosen feature serves one.
        features: The columns to choose from; by default all others. Where every domain is
            declared, the items have the order and spelling of this, or else of `domains`.
        domains: For each column its public values, its `Bins`, a numeric label's `Range` or, under
            "prediction", just "number". What is not declared is read off the records.
        person: A column of ids. Only each person's first row counts.
        measure: "prediction", the share of the label's variance that an additive model explains,
            or "information", the naive-Bayes mutual information.
        default_domain: The domain of each feature that `domains` leaves out. An exact run needs
            `features` with it.

    Raises:
        InputError: If a column is unknown, a label is not in its domain, or the table is too large.
    """

    _is_reference = False

    def __init__(
        self,
        table: Any,
        label: Any,
        *,
        features: Iterable[Hashable] | None = None,
        domains: Mapping[Any, Domain | None] | None = None,
        person: Hashable | None = None,
        measure: Literal["information", "prediction"] = "information",
        default_domain: Domain | None = None,
    ) -> None:
        require_measure(measure)
        checked = FeatureTable(table, label, features, domains, person, default_domain)
        # Under add-remove, whether there is any row is as secret as the rest.
        if not (checked.rows or (checked.is_declared and measure == "prediction")):
            raise InputError("the table has no rows. Feature selection needs at least one.")
        super().__init__(checked.features, checked.topics)
        self.measure, self.rows = measure, checked.rows
        self._measured = _measured(measure, checked)
        self._shape: Shape = self._measured.shape  # type: ignore[attr-defined]
        self.traits = replace(
            self._shape.traits(has_person=person is not None), public_domain=checked.is_declared
        )

    def admit(self, size: int) -> None:
        self._shape.admit(size)

    def bounds(self, neighbours: Neighbours) -> Bounds:
        if self._is_reference:
            return self._measured.bounds(neighbours)
        return self._shape.bounds(neighbours)

    def value(self, candidates: Sequence[int]) -> float:
        return self._measured.value(candidates)

    def start(self) -> State:
        return self._measured.start()

    def fitted_by(self, counter: Fitter) -> Self:
        view = copy.copy(self)
        view._measured = self._measured.fitted_by(counter)
        return view

    def reference(self) -> Objective:
        reference = self._measured.reference()
        if reference is self._measured:
            return self
        view = copy.copy(self)
        view._measured, view._is_reference = reference, True
        return view

    def sized(self, rows: int) -> Self:
        """A copy with the bounds of a table of `rows` rows, to plan or audit with."""
        view = copy.copy(self)
        view.rows, view._shape = rows, replace(self._shape, rows=rows)
        return view

    def gains_along(self, order: Sequence[int]) -> Floats:
        return self._measured.gains_along(order)


def _measured(measure: str, table: FeatureTable) -> Objective:
    if measure == "information":
        return Information(table)
    # Only this measure needs Numba, which is slow to load.
    from dpsub.datasets.features.prediction import Prediction

    return Prediction(table)
