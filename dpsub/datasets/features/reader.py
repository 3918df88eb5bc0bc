"""A table of people's features and labels."""

from collections.abc import Mapping

from dpsub.columns import Column
from dpsub.config.fields import Source
from dpsub.datasets.features.keys import ColumnDomain, FeaturesData
from dpsub.datasets.question import Rows
from dpsub.datasets.records import Records
from dpsub.detection.rows import refuse_quoted_lines
from dpsub.errors import InputError
from dpsub.files.layout import Request
from dpsub.files.table import Table

# No column can have this name.
PERSON_ROLE = "\0person"


def open_table(data: FeaturesData, source: Source, strict: bool) -> Table:
    wanted = [*data.label, *(data.features or ()), *(data.ignore or ()), data.person]
    wanted += [name for name in data.domains or () if not name.isdecimal()]
    request = Request(
        "dataset", wanted, strict=strict, every_row=strict, empty_row_counts=_may_be_empty(data)
    )
    table = Table(source, request)
    if not table.names:
        raise InputError(f"{table.path} is empty. Feature selection needs at least one row.")
    refuse_quoted_lines(table)
    return table


def read_rows(table: Table, positions: dict[str, int], domains: Mapping[str, ColumnDomain]) -> Rows:
    """The roles are the columns' names in the question."""
    if len(set(positions.values())) < len(positions):
        raise InputError(
            f"{table.path}: one column has two roles. Make it a label, a feature or the person."
        )
    records = Records.read(table, positions)
    roles = {
        name: column if name == PERSON_ROLE else _numbers_alike(table, column, domains.get(name))
        for name, column in records.columns.items()
    }
    return Rows(records, roles)


def position_of(table: Table, ref: int | str, key: str) -> int:
    """A column by its name, or failing that by the position that the name spells."""
    is_position = isinstance(ref, str) and ref.isdecimal() and len(ref) < 10 and not table.has(ref)
    return table.position(int(ref) if is_position else ref, key)


def _may_be_empty(data: FeaturesData) -> bool:
    """Whether a row of empty cells could be somebody's, and so counts towards the public n."""
    if data.person is not None:
        return False
    domains = (data.domains or {}).values()
    return data.measure == "prediction" or any(isinstance(d, list) and "" in d for d in domains)


def _numbers_alike(table: Table, column: Column, domain: ColumnDomain | None) -> Column:
    """Decimal commas become points, unless the domain itself lists values with commas."""
    if isinstance(domain, list) and any("," in value for value in domain):
        return column
    return table.with_points(column)
