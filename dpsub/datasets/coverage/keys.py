"""The keys of a `dataset` section of this type."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from dpsub import limits
from dpsub.config.fields import (
    ColumnRef,
    ColumnRefs,
    Count,
    Model,
    Separator,
    Source,
    Text,
    fault,
    key,
)
from dpsub.datasets.coverage.counting import IF_PEOPLES_WEIGHT, MOST_HITS, Counting
from dpsub.datasets.grouped import GROUP_COLUMN, GroupedDataset
from dpsub.datasets.wording import Wording
from dpsub.errors import InputError
from dpsub.layouts import LEFT_OUT, Request


class CoverageColumns(Model):
    person: ColumnRef | None = key("The column of people's ids.")
    item: ColumnRef | None = key("The column of items' ids.")
    topic: ColumnRef | None = key("The column of topics.")
    weight: ColumnRef | None = key(
        "The column of chances from 0 to 1 that the item reaches the person."
    )
    count: ColumnRef | None = key("The column that says how many people a row stands for.")
    group: ColumnRef | None = key(GROUP_COLUMN)
    person_weight: ColumnRef | None = key("The column of survey weights, or of customers' worth.")


class CoverageData(GroupedDataset):
    name = "coverage"
    shard_bytes = 48 * limits.MIB

    format: Literal["edges", "baskets", "indicators"] = key(
        "A row for each person and item (edges), a line of items for each person (baskets), or a "
        "row for each person with a column of 0 and 1 for each item (indicators).",
        "edges",
    )
    split: Separator | None = key("The mark between several items in one cell, such as space.")
    columns: CoverageColumns | None = None
    topics: Annotated[list[Text], Field(min_length=1)] | None = key("The public list of topics.")
    most_items: Count | None = key(
        "With privacy.discover: picks, how many items each person keeps. Default: 100."
    )
    max_weight: Annotated[float, Field(gt=0, allow_inf_nan=False)] | None = key(
        "The public cap on `person_weight`. A larger weight counts as this."
    )
    frequency: Annotated[Count, Field(le=MOST_HITS)] | None = key(
        "A person counts once this many chosen items reach them. Default: 1."
    )
    ignore: ColumnRefs | None = key("Columns to leave out.")

    @model_validator(mode="after")
    def _keys_fit_the_format(self) -> Self:
        if self.max_weight and not self.has_column("person_weight"):
            raise fault(
                "no column holds the people's weights. Set columns.person_weight.",
                below="max_weight",
            )
        if self.format == "edges":
            if self.ignore is not None:
                raise fault(
                    "only baskets and indicators take this key. "
                    "Name the columns to use under `columns`.",
                    below="ignore",
                )
        elif self.topics:
            raise fault(
                f"{self.format} have no topics. Remove it, or use format: edges.", below="topics"
            )
        elif self.format == "indicators":
            for role in ("item", "topic", "weight"):
                if self.has_column(role):
                    raise fault(
                        f"indicators have no column `{role}`. Remove it, or use format: edges."
                        + IF_PEOPLES_WEIGHT * (role == "weight"),
                        below="columns",
                    )
            if self.header is False or self.split:
                raise fault(
                    "indicators have a header that names the items, and one mark in each cell. "
                    "Remove this key.",
                    below="split" if self.split else "header",
                )
        elif self.columns and self.columns.model_fields_set - {"count", "group", "person_weight"}:
            raise fault(
                "baskets have no columns but `count`, `group` and `person_weight`. Remove the "
                "others, or use format: edges.",
                below="columns",
            )
        return self

    @property
    def can_find_items(self) -> bool:
        return self.items is None

    def column_refs(self) -> dict[str, int | str | None]:
        required = ("person", "item") if self.format == "edges" else ()
        return dict.fromkeys(required) | super().column_refs()

    def request(self, listed: Sequence[str] = ()) -> Request:
        """What the keys say of the records' table. `listed` are the public items."""
        refs, is_baskets = self.column_refs(), self.format == "baskets"
        request = Request("dataset", [*refs.values(), *(self.ignore or ())], baskets=is_baskets)
        if self.format == "indicators":
            return replace(request, least_columns=1, likely_names=listed, parts_differ=bool(listed))
        if is_baskets:
            return request
        # Beside a count that stands early, only its own width says whether a row names a person.
        is_open = refs.get("count") in (0, 1) and refs["person"] is refs["item"] is None
        hint = ". If each line is one person's items, set dataset.format to baskets"
        return replace(request, may_be_short=is_open, if_ragged=hint)

    def basket_columns(self) -> dict[str, tuple[int | str, str]]:
        """By role, each column that holds no items, and its key."""
        given = self.column_refs().items()
        refs = {role: (ref, f"dataset.columns.{role}") for role, ref in given if ref is not None}
        refs |= {f"{LEFT_OUT}{ref}": (ref, "dataset.ignore") for ref in self.ignore or ()}
        for ref, place in refs.values():
            if isinstance(ref, int) and ref < 0:
                raise InputError("baskets differ in length, so count their columns from 0.", place)
        return refs

    def with_header(self, source: Source) -> Source:
        """Indicators are found by their names, so they have a header."""
        return source.model_copy(update={"header": True}) if self.format == "indicators" else source

    def counting(self) -> Counting:
        """For an outline, which may not read the cap off the records."""
        if self.has_column("person_weight") and self.max_weight is None:
            raise InputError(
                "the cap on the weights must be public, and not read off the records. Add this "
                "key: the most that one person may count for.",
                "dataset.max_weight",
            )
        return Counting(self.frequency or 1, self.max_weight)

    def topic_names(self) -> list[str]:
        return self.topics or []

    @classmethod
    def wording(cls, settings: Mapping[str, Any], unit: str, neighbours: str) -> Wording:
        counting = Counting(settings.get("frequency") or 1, settings.get("max_weight"))
        return counting.wording(unit).counting(settings)
