"""A table of people's features and labels."""

from collections.abc import Sequence

import numpy as np

from dpsub.arrays import Ints
from dpsub.columns import Column
from dpsub.config.datasets import BinEdges, ColumnDomain, FeaturesData
from dpsub.datasets import people
from dpsub.datasets.features.advice import check_values
from dpsub.datasets.features.categories import Bins, Domain, Range
from dpsub.datasets.features.objective import FeatureSelection
from dpsub.datasets.items import Items, Loaded, open_items
from dpsub.datasets.records import renumbering
from dpsub.detection.labels import check_ids
from dpsub.detection.rows import check_rows, refuse_quoted_lines
from dpsub.errors import InputError, shown
from dpsub.files.layout import Request
from dpsub.files.table import Table


def load(data: FeaturesData, item_columns: Sequence[int | str], strict: bool) -> Loaded:
    people.refuse_in_release(data, strict)
    items = open_items(data.items, item_columns)
    person_ref = data.columns.person if data.columns else None
    wanted = [*data.label, *(data.features or ()), *(data.ignore or ()), person_ref]
    wanted += [name for name in data.domains or () if not name.isdecimal()]
    request = Request(
        "dataset", wanted, strict=strict, every_row=strict, empty_row_counts=_may_be_empty(data)
    )
    table = Table(data, request)
    if not table.names:
        raise InputError(f"{table.path} is empty. Feature selection needs at least one row.")
    refuse_quoted_lines(table)

    labels = [table.position(ref, "dataset.label") for ref in data.label]
    person = [] if person_ref is None else [table.position(person_ref, "dataset.columns.person")]
    declared = data.domains or {}
    domain_keys = {_named(table, name, "dataset.domains"): name for name in declared}
    domains = {position: declared[name] for position, name in domain_keys.items()}
    features = _features(table, data, items, [*labels, *person])
    names = dict(enumerate(table.names)) | features
    if strict:
        # If the header were someone's row after all, its cells must not be published as names.
        names |= {
            i: name
            for i, name in domain_keys.items()
            if name.isdecimal() and not (items and i in features)
        }
        features = {position: names[position] for position in features}
    positions = list(dict.fromkeys([*labels, *features, *person]))
    if len({names[position] for position in positions}) < len(positions):
        raise InputError(
            f"{table.path} has two columns of the same name. Rename one, or ignore it by position."
        )
    valued = list(dict.fromkeys([*labels, *features]))
    if strict:
        _require_domains([names[position] for position in valued if position not in domains])

    columns = dict(zip(positions, table.read(positions), strict=True))
    for position in valued:
        columns[position] = _numbers_alike(table, columns[position], domains.get(position))
    check_rows(table, columns)
    check_values(table, {position: columns[position] for position in valued}, domains)
    for position in person:
        check_ids(table, "people", columns[position])

    rows = _drawn_rows(data.people, table.rows, columns[person[0]] if person else None)
    if rows is not None:
        columns = {position: column.take(rows) for position, column in columns.items()}
    with table.blaming_lines(), renumbering(rows):
        objective = FeatureSelection(
            {names[position]: column for position, column in columns.items()},
            [names[position] for position in labels],
            features=features.values(),
            domains={names[i]: _domain(domains[i]) for i in columns if i in domains},
            person=names[person[0]] if person else None,
            measure=data.measure,
        )
    return Loaded(objective, items, [table.reading()])


def _may_be_empty(data: FeaturesData) -> bool:
    """Whether a row of empty cells could be somebody's, and so counts towards the public n."""
    if data.columns and data.columns.person is not None:
        return False
    domains = (data.domains or {}).values()
    return data.measure == "prediction" or any(isinstance(d, list) and "" in d for d in domains)


def _require_domains(lacking: list[str]) -> None:
    if lacking:
        raise InputError(
            f"a release may not read the values of {', '.join(map(shown, lacking))} off the "
            "records. List them under dataset.domains (or give bins), or ignore the column"
            f"{'s' if lacking[1:] else ''}.",
            "dataset.domains",
        )


def _domain(declared: ColumnDomain) -> Domain:
    if isinstance(declared, list):
        return declared
    return Bins(declared.bins) if isinstance(declared, BinEdges) else Range(*declared.range)


def _drawn_rows(wanted: int | None, rows: int, person: Column | None) -> Ints | None:
    if wanted is None:
        return None
    if person is None:
        return np.flatnonzero(people.chosen(rows, wanted))
    return np.flatnonzero(people.chosen(len(person.labels), wanted)[person.codes])


def _features(
    table: Table, data: FeaturesData, items: Items | None, reserved: list[int]
) -> dict[int, str]:
    """The candidate columns, by position, under the names that results will use."""
    if data.features is not None:
        chosen = [table.position(ref, "dataset.features") for ref in data.features]
    else:
        ignored = {table.position(ref, "dataset.ignore") for ref in data.ignore or ()}
        chosen = [i for i in table.layout.filled if i not in ignored and i not in reserved]
    if items is None:
        return {position: table.names[position] for position in chosen}
    listed = {_named(table, name, "dataset.items"): name for name in items.ids}
    if len(listed) < len(items.ids):
        raise InputError("two items name the same column. List it once.", "dataset.items")
    for position in listed.keys() - chosen:
        raise InputError(
            f"the item {shown(listed[position])} is a label, or is left out by `features` or "
            "`ignore`. Remove it from one of the two places.",
            "dataset.items",
        )
    return listed


def _named(table: Table, name: str, key: str) -> int:
    """A column by its name, or failing that by the position that the name spells."""
    is_position = name.isdecimal() and len(name) < 10 and not table.has(name)
    return table.position(int(name) if is_position else name, key)


def _numbers_alike(table: Table, column: Column, domain: ColumnDomain | None) -> Column:
    """Decimal commas become points, unless the domain itself lists values with commas."""
    if isinstance(domain, list) and any("," in value for value in domain):
        return column
    return table.with_points(column)
