"""What stands around a table's rows: a title, more rows of header, and notes at the end."""

import csv
import re

from dpsub.detection import headers
from dpsub.detection.separators import usual_width
from dpsub.layouts import SPACES, Layout, Request
from dpsub.spelling import MISSING

Rows = list[list[str]]

MOST_LINES, _MOST_FOOTER_LINES, _MOST_HEADER_ROWS = 30, 100, 3
_NOTE = re.compile(
    r"(?i)(data )?(sources?|notes?|footnotes?|quelle|fuente|bron|legend|key|filters?)\s*:"
    r"|©|\(c\) |copyright\b|\*+ ?\w+ \w|\(?\d[\d,]* rows?\b|[-_=]{5,}$|```$"
    r"|(generated|exported|downloaded|extracted|retrieved|last updated?)\b.*\d"
)


def filled_width(row: list[str]) -> int:
    """The number of cells up to the last that has text."""
    return next((width for width in range(len(row), 0, -1) if row[width - 1]), 0)


def title_rows(rows: Rows) -> int:
    """How many rows at the top do not belong to the table."""
    width = usual_width(rows)[0]
    least_filled = min(max(sum(map(bool, row)) for row in rows[len(rows) // 2 :]), 2)
    for position, row in enumerate(rows[:MOST_LINES]):
        below = rows[position + 1 : position + 2]
        outranked = (
            below
            and len(below[0]) > 1
            and headers.sounds_like_header(below[0])
            and not headers.sounds_like_header(row)
            and headers.judge(below[0], rows[position + 2 :]).is_header
        )
        fits = len(row) == width or filled_width(row) == filled_width(rows[-1])
        has_row_names = not row[0] and all(row[1:]) and headers.sounds_like_header(row)
        is_filled = has_row_names or sum(map(bool, row)) >= least_filled
        if fits and is_filled and not outranked:
            return position
    return 0


def title_above_baskets(rows: Rows) -> int:
    """How many lines stand above a header of baskets, if none of their cells comes again."""
    for title in range(1, min(len(rows) - 1, 6)):
        if headers.is_basket_header(rows[title], rows[title + 1 :]):
            above = {cell for row in rows[:title] for cell in row if cell}
            is_apart = all(above.isdisjoint(row) for row in rows[title:])
            return (
                title
                if is_apart and not headers.is_basket_header(rows[0], rows[title + 1 :])
                else 0
            )
    return 0


def more_header_rows(rows: Rows) -> int:
    """How many rows below a header have labels where all the rest have numbers."""
    if len(rows) < 3:
        return 0
    # Most tables have no word above a number, which is quick to see.
    pairs = zip(rows[0], rows[min(_MOST_HEADER_ROWS, len(rows) - 1)], strict=False)
    if not any(not is_amount(top) and (is_amount(low) or low in MISSING) for top, low in pairs):
        return 0
    for count in range(min(_MOST_HEADER_ROWS, len(rows) - 2), 0, -1):
        body = rows[count:MOST_LINES]
        numeric = _numeric_columns(body)
        if numeric and all(_is_labels(row, body, numeric) for row in rows[:count]):
            return count
    return 0


def footer_lines(tail: bytes, layout: Layout, request: Request, body: Rows) -> int:
    """How many last lines are notes: none fits the table, and the first is blank or says so."""
    lines = tail.decode(errors="replace").split("\n")[:-1][-_MOST_FOOTER_LINES:]
    top = body[: max(min(len(body) // 2, 10), 1)]
    least = 1 if request.baskets or not top else min(min(sum(map(bool, row)) for row in top), 2)
    numeric = set() if request.baskets else _numeric_columns(top)
    start, has_text = len(lines), False
    for number in reversed(range(len(lines))):
        if re.match(layout.comment, lines[number]):
            continue
        row = _cells(lines[number], layout.separator)
        is_note = bool(_NOTE.match(" ".join(filter(None, row))))
        has_words = any(_is_word(cell) for i, cell in enumerate(row) if i in numeric)
        fits = sum(map(bool, row)) >= least and not has_words and not is_note
        # In a list, only a blank line above it tells a note from a name.
        if fits or (is_note and least < 2 and not has_text and lines[number - 1].strip(' ,;\t"')):
            break
        has_text |= any(row)
        if has_text and (is_note or not any(row)):
            start = number
    else:
        return 0
    # A lone word may be a row that lacks a cell, and is better refused.
    return len(lines) - start if any(re.search(r"\S \S|```", one) for one in lines[start:]) else 0


def _cells(line: str, separator: str) -> list[str]:
    if separator == SPACES:
        return line.split()
    try:
        cells = next(csv.reader([line.replace(separator, "\x1f")], delimiter="\x1f"))
    except csv.Error:
        cells = line.split(separator)
    return [cell.strip() for cell in cells]


def _is_word(cell: str) -> bool:
    return cell not in MISSING and bool(re.search(r"[^\W\d]{2}", cell)) and not is_amount(cell)


def is_amount(cell: str) -> bool:
    """Whether a cell is a number, with any marks and signs."""
    return (
        cell.isdecimal()
        or headers.is_number(cell)
        or bool(re.fullmatch(r"(?i)\W*\d[\d\W]*|[+-]?inf(inity)?", cell))
    )


def _numeric_columns(rows: Rows) -> set[int]:
    columns = enumerate(zip(*(row for row in rows if sum(map(bool, row)) > 1), strict=False))
    filled = ((i, set(cells).difference(MISSING)) for i, cells in columns)
    return {i for i, cells in filled if cells and all(map(is_amount, cells))}


def _is_labels(row: list[str], body: Rows, numeric: set[int]) -> bool:
    """With one column of numbers, a word in it may be a fault, so the other cells must agree."""
    filled = [i for i, cell in enumerate(row) if cell not in ("", "-")]
    if not filled:  # Units, of which no column has any.
        return "-" in row
    labels = [row[i] for i in filled if i in numeric]
    others = [i for i in filled if i not in numeric]
    if not labels or any(one in MISSING or is_amount(one) for one in labels):
        return False
    # Such as `about 3`, which is a fault in the first row.
    if len(labels) == 1 and re.search(r"\b\d", labels[0]):
        return False
    if any(one[i : i + 1] == [row[i]] for one in body for i in others):
        return False
    is_long = all(len(row[i]) > 2 * len(one[i]) for i in others for one in body if len(one) > i)
    # Units have nothing in the column of ids. A word that is alone there is an id.
    is_long &= filled != [0]
    is_worded = any(headers.sounds_like_header([row[i]]) for i in others) or is_long
    return is_worded or len({one for one in labels if any(map(str.isalpha, one))}) > 1
