"""Whether a file makes sense as a line of items for each person."""

import re
from collections import Counter
from itertools import chain, groupby, pairwise

from dpsub.columns import Column
from dpsub.datasets.coverage.keys import CoverageData
from dpsub.detection.findings import Finding, Findings, Level, examples
from dpsub.detection.headers import is_number
from dpsub.detection.ids import present, printed_list
from dpsub.detection.readings import cells_of, first_part, peek
from dpsub.detection.rows import (
    TELLING_LINES,
    Rows,
    header_as_data,
    is_numbered_header,
    is_worded_header,
)
from dpsub.errors import shown
from dpsub.files.records import ITEM, Records

_SAMPLE_CELLS, _FEWEST_BASKETS = 5000, 4
_NO_ITEM = re.compile(
    r"(?i)(transaction|basket|order|invoice|receipt|customer|person|user|member)?[ _]?"
    r"(id|no|number)?|tid|count|size|n|index|row|date|item\(s\)|unnamed: 0"
)
_DATE = re.compile(r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}\b")


def of_baskets(
    keys: CoverageData, records: Records, owners: Column, listed: set[str] | None
) -> Findings:
    """Judged by the first baskets."""
    path, part, mentions = records.table.path, first_part(records), records.column(ITEM)
    cells = zip(
        owners.codes[:_SAMPLE_CELLS].tolist(), cells_of(mentions, 0, _SAMPLE_CELLS), strict=True
    )
    baskets = [[cell for _, cell in group] for _, group in groupby(cells, lambda pair: pair[0])]
    baskets = baskets[:-1] if len(mentions) > _SAMPLE_CELLS and len(baskets) > 1 else baskets
    assert part is not None
    header = [name for name in part.header.own or () if name]

    def grave_if(cells: list[str]) -> Level:
        """One record can change a frame's numbering, and so other people's baskets."""
        return Level.GRAVE if listed is None or not listed.isdisjoint(cells) else Level.WARNING

    yield from _lists(path, baskets, listed or set())
    if keys.header is None and not header:
        first, lengths = baskets[0], Counter(map(len, baskets))
        # The lines have as many cells as the first, and yet the baskets seldom do.
        is_padded = 2 * lengths[len(first)] < max(lengths.values()) and {len(first)} == set(
            map(len, peek(part))
        )
        if is_padded and _counts_up(first, 0):
            yield Finding(header_as_data(records, first).text, grave_if(first))
        elif is_worded_header(baskets) or is_numbered_header(baskets):
            yield header_as_data(records, first)
            baskets = baskets[1:]
    if header and len(present(mentions.labels, header[-2:])) == len(header[-2:]):
        yield Finding(
            f"{path}: the header's {examples(header[-2:])} are also read as items further down. "
            "Remove the repeats of the header, or set dataset.header to false if it is a basket."
        )
    if keys.ignore is None:
        firsts = [basket[0] for basket in baskets]
        may_count = listed is None or not listed.isdisjoint(firsts)
        name = (part.header.own or [""])[0] if len(header) > 1 else ""
        if _are_pairs(baskets):
            yield Finding(
                f"{path}: each line is read as a basket of two, but looks like a person and an "
                "item. Set dataset.format to edges, or dataset.ignore to [] to keep the baskets."
            )
        elif may_count and not keys.has_column("count") and (kind := _first_column(name, baskets)):
            is_frame = len(firsts) > TELLING_LINES and any(
                _counts_up(firsts[1:], n) for n in range(3)
            )
            yield Finding(
                f"{path}: the first column is read as items, but {kind}. "
                "Set dataset.ignore to [0] to leave it out, or to [] to keep it.",
                grave_if(firsts) if is_frame else Level.WARNING,
            )
        elif problem := _idle_end(baskets, listed):
            yield Finding(
                f"{path}: {problem}, and it is read as an item. Leave its column out with "
                "dataset.ignore, or set that to [] to keep it."
            )
    if listed is None and (padding := _padding(baskets)):
        yield Finding(
            f"{path}: {shown(padding)} is read as an item. If it only pads the lines, "
            "leave those cells empty, or list the real items in dataset.items."
        )


def _counts_up(cells: list[str], start: int) -> bool:
    return cells == [str(start + step) for step in range(len(cells))]


