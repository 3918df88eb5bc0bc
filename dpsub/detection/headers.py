"""Telling a header from a row of data."""

import re
from collections import Counter
from dataclasses import dataclass

from dpsub.detection.findings import Finding, Level
from dpsub.errors import shown
from dpsub.files.header import folded, words_of
from dpsub.spelling import MISSING

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_COLUMN_WORDS = frozenset(
    """id name code key number no index person people user member customer client patient visitor
    item product venue place site location store shop page slot candidate feature column question
    source target src dst dest destination origin from to node vertex edge follower followee sender
    receiver topic agency weight probability prob lat lon lng long latitude longitude date time
    description label class group district region category type audience basket note""".split()  # noqa: SIM905
)


@dataclass(frozen=True)
class Verdict:
    is_header: bool
    sure: bool = True


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def first_row_doubt(
    path: object, row: list[str], is_header: bool, key: str, level: Level
) -> Finding:
    """For a first row that could be taken the other way."""
    return Finding(
        f"{path}: the first row, {shown(', '.join(row))}, is read as "
        f"{'a header' if is_header else 'data'}. Set {key}.header to true or false to settle it.",
        level,
    )


def sounds_like_header(row: list[str]) -> bool:
    return any(row) and all(_is_column_name(cell) for cell in row if cell)


def judge(first: list[str], body: list[list[str]]) -> Verdict:
    """Whether `first` names the columns of `body`."""
    unlike = like = named = 0
    repetitive = False
    for position, cell in enumerate(first):
        below = [row[position] for row in body if len(row) > position]
        below = [one for one in below if one not in MISSING]
        if cell in MISSING or not cell:
            continue
        named += _is_column_name(cell)
        if cell in below:
            like += 1
        elif below and all(map(is_number, below)):
            like, unlike = like + is_number(cell), unlike + (not is_number(cell))
        elif below and all(map(_has_digit, below)):
            like, unlike = like + _has_digit(cell), unlike + (not _has_digit(cell))
        elif is_number(cell):
            like += 1
        singles = sum(count == 1 for count in Counter(below).values())
        repetitive |= len(below) >= 20 and singles <= len(below) / 50
    filled = sum(map(bool, first))
    if named == filled and not like:
        return Verdict(True)
    if unlike and not like:
        sure = bool(named) or unlike == filled > 1 or len(body) >= 20
        return Verdict(sure or len(body) >= 3, sure)
    if like:
        return Verdict(bool(unlike and named), sure=not unlike)
    return Verdict(repetitive or (2 * named >= filled and _is_column_name(first[0])), sure=False)


def has_index_column(first: list[str], body: list[list[str]]) -> bool:
    """Whether `first` is a header whose nameless first column numbers the rows, as pandas' does."""
    if len(first) < 2 or first[0] or not all(first[1:]) or not body:
        return False
    index = [row[0] for row in body]
    if not all(map(str.isdecimal, index)) or len(set(index)) < len(index):
        return False
    return _counts_up(index) or not any(map(is_number, first))


def lacks_row_name(first: list[str], body: list[list[str]]) -> bool:
    """Whether `first` is a header one cell short, as R writes it above rows that have names."""
    if not body or not all(first) or any(map(is_number, first)):
        return False
    if {len(row) for row in body} != {len(first) + 1} or not any(row[-1] for row in body):
        return False
    names = [row[0] for row in body]
    if len(set(names)) < len(names) or sounds_like_header(body[0]):
        return False
    return _counts_up(names) or (len(first) > 1 and judge(["", *first], body) == Verdict(True))


def _counts_up(cells: list[str]) -> bool:
    return any(cells == [str(start + row) for row in range(len(cells))] for start in (0, 1))


def is_basket_header(first: list[str], body: list[list[str]]) -> bool:
    """Names such as `items`, or `item1, item2` where no other line has an id like them."""
    name = re.compile(r"(?i)(item|product|basket|transaction)(s|[ _]?\d+)?")
    others = (cell for row in body for cell in row)
    return all(name.fullmatch(cell) for cell in first if cell) and not any(
        map(name.fullmatch, others)
    )


def is_titled_list(rows: list[list[str]]) -> bool:
    """Whether the second row is a lone `id` or `item`, which makes the first a title."""
    second = [folded(cell) for row in rows[1:2] for cell in row if cell]
    recurs = any(folded(cell) in second for row in rows[2:] for cell in row)
    return (
        second in (["id"], ["item"], ["items"]) and not recurs and not sounds_like_header(rows[0])
    )


def _is_column_name(cell: str) -> bool:
    words = words_of(cell)
    if not words or _has_digit(cell):
        return False
    known = [word in _COLUMN_WORDS or word.removesuffix("s") in _COLUMN_WORDS for word in words]
    return all(known) or words[-1] in ("id", "name")


def _has_digit(cell: str) -> bool:
    return any(map(str.isdigit, cell))
