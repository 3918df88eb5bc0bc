"""A table of people's features and labels."""

import re
from collections.abc import Mapping

from dpsub import refusals
from dpsub.columns import Column
from dpsub.datasets.features.keys import ColumnDomain
from dpsub.datasets.question import Rows
from dpsub.files.header import Header
from dpsub.files.records import Records
from dpsub.files.table import Choose, Table

# No column can have this name.
PERSON_ROLE = "\0person"


def read_rows(
    table: Table, names: list[str], choose: Choose, domains: Mapping[str, ColumnDomain]
) -> Rows:
    """The roles are the columns' `names` in the question."""

    def distinct(header: Header) -> dict[str, int]:
        if len(set((positions := choose(header)).values())) < len(positions):
            raise refusals.TWO_ROLES(header.path)
        return positions

    records = table.read(distinct)
    return Rows(records, {name: _values(records, name, domains.get(name)) for name in names})


def _values(records: Records, name: str, domain: ColumnDomain | None) -> Column:
    """Numbers are spelt with a point, unless the domain itself lists other marks, or times."""
    if name == PERSON_ROLE:
        return records.ids(name, words="person")
    listed = domain if isinstance(domain, list) else []
    if any(re.search(r",|\d[' ]\d|\.\d{3}\.|\d-\d\d-|:\d|\d days", one) for one in listed):
        return records.respelt(name, listed)
    return records.with_points(name, "value", currency=False)