def _lists(path: str, baskets: Rows, listed: set[str]) -> Findings:
    """A list in one quoted cell, alone on its line or after an id; or a list in brackets."""
    lasts = [basket[-1] for basket in baskets if len(basket) <= 2]
    lists = [one for one in lasts if re.search("[,;|\t]", one) and one not in listed]
    if 3 * len(lists) > len(baskets) == len(lasts):
        yield Finding(
            f"{path}: each basket has one item that holds commas or the like, as in "
            f"{shown(lists[0])}. If these are lists, set dataset.separator or split.",
            Level.GRAVE if listed.isdisjoint(lasts) else Level.WARNING,
        )
    elif text := printed_list([one[0] for one in baskets if one[1:] or one[0].startswith("['")]):
        yield Finding(
            f"{path}: brackets and quotes are read as part of the items, as in {shown(text)}. "
            "Write the items alone, with commas between them."
        )


def _are_pairs(baskets: Rows) -> bool:
    """Two columns that share no id, of which the first has more ids, and some of them again."""
    if len(baskets) < TELLING_LINES or set(map(len, baskets)) != {2}:
        return False
    firsts, seconds = map(set, zip(*baskets, strict=True))
    return firsts.isdisjoint(seconds) and len(seconds) < len(firsts) < len(baskets)


def _first_column(name: str, baskets: Rows) -> str | None:
    """How the first cells differ from all the others, if they do."""
    if name and _NO_ITEM.fullmatch(name):
        return f"is named {shown(name)}"
    if len(baskets) < _FEWEST_BASKETS or 2 * sum(len(one) > 1 for one in baskets) <= len(baskets):
        return None
    body = baskets[1:]
    firsts, others = [one[0] for one in body], Counter(cell for one in body for cell in one[1:])
    is_many, is_apart = len(firsts) > _FEWEST_BASKETS, others.keys().isdisjoint(firsts)
    # In a table of attributes every column has ids of its own, so only ragged lines tell.
    is_ragged = (
        len(firsts) >= TELLING_LINES and len(set(map(len, body))) > 1 and len(set(firsts)) > 2
    )
    is_unique = len(set(firsts)) == len(firsts) and max(others.values(), default=0) > 1
    is_numbered = all(first[-1].isdigit() for first in firsts)
    counts_up = firsts[0].isdecimal() and len(firsts[0]) < 19 and _counts_up(firsts, int(firsts[0]))
    kinds = {
        "holds each line's count of items": all(one[0] == str(len(one) - 1) for one in body),
        "looks like counts or row numbers": _numbers_among_words(firsts, set(others)),
        "looks like dates": all(map(_DATE.match, firsts)) and not any(map(_DATE.match, others)),
        "looks like names or row numbers": is_apart
        and (is_ragged or (is_unique and (is_numbered or is_many))),
        "looks like row numbers": counts_up
        and is_many
        and (is_unique or len(firsts) >= TELLING_LINES),
    }
    return next((kind for kind, holds in kinds.items() if holds), None)


def _numbers_among_words(cells: list[str], others: set[str]) -> bool:
    return all(map(is_number, cells)) and 2 * sum(map(is_number, others)) < len(others)


def _idle_end(baskets: Rows, listed: set[str] | None) -> str | None:
    """A first or last cell that never varies, such as a shop's name, or a last that is a number."""
    for place in (0, -1) if len(baskets) >= TELLING_LINES and min(map(len, baskets)) > 1 else ():
        word, *more = {basket[place] for basket in baskets}
        if not more and not is_number(word) and (listed is None or word in listed):
            return f"every line has {shown(word)} in the same place"
    others = {cell for basket in baskets for cell in basket[:-1]}
    lasts = [basket[-1] for basket in baskets[1:]]
    is_number_last = len(baskets) >= _FEWEST_BASKETS and _numbers_among_words(lasts, others)
    return "the last cell of each line is a number" if is_number_last and listed is None else None


def _padding(baskets: Rows) -> str | None:
    """A word or a number that only fills the ends of the lines."""
    is_rectangle = len(set(map(len, baskets))) == 1
    inner = {cell for basket in baskets for cell, after in pairwise(basket) if cell != after}
    doubled = Counter(one[-1] for one in baskets if is_rectangle and one[-2:-1] == one[-1:])
    numbers = set(filter(is_number, chain.from_iterable(baskets)))
    for last in dict.fromkeys(basket[-1] for basket in baskets):
        is_zero = last in ("0", "0.0") and (doubled[last] > 0 or numbers == {last})
        if is_zero or last in ("-1", "-2") or (doubled[last] > 1 and last not in inner):
            return last
    return None
