"""Cutting a stream of text into blocks of whole rows, and finding its quoted cells."""

import re
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from dpsub import limits, refusals
from dpsub.arrays import Ints
from dpsub.files.lines import between, count_lines
from dpsub.files.tokens import NEWLINE, QUOTE, Block
from dpsub.layouts import Layout


def blocks(
    texts: Iterable[bytes], layout: Layout, graph: bool, path: object, usual: Callable[[], int]
) -> Iterator[Block]:
    """The lines that are not skipped. A block is larger than `usual()` bytes only if a row is."""
    body = between(texts, layout.skip, layout.skip_last)
    pieces = (_simplified(one, layout, graph) for one in body if one)
    line, text, growth = layout.skip + 1, b"", 1
    while text := text or next(pieces, b""):
        size = min(growth * usual(), limits.LINE_BYTES)
        while len(text) < size and (piece := next(pieces, b"")):
            text += piece
        end = text.rfind(b"\n", 0, size) + 1
        block, quotes, fault = np.frombuffer(text, np.uint8, end), np.empty(0, np.int64), None
        if text.find(b'"', 0, end) >= 0:
            quotes, fault = _find_quotes(block, layout)
        # The rows above a fault come first, so that the first fault is the one reported.
        end = fault[0] if fault else end
        while (end := text.rfind(b"\n", 0, end)) >= 0 and (before := quotes.searchsorted(end)) % 2:
            end = int(quotes[before - 1])
        if end >= 0:
            yield Block(block[: end + 1], quotes, line, layout)
            line, text, growth = line + count_lines(text, end + 1), text[end + 1 :], 1
        elif fault:
            raise fault[1](path, line=line + count_lines(text, fault[0]))
        elif size < limits.LINE_BYTES:
            growth *= 4
        else:
            raise (refusals.OPEN_QUOTE if len(quotes) else refusals.LONG_LINE)(path, line=line)


def _simplified(text: bytes, layout: Layout, graph: bool) -> bytes:
    """Each line is rewritten by itself, so that no row changes how another is read."""
    if (mark := (layout.escape or '"').encode()) != b'"' and mark in text:
        text = text.replace(mark + mark, b"\0").replace(mark + b'"', b'""').replace(b"\0", mark)
    if len(layout.separator.encode()) > 1:
        text = text.replace(layout.separator.encode(), layout.cell_ends)
    if graph and b"}" in text:
        # Whichever separator is being tried, so that the commas in the braces never look like it.
        gaps = layout.cell_ends + b" \t,;"
        edge = rb"(?m)^((?:[^{\n%b]++[%b]++){2,})\{(?:'.*)?\}$" % ((re.escape(gaps),) * 2)
        text = re.sub(edge, lambda match: match[1].rstrip(gaps), text)
    return text


def _find_quotes(block: Ints, layout: Layout) -> tuple[Ints, tuple[int, refusals.Refusal] | None]:
    """Opening and closing quotes by turns, up to the first misplaced one and its fault."""
    separators, marks = layout.cell_ends, np.flatnonzero(block == QUOTE)
    if _all_regular(block, marks, separators):
        return marks, None
    ends, blanks = re.escape(separators) + b"\n", b" \t".translate(None, separators)
    padding = b"[%b]*+" % blanks if blanks else b""
    cell = rb'(?<![^%b])%b("(?:[^"]++|"")*+)("?)' % (ends, padding)
    follows, text = re.compile(rb"%b[%b]" % (padding, ends)), block.tobytes()
    found: list[int] = []
    for match in re.finditer(rb'(?m)(?:%b).*|%b|(")' % (layout.comment.encode(), cell), text):
        if match[3] and not layout.lenient:
            return np.array(found, np.int64), (match.start(), refusals.STRAY_QUOTE)
        if match[2] and not follows.match(text, match.end()):
            return np.array(found, np.int64), (match.start(1), refusals.AFTER_QUOTE)
        if match[1]:
            found += [match.start(1), match.start(2)] if match[2] else [match.start(1)]
    return np.array(found, np.int64), None


def _all_regular(block: Ints, marks: Ints, separators: bytes) -> bool:
    """Whether the quotes simply pair up at the edges of cells, as a CSV writer leaves them."""
    edge = np.zeros(256, dtype=bool)
    edge[[QUOTE, NEWLINE, *separators]] = True
    # The block ends in a line break, which so also stands before position 0.
    if not (edge[block[marks[0::2] - 1]].all() and edge[block[marks[1::2] + 1]].all()):
        return False
    breaks = np.flatnonzero(block == NEWLINE)
    starts = np.concatenate([[0], breaks[:-1] + 1])
    marked = np.isin(block[starts], list(b"#%"))
    return bool((marks.searchsorted(starts[marked]) == marks.searchsorted(breaks[marked])).all())
