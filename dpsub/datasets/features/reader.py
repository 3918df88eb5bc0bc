"""A table of people's features and labels."""

import re
from collections.abc import Mapping

from dpsub.columns import Column
from dpsub.datasets.features.keys import ColumnDomain, FeaturesData
from dpsub.datasets.question import Rows
from dpsub.errors import InputError
from dpsub.files.header import Header
from dpsub.files.layout import Request
from dpsub.files.records import Records
from dpsub.files.table import Choose, Table

# No column can have this name.
PERSON_ROLE = "\0person"


def request_of(data: FeaturesData) -> Request:
    """What the keys say of the records' table, in which a release counts every row."""
    wanted = [*data.label, *(data.features or ()), *(data.ignore or ()), data.person]
    wanted += [name for name in data.domains or () if not name.isdecimal()]
    lists = [domain for domain in (data.domains or {}).values() if isinstance(domain, list)]
    # Whether a row of empty cells could be somebody's, and so counts towards the public n.
    may_be_empty = data.measure == "prediction" or any("" in domain for domain in lists)
    return Request(
        "dataset", wanted, every_row=True, empty_row_counts=may_be_empty and data.person is None
    )


def read_rows(
    table: Table, names: list[str], choose: Choose, domains: Mapping[str, ColumnDomain]
) -> Rows:
    """The roles are the columns' `names` in the question."""

    def distinct(header: Header) -> dict[str, int]:
        if len(set((positions := choose(header)).values())) < len(positions):
            problem = "one column has two roles. Make it a label, a feature or the person"
            raise InputError(f"{header.path}: {problem}.")
        return positions

    records = table.read(distinct)
    return Rows(records, {name: _values(records, name, domains.get(name)) for name in names})


def _values(records: Records, name: str, domain: ColumnDomain | None) -> Column:
    """Numbers are spelt with a point, unless the domain itself lists them with other marks."""
    if name == PERSON_ROLE:
        return records.ids(name, words="person")
    listed = domain if isinstance(domain, list) else []
    if any(re.search(r",|\d[' ]\d|\.\d{3}\.", one) for one in listed):
        return records.column(name)
    if any(re.search(r"\d-\d\d-|:\d|\d days", one) for one in listed):
        return records.respelt(name, listed)
    return records.with_points(name, "value", currency=False)
