"""The rows of figures.csv as small tables that a person can read."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from dpsub.datasets.wording import Wording
from dpsub.output import markdown
from dpsub.publish import wording
from dpsub.spelling import UNLISTED
from dpsub.synopses.synopsis import Figure

# Beyond so many plans, only figures.csv has the groups' figures and the loads.
_MOST_DETAILED = 3
# A plan's own items come first, and thousands of existing ones may follow.
_MOST_LOADS = 60


class FigureTable(NamedTuple):
    """The first `names` columns hold users' text, and the others figures."""

    caption: str
    titles: list[str]
    rows: list[list[str]]
    names: int

    def as_markdown(self) -> list[str]:
        rows = [
            [
                *(markdown.literal(one, in_table=True) for one in row[: self.names]),
                *row[self.names :],
            ]
            for row in self.rows
        ]
        return [self.caption, markdown.table(self.titles, rows)]


def figure_tables(
    figures: Sequence[Figure],
    words: Wording,
    labels: Mapping[str, str] | None = None,
    unit: str = "",
) -> Iterator[FigureTable]:
    """For everyone, by group, and by item. `labels` name the ids, and `unit` is a distance's."""
    detailed = list(dict.fromkeys(one.plan for one in figures))[:_MOST_DETAILED]
    titles = {"value": words.measure, "share": "share", "load": "load"}
    titles["distance"] = "mean distance" + f", {unit}" * bool(unit)
    overall = [one for one in figures if not (one.group or one.item)]
    grouped = [one for one in figures if one.group and not one.item and one.plan in detailed]
    # That row is only noise where everyone's group is listed.
    if not any(one.low for one in grouped if (one.group, one.figure) == (UNLISTED, "value")):
        grouped = [one for one in grouped if one.group != UNLISTED]
    loads = [one for one in figures if one.item and not one.group and one.plan in detailed]
    some_of = f" (the first {_MOST_LOADS} rows)" * (len(loads) > _MOST_LOADS)
    loads = [one._replace(item=labelled(one.item, labels)) for one in loads[:_MOST_LOADS]]
    for caption, some, column in (
        ("For everyone, with 95% intervals:", overall, {}),
        ("By group:", grouped, {"group": "group"}),
        (f"The people whom each {words.noun} serves{some_of}:", loads, {"item": words.noun}),
    ):
        keys = (
            {"plan": "plan"} if len({one.plan for one in some}) > 1 or not column else {}
        ) | column
        kinds = [kind for kind in titles if any(one.figure == kind for one in some)]
        cells: dict[tuple[str, ...], dict[str, str]] = {}
        for one in some:
            cells.setdefault(tuple(getattr(one, key) for key in keys), {})[one.figure] = _text(one)
        if rows := [[*key, *(row.get(kind, "") for kind in kinds)] for key, row in cells.items()]:
            yield FigureTable(
                caption, [*keys.values(), *map(titles.__getitem__, kinds)], rows, len(keys)
            )


def labelled(item: str, labels: Mapping[str, str] | None) -> str:
    label = (labels or {}).get(item, item)
    return item if label in ("", item) else f"{label} ({item})"


def _text(figure: Figure) -> str:
    if figure.value is None or figure.low is None or figure.high is None:
        return "lost in the noise"
    numbers = figure.value, figure.low, figure.high
    if figure.figure == "share":
        return "{:.1%} ({:.1%} to {:.1%})".format(*numbers)
    if figure.figure != "distance" and (figure.high >= 10 or not figure.high):
        return "{:,.0f} ({:,.0f} to {:,.0f})".format(*numbers)
    width = max(figure.high - figure.low, figure.high / 1000)
    return "{} ({} to {})".format(*(wording.rounded(one, width) for one in numbers))
