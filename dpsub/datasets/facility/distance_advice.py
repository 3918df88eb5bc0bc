"""Whether a table makes sense as distances from zones to sites."""

import numpy as np

from dpsub.datasets.records import Records
from dpsub.detection.findings import doubt
from dpsub.detection.labels import check_twins
from dpsub.detection.rows import check_rows
from dpsub.errors import InputError
from dpsub.files.headers import suggests_role
from dpsub.spelling import MISSING


def check_distances(records: Records, is_site_named: bool) -> None:
    table, distance = records.table, records.columns["distance"]
    if not is_site_named and _is_wide(records):
        raise InputError(
            f"{table.path} looks like a matrix, with a column for each site. Give one row for each "
            "zone and site, as pandas' melt does, or set dataset.distances.columns if it has that."
        )
    check_rows(table, records.by_position())
    for role in ("zone", "site"):
        check_twins(table.path, f"{role}s", records.columns[role].labels)
    if (missing := distance.positions_in(MISSING) >= 0).any():
        doubt(
            f"{table.place(int(missing[distance.codes].argmax()))}: a missing distance is read as "
            "out of reach. Write inf there to confirm that."
        )


def _is_wide(records: Records) -> bool:
    """One row a zone, and numbers where the sites should be."""
    zone, site = records.columns["zone"], records.columns["site"]
    if suggests_role(records.name("site"), "site") or np.isnan(site.numbers()).any():
        return False
    is_measured = (site.numbers() % 1 > 0).any() or len(records.table.layout.filled) > 3
    return len(zone.labels) == len(zone) > 1 and bool(is_measured)
