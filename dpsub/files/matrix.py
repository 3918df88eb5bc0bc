"""What the top of a Matrix Market file says."""

import re
from typing import NamedTuple

BANNER = re.compile(rb"(?i)%%?MatrixMarket[ \t]+(.*)")
_SIZE = re.compile(rb"(?:\n[ \t]*(?:%.*)?)*\n" + rb"[ \t]*(\d{1,18})\d*+" * 3 + rb"[ \t]*(?=\n)")


class Matrix(NamedTuple):
    """The banner, and the size line with its number."""

    symmetric: bool
    has_values: bool
    line: int
    rows: int
    columns: int
    entries: int


def matrix_of(head: bytes) -> Matrix | None:
    """None unless the text starts with a banner of the coordinate form, and a size."""
    if not (banner := BANNER.match(head)):
        return None
    words, size = set(banner[1].lower().split()), _SIZE.match(head, banner.end())
    if b"coordinate" not in words or not size:
        return None
    symmetric = bool(re.search(rb"(?i)symmetric|hermitian", banner[1]))
    line = head.count(b"\n", 0, size.end()) + 1
    return Matrix(symmetric, not words & {b"pattern", b"complex"}, line, *map(int, size.groups()))
