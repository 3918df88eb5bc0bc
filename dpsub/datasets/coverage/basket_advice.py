"""Whether a file makes sense as a line of items for each person."""

import re
from collections import Counter
from itertools import chain, groupby, pairwise

from dpsub.columns import Column
from dpsub.columns.buffers import from_numpy
from dpsub.datasets.coverage.keys import CoverageData
from dpsub.datasets.items import Items
from dpsub.detection.findings import doubt, examples, object_to
from dpsub.detection.labels import BLANKS, FLAGS, check_twins, present, spaced_list, unclosed
from dpsub.errors import InputError, shown
from dpsub.files.headers import is_number
from dpsub.files.table import Table

Baskets = list[list[str]]

_SAMPLE_CELLS = 5000
_FEWEST_BASKETS, _TELLING_BASKETS = 4, 20
_TELLING_WIDTH = 5
_NUMBERED = re.compile(r"(.*?)(\d{1,6})")
_NO_ITEM = re.compile(
    r"(?i)(transaction|basket|order|invoice|receipt|customer|person|user|member)?[ _]?"
    r"(id|no|number)?|tid|count|size|n|index|row|date|item\(s\)|unnamed: 0"
)
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}\b")
_FILLERS = ("0", "0.0", "-1", "-2")


def check_baskets(
    data: CoverageData, table: Table, owners: Column, mentions: Column, items: Items | None
) -> None:
    strict = table.request.strict
    check_twins(table.path, "items", mentions.labels)
    baskets = _first_baskets(owners, mentions)
    if not baskets:
        return
    listed = None if items is None else set(items.ids)
    if _is_one_hot(baskets, listed, table.layout.header is not None):
        raise InputError(
            f"{table.path} looks like a one-hot table, with a column of yes and no for each item. "
            "Write each line as the names of that person's items."
        )
    if strict and listed and data.separator is None:
        _refuse_other_separator(table, baskets, listed)
    if strict:
        _refuse_numbering(data, table, baskets, listed)
    _check_whole_lines(table, baskets, listed)
    if marks := _few_marks(table, baskets, listed):
        doubt(
            f"{table.path}: the only items below the first line are {examples(marks)}, as in a "
            "one-hot table. Write each line as the names of that person's items."
        )
    elif data.header is None and table.layout.header is None and _starts_with_header(baskets):
        doubt(
            f"{table.path}: the first line, {shown(', '.join(baskets[0]))}, is read as a basket, "
            "but looks like a header. Set dataset.header to true or false to settle it."
        )
        baskets = baskets[1:]
    if (header := [name for name in table.layout.header or () if name][-2:]) and (
        len(present(mentions.labels, header)) == len(header)
    ):
        doubt(
            f"{table.path}: the header's {examples(header)} are also read as items further down. "
            "Remove the repeats of the header, or set dataset.header to false if it is a basket."
        )
    counted = baskets if listed is None else [b for b in baskets if b[0] in listed]
    if data.ignore is None and _are_pairs(baskets):
        doubt(
            f"{table.path}: each line is read as a basket of two, but looks like a person and an "
            "item. Set dataset.format to edges, or dataset.ignore to [] to keep the baskets."
        )
    elif data.ignore is None and counted and (kind := _first_column_kind(table, data, baskets)):
        doubt(
            f"{table.path}: the first column is read as items, but {kind}. "
            "Set dataset.ignore to [0] to leave it out, or to [] to keep it."
        )
    elif data.ignore is None and (constant := _constant_end(baskets, listed)):
        doubt(
            f"{table.path}: every line has {shown(constant)} in the same place, and it is read as "
            "an item. Leave its column out with dataset.ignore, or set that to [] to keep it."
        )
    if listed is None and data.ignore is None and _ends_in_numbers(baskets):
        doubt(
            f"{table.path}: the last cell of each line is a number, and is read as an item. "
            "If it is none, leave its column out with dataset.ignore, or give dataset.items."
        )
    elif listed is None and (padding := _padding(mentions, baskets)):
        doubt(
            f"{table.path}: {shown(padding)} is read as an item. If it only pads the lines, "
            "leave those cells empty, or list the real items in dataset.items."
        )


def _first_baskets(owners: Column, mentions: Column) -> Baskets:
    rows = owners.codes[:_SAMPLE_CELLS].tolist()
    texts = mentions.labels.take(from_numpy(mentions.codes[:_SAMPLE_CELLS])).to_pylist()
    cells = zip(rows, texts, strict=True)
    baskets = [[cell for _, cell in group] for _, group in groupby(cells, lambda pair: pair[0])]
    is_cut_short = len(mentions) > _SAMPLE_CELLS and len(baskets) > 1
    return baskets[:-1] if is_cut_short else baskets


