"""A release's problem on blank records. Its calibration is the real one, which sees no record."""

import csv
import logging
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any

from dpsub import limits
from dpsub.config.datasets import (
    BinEdges,
    ColumnDomain,
    CoverageColumns,
    CoverageData,
    FeaturesData,
    InfluenceData,
    PersonColumn,
)
from dpsub.config.fields import Source
from dpsub.config.own import DatasetType
from dpsub.config.schema import Config
from dpsub.datasets.features.objective import PLENTY_OF_ROWS, FeatureSelection
from dpsub.datasets.items import open_items
from dpsub.errors import InputError, shown
from dpsub.problems.problem import Problem, build_problem, load_dataset
from dpsub.release.declared import is_direction_open

Changes = dict[str, Any]


def blank_problem(config: Config, people: int | None) -> Problem:
    """The real loader reads a blank file in place of the records, and the public files as ever."""
    data = config.dataset
    if isinstance(data, DatasetType):
        raise InputError(
            "a plan is for a release, which reads only the built-in dataset types. Use one.",
            "dataset.type",
        )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "blank.csv")
        changes: Changes = dict.fromkeys(Source.model_fields) | {"path": path}
        rows: list[list[str]] = []
        if isinstance(data, FeaturesData):
            rows = _feature_rows(config, data, people, changes)
        elif isinstance(data, CoverageData) and data.items is None:
            rows = _mentions(data, (config.matroid and config.matroid.rank) or 1, changes)
        elif isinstance(data, InfluenceData) and data.audience:
            changes = {"audience": Source.model_construct(path=path)}
        elif is_direction_open(config):
            changes["directed"] = False
        with path.open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows(rows)
        blank = config.model_copy(update={"dataset": data.model_copy(update=changes)})
        with _unwarned_of(path):
            loaded = load_dataset(blank, strict=True)
    if isinstance(loaded.objective, FeatureSelection):
        loaded = replace(loaded, objective=loaded.objective.sized(people or PLENTY_OF_ROWS))
    return build_problem(config, loaded)


@contextmanager
def _unwarned_of(path: Path) -> Iterator[None]:
    def is_of_others(record: logging.LogRecord) -> bool:
        return path.name not in record.getMessage()

    handlers = list(logging.getLogger("dpsub").handlers)
    for handler in handlers:
        handler.addFilter(is_of_others)
    try:
        yield
    finally:
        for handler in handlers:
            handler.removeFilter(is_of_others)


def _mentions(data: CoverageData, rank: int, changes: Changes) -> list[list[str]]:
    """An objective needs items, also where they are still to be found. These fill the rank."""
    cells = {"topic": (data.topics or [""])[0]}
    cells |= {"weight": "0.5", "count": "1"}
    named = [role for role, ref in data.columns or () if ref is not None]
    if data.format == "baskets":
        roles, given = [*named, "item"], named
    else:
        roles = given = list(
            dict.fromkeys([*(["person"] * ("count" not in named)), "item", *named])
        )
    columns: Changes = {role: roles.index(role) for role in given}
    changes |= {"columns": CoverageColumns.model_construct(**columns), "ignore": None}
    changes["header"] = False
    numbers = range(min(rank, limits.STEPS))
    return [[cells.get(role, f"{role}{number}") for role in roles] for number in numbers]


def _feature_rows(
    config: Config, data: FeaturesData, people: int | None, changes: Changes
) -> list[list[str]]:
    """A header of the columns that have domains, and a row of their first values."""
    if people is None and data.measure == "information":
        raise InputError(
            "the noise for features depends on the number of rows. Give it with --people N."
        )
    domains, labels = data.domains or {}, [str(ref) for ref in data.label]
    items = open_items(data.items, config.item_columns())
    others = [name for name in domains if name not in (*labels, *map(str, data.ignore or ()))]
    features = items.ids if items else [str(ref) for ref in data.features or others]
    for name in (*labels, *features):
        if name not in domains:
            raise InputError(
                f"{shown(name)} has no domain here. A plan reads no header, so list each column "
                "under this key by the name or position that it has elsewhere in the config.",
                "dataset.domains",
            )
    cells = {name: _first_value(domain) for name, domain in domains.items()}
    if data.columns and data.columns.person is not None:
        person = max(cells, key=len) + " id"
        cells[person], changes["columns"] = "p", PersonColumn.model_construct(person=person)
    changes |= {"header": True, "label": labels, "features": features, "ignore": None}
    return [list(cells), list(cells.values())]


def _first_value(domain: ColumnDomain) -> str:
    if isinstance(domain, list):
        return max(domain, key=bool)
    return repr((domain.bins if isinstance(domain, BinEdges) else domain.range)[0])
