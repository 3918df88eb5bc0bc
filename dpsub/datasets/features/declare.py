"""A features question: from the keys alone, or in an experiment from the table's header too."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from dpsub.datasets import people
from dpsub.datasets.features.keys import ColumnDomain, FeaturesData
from dpsub.datasets.features.positions import domain_key
from dpsub.datasets.features.question import FeaturesQuestion
from dpsub.datasets.features.reader import PERSON_ROLE, read_rows
from dpsub.datasets.items import Items, open_items
from dpsub.datasets.question import Rows
from dpsub.detection.table import DetectedTable
from dpsub.errors import InputError, shown
from dpsub.files.header import Header, folded


def declare(data: FeaturesData, item_columns: Sequence[int | str]) -> FeaturesQuestion:
    """The candidates are those that `items`, `features` or `domains` lists, as spelt there."""
    items, declared = open_items(data.items, item_columns), data.domains or {}
    if data.default_domain and not (data.features or items):
        raise InputError(
            "a release may not read the names of the columns off the records. List the columns to "
            "choose from here, in place of any `ignore`.",
            "dataset.features",
        )

    def column(ref: int | str) -> str:
        return domain_key(data, ref) or folded(str(ref))

    reserved = {
        column(ref) for ref in (*data.label, *(data.ignore or ()), data.person) if ref is not None
    }
    features: list[int | str] = data.features or [key for key in declared if key not in reserved]
    if items is not None:
        allowed = set(map(column, features))
        for item in items.ids:
            if column(item) in reserved or (data.features and column(item) not in allowed):
                raise _left_out(item)
        if len(set(map(column, items.ids))) < len(items.ids):
            raise InputError("two items name the same column. List it once.", "dataset.items")
        features = list(items.ids)
    features = list({column(ref): ref for ref in features}.values())
    for ref in features:
        if column(ref) in map(column, data.label):
            raise InputError(f"{shown(ref)} is a label too. Remove it here.", "dataset.features")

    def name(ref: int | str) -> str:
        return data.domain_keys.get(ref, str(ref))

    keys = {name(ref): domain_key(data, ref) for ref in (*data.label, *features)}
    domains = {one: declared[key] for one, key in keys.items() if key is not None}
    domains = _with_default(data, domains, map(name, features))
    lacking = [one for one in keys if one not in domains]
    if lacking or not features:
        names = ", ".join(map(shown, lacking)) or "the features"
        by_position = " A column that is given by position needs its domain under that position."
        raise InputError(
            f"a release may not read the values of {names} off the records. List them under "
            "dataset.domains (or give `number`, or bins), or ignore the "
            f"column{'s' * (len(lacking) != 1)}."
            + by_position
            * any(one.lstrip("-").isdecimal() for one in lacking),
            "dataset.domains",
        )
    return FeaturesQuestion(
        keys=data,
        items=items,
        labels={name(ref): ref for ref in data.label},
        features={name(ref): ref for ref in features},
        domains=domains,
    )


def explore(data: FeaturesData, item_columns: Sequence[int | str]) -> tuple[FeaturesQuestion, Rows]:
    items, table = open_items(data.items, item_columns), DetectedTable(data, data.request())
    table.refuse_quoted_lines()
    header = table.header
    labels = [header.position(ref, "dataset.label") for ref in data.label]
    person = [] if data.person is None else [header.position(data.person, "dataset.columns.person")]
    declared = {
        header.position(name, "dataset.domains"): domain
        for name, domain in (data.domains or {}).items()
    }
    features = _features(header, data, items, [*labels, *person])
    names = {position: header.name(position) for position in labels} | features
    if len(set(names.values())) < len(names):
        raise InputError(
            f"{table.path} has two columns of the same name. Rename one, or ignore it by position."
        )
    domains = {name: declared[i] for i, name in names.items() if i in declared}
    question = FeaturesQuestion(
        keys=data,
        items=items,
        labels={names[position]: position for position in labels},
        features={name: position for position, name in features.items()},
        domains=_with_default(data, domains, features.values()),
    )
    positions = {name: position for position, name in names.items()}
    positions |= {PERSON_ROLE: person[0]} if person else {}
    return question, read_rows(table, list(positions), lambda _: positions, question.domains)


def some_people(rows: Rows, wanted: int) -> Rows:
    person = rows.roles.get(PERSON_ROLE)
    if person is None:
        kept = np.flatnonzero(people.chosen(len(rows.records), wanted))
    else:
        kept = np.flatnonzero(people.chosen(len(person.labels), wanted)[person.codes])
    roles = {name: column.take(kept) for name, column in rows.roles.items()}
    return replace(rows, roles=roles, origins=kept)


def _with_default(
    data: FeaturesData, domains: dict[str, ColumnDomain], features: Iterable[str]
) -> dict[str, ColumnDomain]:
    return (
        dict.fromkeys(features, data.default_domain) | domains if data.default_domain else domains
    )


def _features(
    header: Header, data: FeaturesData, items: Items | None, reserved: list[int]
) -> dict[int, str]:
    """The candidate columns, by position, under the names that results will use."""
    if data.features is not None:
        chosen = [header.position(ref, "dataset.features") for ref in data.features]
    else:
        ignored = {header.position(ref, "dataset.ignore") for ref in data.ignore or ()}
        chosen = [i for i in header.spare() if i not in ignored and i not in reserved]
    if items is None:
        return {position: header.name(position) for position in chosen}
    listed = {header.position(name, "dataset.items"): name for name in items.ids}
    if len(listed) < len(items.ids):
        raise InputError("two items name the same column. List it once.", "dataset.items")
    for position in listed.keys() - chosen:
        raise _left_out(listed[position])
    return listed


def _left_out(item: str) -> InputError:
    return InputError(
        f"the item {shown(item)} is a label, or is left out by `features` or `ignore`. Remove it "
        "from one of the two places.",
        "dataset.items",
    )
