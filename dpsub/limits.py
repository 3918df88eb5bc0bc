"""Sizes past which input is refused. Each is listed in docs/files.md."""

from pathlib import Path
from typing import Any

from dpsub.errors import InputError

MIB = 2**20

CONFIG_BYTES = 2 * MIB
CONFIG_DEPTH = 20
CONFIG_VALUES = 500_000

LINE_BYTES = 4 * MIB
PACKING_RATIO = 200
PACKING_RATIO_FROM_BYTES = 256 * MIB
WORKBOOK_CELLS = 20_000_000
COLUMNS = 100_000

GRID_CELLS = 10_000
TRIALS = 1_000_000
PLANS = 1_000
STEPS = 10_000
CANDIDATES = 20_000_000
GRID_SITES = 1_000_000
DIMENSIONS = 65_536
PAIRS = 400_000_000
MODEL_CELLS = 50_000_000
OPTIMAL_SOLUTIONS = 2_000_000
LAYERED_ENTRIES = 50_000_000
SYNOPSIS_COUNTS = 500_000
SHORTLIST = 18
GROUPS = 1_000


def check_unpacked_size(path: Path, unpacked: int) -> None:
    """Refuse a file that unpacks to far more than it takes on disk."""
    if unpacked > PACKING_RATIO_FROM_BYTES and unpacked > PACKING_RATIO * path.stat().st_size:
        raise InputError(
            f"{path} is past the limit on unpacked size: {PACKING_RATIO} times its packed "
            "size. Unpack it, or save it as CSV."
        )


def check_parquet_size(path: Path, metadata: Any, used: set[str]) -> None:
    """The same, by what the file declares of the columns in use."""
    paths = enumerate(leaf.path for leaf in metadata.schema)
    leaves = [i for i, name in paths if name in used or name.partition(".")[0] in used]
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    chunks = [group.column(i) for group in groups for i in leaves]
    declared = sum(max(one.total_uncompressed_size, one.num_values) for one in chunks)
    check_unpacked_size(path, max(declared, metadata.num_rows))
