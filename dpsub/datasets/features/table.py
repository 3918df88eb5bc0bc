"""The caller's table: which columns are labels and features, and which rows count."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, TypeVar

import numpy as np

from dpsub.columns import Column, distinct_ids, require_same_length
from dpsub.datasets.features.categories import Domain, declared_domains, with_default
from dpsub.errors import InputError, RowError, shown, suggest

Read = TypeVar("Read")


class FeatureTable:
    def __init__(
        self,
        table: Any,
        label: Any,
        features: Iterable[Hashable] | None,
        domains: Any,
        person: Hashable | None,
        default_domain: Any = None,
    ) -> None:
        if not hasattr(table, "keys") or getattr(table, "ndim", 2) != 2:
            raise InputError("the table must be a data frame, or a mapping from names to columns.")
        self._columns = {name: table[name] for name in distinct_ids(table.keys(), "column")}
        if getattr(label, "ndim", 0) == 1 and hasattr(label, "iloc"):
            label = self._adopt(label, table)
        self.labels = _names(label if isinstance(label, list) else [label], "label")
        if not self.labels:
            raise InputError("there is no label. Name the column to predict.", "dataset.label")
        self.topics = self.labels if len(self.labels) > 1 else ()
        reserved = [*self.labels, *_names([] if person is None else [person], "person")]
        self._domains = declared_domains(domains)
        is_listed = features is not None
        if features is None:
            features = [name for name in self._columns if name not in reserved]
            if is_listed := all(name in self._domains for name in features):
                # One row can decide the order and the spelling of a table's columns.
                features = [name for name in self._domains if name not in reserved]
        self.features = _names(features, "feature")
        self._domains = with_default(self._domains, self.features, default_domain)
        _check_names(list(self._columns), self.features, reserved, domains or ())
        require_same_length(*(self._columns[name] for name in (*reserved, *self.features)))
        self.is_declared = is_listed and {*self.labels, *self.features} <= self._domains.keys()

        ids = None if person is None else Column.of_ids(self._columns[person], "person")
        self._counted = None if ids is None else np.sort(np.unique(ids.codes, True)[1])
        self.rows = len(self._columns[self.labels[0]] if self._counted is None else self._counted)

    def read_labels(self, read: Callable[[object, Column, Domain | None], Read]) -> list[Read]:
        try:
            return [read(name, self._column(name), self._domains.get(name)) for name in self.labels]
        except RowError as error:
            row = error.row if self._counted is None else self._counted[error.row]
            raise RowError(row, error.problem) from None

    def read_features(self, read: Callable[[object, Column, Domain | None], Read]) -> list[Read]:
        return [read(name, self._column(name), self._domains.get(name)) for name in self.features]

    def _column(self, name: Hashable) -> Column:
        whole = Column.of(self._columns[name])
        return whole if self._counted is None else whole.take(self._counted)

    def _adopt(self, series: Any, table: Any) -> Hashable:
        """Make a Series a column, in place of the one that it is named after."""
        if hasattr(table, "iloc") and not series.index.equals(table.index):
            raise InputError(
                "the label and the table have different indexes. Give them the same rows in the "
                "same order, or put the label into the table and give its name."
            )
        name: Hashable = series.name
        if name is None:
            name = "label"
            while name in self._columns:
                name = f"{name}_"
        self._columns[name] = series
        return name


def _names(names: Any, role: str) -> tuple[Hashable, ...]:
    listed = list(names) if isinstance(names, Iterable) and not isinstance(names, str) else None
    if listed is None or not all(isinstance(name, Hashable) for name in listed):
        raise InputError(
            f"each {role} is given by the name of its column, and several by a list of names."
        )
    return distinct_ids(names if hasattr(names, "tolist") else listed, role)


def _check_names(
    names: list[Any], features: Sequence[Any], reserved: list[Any], domains: Iterable[Any]
) -> None:
    known = set(names)
    for name in (*reserved, *features, *domains):
        if name not in known:
            raise InputError(f"there is no column {shown(name)}. {suggest(name, names)}")
    for name in reserved:
        if name in features or reserved.count(name) > 1:
            raise InputError(
                f"the column {shown(name)} has two roles. Make it a label, a feature or the person."
            )