def _is_one_hot(baskets: Baskets, listed: set[str] | None, has_header: bool) -> bool:
    """Below any header and beside any column of ids there are only marks, and they repeat."""
    body = baskets[1:] or baskets
    marks = {cell for basket in body for cell in basket[1:]}
    repeats = any(len(set(basket)) < len(basket) for basket in body)
    is_named = has_header or sum(cell.lower() not in FLAGS for cell in baskets[0]) >= 2
    is_rectangle = len(baskets) >= _FEWEST_BASKETS and len(set(map(len, baskets))) == 1
    if len(baskets) + has_header < 3 or not (is_named or is_rectangle) or marks & (listed or set()):
        return False
    return repeats and len(marks) <= 3 and {mark.lower() for mark in marks} <= FLAGS


def _few_marks(table: Table, baskets: Baskets, listed: set[str] | None) -> list[str]:
    """Marks of yes and no in any language, below a line of names."""
    names, body = (
        (table.layout.header, baskets) if table.layout.header else (baskets[0], baskets[1:])
    )
    marks = set(chain.from_iterable(body))
    repeats = any(len(set(basket)) < len(basket) for basket in body)
    is_marked = len(marks) <= 2 and repeats and marks.isdisjoint([*names, *(listed or ())])
    return sorted(marks) if is_marked and len(set(names)) > 2 else []


def _refuse_other_separator(table: Table, baskets: Baskets, listed: set[str]) -> None:
    """Baskets split by the wrong separator raise no error: they just match nothing."""
    cells = list(chain.from_iterable(baskets))
    strays = [cell for cell in cells if cell not in listed]
    if 2 * len(strays) <= len(cells):
        return
    for separator in (r"\s*;\s*", r"\s*\t\s*", r"\s*\|\s*", r"\s+"):
        pieces = [piece for cell in set(strays) for piece in re.split(separator, cell)]
        if len(pieces) >= 2 * len(set(strays)) and not listed.isdisjoint(pieces):
            raise InputError(
                f"{table.path} does not seem to use the default separator, and a release detects "
                "nothing. Set dataset.separator."
            )


def _refuse_numbering(
    data: CoverageData, table: Table, baskets: Baskets, listed: set[str] | None
) -> None:
    """pandas numbers the rows and the columns, and one record can change those numbers."""

    def may_count(cells: list[str], start: int) -> bool:
        in_turn = cells == [str(start + step) for step in range(len(cells))]
        return in_turn and (listed is None or not listed.isdisjoint(cells))

    first, *rest = baskets
    # The lines usually have as many cells as the first, and yet the baskets seldom do.
    lengths = Counter(map(len, baskets))
    is_padded = len(first) == table.layout.width and 2 * lengths[len(first)] < max(lengths.values())
    if data.header is None and table.layout.header is None and is_padded and may_count(first, 0):
        object_to(
            f"{table.path}: the first line is read as a basket, but numbers the columns. "
            "Set dataset.header to true or false to settle it.",
            True,
        )
    firsts = [basket[0] for basket in rest]
    is_telling = len(rest) >= _TELLING_BASKETS and any(basket[1:] for basket in rest)
    if data.ignore is None and is_telling and any(may_count(firsts, at) for at in (0, 1, 2)):
        object_to(
            f"{table.path}: the first column is read as items, but numbers the rows. "
            "Set dataset.ignore to [0] to leave it out, or to [] to keep it.",
            True,
        )


def _check_whole_lines(table: Table, baskets: Baskets, listed: set[str] | None) -> None:
    """A list in one quoted cell, alone on its line or after an id."""
    lasts = [basket[-1] for basket in baskets if len(basket) <= 2]
    lists = [one for one in lasts if re.search("[,;|\t]", one) and one not in (listed or ())]
    if 3 * len(lists) > len(baskets) and len(lasts) == len(baskets):
        object_to(
            f"{table.path}: each basket has one item that holds commas or the like, as in "
            f"{shown(lists[0])}. If these are lists, remove the quotes around them, or set "
            "dataset.separator.",
            table.request.strict and not any(one in (listed or ()) for one in lasts),
        )
    elif bracketed := _bracketed(baskets):
        doubt(
            f"{table.path}: brackets and quotes are read as part of the items, as in "
            f"{shown(bracketed[0][0])}. Write the items alone, with commas between them."
        )
    elif len(lasts) == len(baskets) and (spaced := spaced_list(lasts, listed or set())):
        doubt(
            f"{table.path}: {shown(spaced)} is read as one item. If it is a list, remove the "
            "quotes around it, or set dataset.separator."
        )


def _bracketed(baskets: Baskets) -> Baskets:
    """Lines that are lists as a program prints them."""
    quoted = [b for b in baskets if b[0].startswith(("['", '["')) and b[-1].endswith("]")]
    longer = [basket for basket in baskets if len(basket) > 1]
    wrapped = [b for b in longer if (end := unclosed(b[0])) and b[-1].endswith(end)]
    return quoted or (wrapped if 2 * len(wrapped) > len(longer) else [])


def _starts_with_header(baskets: Baskets) -> bool:
    """Numbered names, or a widest line of words that never recur, where nearly all others do."""
    first, *rest = baskets
    others = Counter(chain.from_iterable(rest))
    singles = sum(count == 1 for count in others.values())
    is_apart = others.keys().isdisjoint(first) and not any(map(is_number, first))
    is_telling = len(rest) >= _TELLING_BASKETS and 50 * singles <= others.total()
    is_widest = len(first) >= max(map(len, rest), default=0) > 1
    return (is_apart and is_telling and is_widest) or _is_numbered_header(baskets)


