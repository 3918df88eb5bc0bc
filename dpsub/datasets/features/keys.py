"""The keys of a `dataset` section of this type."""

import math
from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, PrivateAttr, model_validator

from dpsub.config.fields import (
    ColumnRef,
    ColumnRefs,
    Finite,
    Model,
    Text,
    fault,
    key,
    refuse_unknown_keys,
)
from dpsub.datasets.base import Dataset
from dpsub.datasets.wording import Wording
from dpsub.errors import shown
from dpsub.layouts import Request


class BinEdges(Model):
    bins: Annotated[list[Finite], Field(min_length=1)] = Field(description="Rising cut points.")

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if not all(low < high for low, high in pairwise(self.bins)):
            raise fault("the edges must rise. Sort them, and list each once.", below="bins")
        return self


class OutcomeRange(Model):
    range: Annotated[list[Finite], Field(min_length=2, max_length=2)] = Field(
        description="[low, high]: the public range of a numeric outcome."
    )

    @model_validator(mode="after")
    def _rising(self) -> Self:
        if not 0 < self.range[1] - self.range[0] < math.inf:
            raise fault("give [low, high], with low below high.", below="range")
        return self


def _bins_or_range(value: Any) -> Any:
    """Chooses the form here, so that a fault is reported for the form that was meant."""
    if not isinstance(value, dict | list | Model) and value != "number":
        raise fault(
            f"{shown(value)} is no domain. Give `number`, a list of values, or `bins` or `range`."
        )
    if not isinstance(value, dict):
        return value
    refuse_unknown_keys(value, ("bins", "range"))
    if len(value) > 1:
        raise fault("give `bins` or `range`, not both.")
    return (OutcomeRange if "range" in value else BinEdges).model_validate(value)


ColumnDomain = Annotated[
    Annotated[list[Text], Field(min_length=1)] | BinEdges | OutcomeRange | Literal["number"],
    BeforeValidator(_bins_or_range),
]


class PersonColumn(Model):
    person: ColumnRef | None = key("The column of people's ids.")


class FeaturesData(Dataset):
    name = "features"

    label: Annotated[ColumnRefs, Field(min_length=1)] = Field(
        description="The column to predict, or a list of them."
    )
    features: Annotated[ColumnRefs, Field(min_length=1)] | None = key("The columns to choose from.")
    ignore: ColumnRefs | None = key("Columns to leave out.")
    domains: dict[Text, ColumnDomain] | None = key(
        "For each column: `number`, or its public values, bins or range."
    )
    default_domain: ColumnDomain | None = key(
        "The domain of each of `features` that `domains` leaves out."
    )
    columns: PersonColumn | None = None
    measure: Literal["information", "prediction"] = key(
        "What makes columns good: predicting the label together, or mutual information.",
        "information",
    )

    _domain_keys: dict[int | str, str] = PrivateAttr({})

    @model_validator(mode="after")
    def _one_list(self) -> Self:
        if self.features is not None and self.ignore is not None:
            raise fault("give `features` or `ignore`, not both.", below="ignore")
        return self

    @model_validator(mode="after")
    def _numbers_need_prediction(self) -> Self:
        if isinstance(self.default_domain, OutcomeRange):
            raise fault("a range is only for a label. Give `number`.", below="default_domain")
        if self.measure == "prediction":
            return self
        remedy = "Set dataset.measure to prediction, or give bins."
        if self.default_domain == "number":
            raise fault(f"`number` is not for information. {remedy}", below="default_domain")
        for name, domain in (self.domains or {}).items():
            if isinstance(domain, OutcomeRange):
                raise fault(
                    f"the range of {shown(name)} is for a numeric outcome. {remedy}",
                    below="domains",
                )
            if domain == "number":
                raise fault(
                    f"{shown(name)} is a `number`, which is not for information. {remedy}",
                    below="domains",
                )
        return self

    @property
    def domain_keys(self) -> dict[int | str, str]:
        """For a column that `domains` gives in the other way, by name or by position: its key."""
        return self._domain_keys

    def request(self) -> Request:
        """What the keys say of the records' table, in which a release counts every row."""
        wanted = [*self.label, *(self.features or ()), *(self.ignore or ()), self.person]
        wanted += [name for name in self.domains or () if not name.isdecimal()]
        lists = [domain for domain in (self.domains or {}).values() if isinstance(domain, list)]
        # Whether a row of empty cells could be somebody's, and so counts towards the public n.
        may_be_empty = self.measure == "prediction" or any("" in domain for domain in lists)
        return Request(
            "dataset", wanted, every_row=True, empty_row_counts=may_be_empty and self.person is None
        )

    def with_domain_keys(self, keys: dict[int | str, str]) -> Self:
        settled = self.model_copy()
        settled._domain_keys = keys
        return settled

    @property
    def person(self) -> int | str | None:
        return self.columns.person if self.columns else None

    def topic_names(self) -> list[str]:
        return [str(ref) for ref in self.label] if self.label[1:] else []

    @property
    def is_sum_of_reach(self) -> bool:
        return False

    @classmethod
    def wording(cls, settings: Mapping[str, Any], unit: str, neighbours: str) -> Wording:
        predicts = settings.get("measure") == "prediction"
        assumed = ["The values that each column can take, and any bins."]
        if not predicts:
            assumed.append("The number of rows, which can be worked out from `privacy.csv`.")
        elif neighbours == "replace":
            assumed.append("The number of rows, which can change how ε was split.")
        refs = [*settings["label"], *settings.get("features", ()), *settings.get("ignore", ())]
        if any(isinstance(ref, int) for ref in refs):
            assumed.append("The order of the table's columns, since some are given by position.")
        first_row = (
            "Only each person's first row counts. Which one is first must not depend on other "
            "people. dpsub cannot check that, so it is taken on trust."
        )
        return Wording(
            "column",
            "to tell as much as possible about the label",
            unit if predicts else f"{unit} of information about the label",
            gain_unit="rows of residual" if predicts else None,
            protected=(first_row,) * ("person" in settings.get("columns", {})),
            assumed=tuple(assumed),
        )
