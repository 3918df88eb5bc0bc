"""The rows of delimited text."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from dpsub import limits, refusals
from dpsub.arrays import Bools
from dpsub.columns.buffers import matching
from dpsub.files.blocks import blocks
from dpsub.files.cells import clean, is_filled
from dpsub.files.header import BANNER, matrix_of
from dpsub.files.source import Batch, OpenPart
from dpsub.files.tokens import Block, Rows
from dpsub.layouts import ALL_COMMENTS, EXCEL, MATRIX, SPACES, Layout, Request

SEP_LINE = re.compile(rb'(?i)"?sep=([\t -~])"?[ ,;\t]*\n')
# A block's arrays should fit the processor's cache, yet outweigh the work for each column.
_FIRST_BLOCK_BYTES, _BLOCK_BYTES, _BLOCK_BYTES_A_COLUMN = 2**15, 2**20, 2**13


class TextPart(OpenPart):
    """Any stream of lines. It is read once, from its start to its end."""

    def __init__(
        self, path: object, layout: Layout, request: Request, texts: Iterator[bytes]
    ) -> None:
        head = next(texts, b"")
        # Skipping a banner does not put the other triangle back.
        self.matrix = matrix_of(head) if layout.form == MATRIX or layout.skip else None
        if layout.form == MATRIX and not layout.skip and BANNER.match(head):
            if self.matrix is None:
                raise refusals.NO_COORDINATES(path)
            layout = replace(layout, skip=self.matrix.line, separator=SPACES, header_rows=0)
            layout = replace(layout, comment=ALL_COMMENTS)
        elif not layout.skip and SEP_LINE.match(head):
            layout = replace(layout, skip=int(bool(layout.header_rows) or not request.every_row))
        super().__init__(path, layout, request)
        self.is_typed, self.head = layout.form == EXCEL, head[: head.rfind(b"\n", 0, 2**16) + 1]
        # For advice: the lines of the comments, and of each block the most cells in a row.
        self.comments, self.widest = list[int](), list[tuple[int, int]]()
        self._blank_lines, self._last_lines = list[int](), list[int]()
        self._size, self._header_line = _FIRST_BLOCK_BYTES, 0
        self._blocks = blocks(chain([head], texts), layout, request.graph, path, lambda: self._size)
        self.names = self._read_header() if layout.header_rows else None

    def kinds(self, rows: Rows) -> tuple[Bools, Bools]:
        """Which rows below the header are comments, and which have no text."""
        return rows.kinds()

    def jobs(self, positions: list[int], after: Sequence[str]) -> Iterator[Callable[[], Batch]]:
        self._size = max(_BLOCK_BYTES, _BLOCK_BYTES_A_COLUMN * len(positions))
        pending, self._blocks = self._blocks, iter(())
        return (partial(self._batch, block, positions, after) for block in pending)

    def finish(self, rows: int) -> None:
        if (matrix := self.matrix) and self.layout.skip == matrix.line and rows != matrix.entries:
            raise refusals.OTHER_ENTRIES(self.path, matrix=matrix, rows=rows)
        # With commas and the like a row of empty cells shows, so blank lines may end the file.
        last = max(self._last_lines, default=0) if self.layout.separator != SPACES else np.inf
        if self._blank_lines and min(self._blank_lines) < last:
            raise refusals.BLANK_LINE(self.path, line=min(self._blank_lines))

    def _read_header(self) -> tuple[str, ...]:
        found: list[list[str]] = []
        for block in self._blocks:
            rows = block.rows()
            comment, blank = rows.kinds()
            lacking = self.layout.header_rows - len(found)
            top = rows.where(np.flatnonzero(~(comment | blank))[:lacking])
            self._refuse(top, top.counts > limits.COLUMNS, refusals.WIDE_ROW)
            found += top.as_lists()
            if len(found) == self.layout.header_rows:
                self._header_line, self._blocks = int(top.lines[-1]), chain([block], self._blocks)
                width = max(position for position, name in enumerate(found[0], 1) if name)
                return tuple(found[0][:width])
        return ()

    def _batch(self, block: Block, positions: list[int], after: Sequence[str]) -> Batch:
        layout, baskets, rows = self.layout, self.request.baskets, block.rows()
        rows = rows.where(slice(rows.lines.searchsorted(self._header_line + 1), None))
        comment, blank = self.kinds(rows)
        # A sheet's row lacks no cell, and a basket needs none.
        needed = 0 if baskets or self.is_typed else max(positions, default=-1) + 1 - len(after)
        if self.request.every_row:
            self._refuse(rows, comment & (rows.counts >= needed), refusals.COMMENT_LIKE_ROW)
        if layout.keeps_empty_rows:
            blank &= rows.counts < max(needed, 1)
            self._blank_lines += rows.lines[blank][:1].tolist()
        if comment.any() or blank.any():
            self.comments += rows.lines[comment].tolist()
            rows = rows.where(~(comment | blank))
        if not len(rows):
            return Batch(rows.lines, [])
        self._last_lines.append(int(rows.lines[-1]))
        if not layout.multiline and len(block.quotes):
            # Two stray quotes in one person's rows would swallow everyone between them.
            cells, owners = rows.raw()
            hiding = owners[matching(cells, f"\\n.*[{layout.end_pattern}\\n]")]
            self._refuse(rows, np.isin(np.arange(len(rows)), hiding), refusals.HIDDEN_ROWS)
        if baskets:
            return Batch(rows.lines, rows.columns(positions), rows.others(positions))
        self._check_widths(rows, needed)
        return Batch(rows.lines, rows.columns(positions, after))

    def _check_widths(self, rows: Rows, needed: int) -> None:
        """A row needs the cells in use, and may fill none beyond its own part's header."""
        self._refuse(rows, rows.counts > limits.COLUMNS, refusals.WIDE_ROW)
        bad, longest = rows.counts < needed, int(rows.counts.argmax())
        self.widest.append((int(rows.counts[longest]), int(rows.lines[longest])))
        if self.names is not None and rows.counts[longest] > len(self.names):
            extra, owners = rows.raw(len(self.names))
            bad[owners[is_filled(clean(extra))]] = True
        self._refuse(rows, bad, refusals.RAGGED_ROW, len(self.names or range(needed)))

    def _refuse(self, rows: Rows, bad: Bools, refusal: refusals.Refusal, width: int = 0) -> None:
        if bad.any():
            line, cells = rows.lines[bad.argmax()], rows.counts[bad.argmax()]
            raise refusal(self.path, line=line, cells=cells, width=width, request=self.request)