def _are_pairs(baskets: Baskets) -> bool:
    """Two columns that share no id, of which the first has more ids, and some of them again."""
    if len(baskets) < _TELLING_BASKETS or any(len(basket) != 2 for basket in baskets):
        return False
    firsts, seconds = map(set, zip(*baskets, strict=True))
    return firsts.isdisjoint(seconds) and len(seconds) < len(firsts) < len(baskets)


def _is_numbered_header(baskets: Baskets) -> bool:
    """As pandas' 0, 1, 2 or R's V1, V2, V3: as wide as any basket, and unlike all of them."""
    first, *rest = baskets
    names = first[1:] if not _NUMBERED.fullmatch(first[0]) else first
    parts = [match for name in names if (match := _NUMBERED.fullmatch(name))]
    if not rest or len(parts) < max(len(names), 2) or len({part[1] for part in parts}) > 1:
        return False
    start = int(parts[0][2])
    in_order = [int(part[2]) for part in parts] == list(range(start, start + len(parts)))
    # The lines are one cell wider if they start with an index, which has no name.
    wider = max(map(len, rest)) - len(first)
    if start > 1 or not in_order or wider > 1:
        return False
    others = {cell for one in rest if one != first for cell in one[max(wider, 0) :]}
    return others.isdisjoint(names) or (wider == 0 and len(names) >= _TELLING_WIDTH)


def _first_column_kind(table: Table, data: CoverageData, baskets: Baskets) -> str | None:
    header = table.layout.header
    if data.columns and data.columns.count is not None:
        return None
    if header and len(header) > 1 and header[0] and _NO_ITEM.fullmatch(header[0]):
        return f"is named {shown(header[0])}"
    if len(baskets) < _FEWEST_BASKETS or 2 * sum(len(one) > 1 for one in baskets) <= len(baskets):
        return None
    firsts = [basket[0] for basket in baskets[1:]]
    others = Counter(cell for basket in baskets[1:] for cell in basket[1:])
    if all(basket[0] == str(len(basket) - 1) for basket in baskets[1:]):
        return "holds each line's count of items"
    if all(map(is_number, firsts)) and 2 * sum(map(is_number, others)) < len(others):
        return "looks like counts or row numbers"
    if all(map(_DATE.match, firsts)) and not any(map(_DATE.match, others)):
        return "looks like dates"
    is_apart = len(set(firsts)) > 2 and others.keys().isdisjoint(firsts)
    # In a table of attributes every column has ids of its own, so only ragged lines tell.
    if is_apart and len(firsts) >= _TELLING_BASKETS and len(set(map(len, baskets[1:]))) > 1:
        return "looks like names or row numbers"
    if len(set(firsts)) < len(firsts) or max(others.values(), default=0) < 2:
        return None
    is_numbered = all(map(_NUMBERED.fullmatch, firsts))
    if others.keys().isdisjoint(firsts) and (is_numbered or len(firsts) > _FEWEST_BASKETS):
        return "looks like names or row numbers"
    steps = {float(b) - float(a) for a, b in pairwise(firsts) if a.isdecimal() and b.isdecimal()}
    counts_up = steps == {1} and all(map(str.isdecimal, firsts))
    return "looks like row numbers" if counts_up and len(firsts) > _FEWEST_BASKETS else None


def _constant_end(baskets: Baskets, listed: set[str] | None) -> str | None:
    """A first or last cell that never varies, such as a shop's name. It would win every time."""
    if len(baskets) < _TELLING_BASKETS or min(map(len, baskets)) < 2:
        return None
    ends = ({basket[place] for basket in baskets} for place in (0, -1))
    words = (one for cells in ends if len(cells) == 1 for one in cells if not is_number(one))
    return next((one for one in words if listed is None or one in listed), None)


def _ends_in_numbers(baskets: Baskets) -> bool:
    others = {cell for basket in baskets for cell in basket[:-1]}
    is_each = len(baskets) >= _FEWEST_BASKETS and all(is_number(one[-1]) for one in baskets[1:])
    return is_each and 2 * sum(map(is_number, others)) < len(others)


def _padding(mentions: Column, baskets: Baskets) -> str | None:
    if blanks := present(mentions.labels, BLANKS):
        return blanks[0]
    is_rectangle = len({len(basket) for basket in baskets}) == 1
    inner = {cell for basket in baskets for cell, after in pairwise(basket) if cell != after}
    doubled = [b[-1] for b in baskets if b[-2:-1] == b[-1:] and b[-1] not in inner]
    if is_rectangle and len(doubled) > 1:
        return doubled[0]
    numbers = set(filter(is_number, chain.from_iterable(baskets)))
    for filler in _FILLERS:
        ends = [basket for basket in baskets if basket[-1] == filler]
        repeats = is_rectangle and any(basket[-2:] == [filler, filler] for basket in ends)
        if ends and (repeats or filler.startswith("-") or numbers == {filler}):
            return filler
    return None
