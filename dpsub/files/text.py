"""The rows of delimited text."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain

import numpy as np

from dpsub import limits
from dpsub.arrays import Bools
from dpsub.columns.buffers import matching
from dpsub.errors import InputError
from dpsub.files.blocks import blocks
from dpsub.files.cells import clean, is_filled
from dpsub.files.layout import ALL_COMMENTS, EXCEL, MATRIX, SPACES, Layout, Request
from dpsub.files.matrix import BANNER, matrix_of
from dpsub.files.source import Batch, OpenPart
from dpsub.files.tokens import Block, Rows, as_pattern, separators_of

SEP_LINE = re.compile(rb'(?i)"?sep=([\t -~])"?[ ,;\t]*\n')
# A block's arrays should fit the processor's cache, yet outweigh the work for each column.
_FIRST_BLOCK_BYTES, _BLOCK_BYTES, _BLOCK_BYTES_A_COLUMN = 2**15, 2**20, 2**13
_TOO_WIDE = f"the row is past the limit of {limits.COLUMNS:,} columns. Check {{key}}.separator"
_RAGGED = (
    "the row has {cells} cells where the table has {width}. Correct or remove it, quote cells that "
    "hold the separator, or set {key}.separator, skip, skip_last or comments"
)
_NO_COORDINATES = (
    "expected Matrix Market's coordinate form, with a line of rows, columns and entries. "
    "Export it as a sparse matrix."
)
_HIDDEN_ROWS = (
    "a quoted cell runs over lines that look like rows. If its quotes are right, set "
    "{key}.multiline to true"
)
_COMMENT_LIKE_ROW = (
    "a release counts every row, and this comment could be one. Remove it, or if it is a row, "
    "quote its first cell or set {key}.comments to false"
)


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
                raise InputError(f"{path}: {_NO_COORDINATES}")
            layout = replace(layout, skip=self.matrix.line, separator=SPACES, header_rows=0)
            layout = replace(layout, comment=ALL_COMMENTS)
        elif not layout.skip and SEP_LINE.match(head):
            layout = replace(layout, skip=int(bool(layout.header_rows) or not request.every_row))
        super().__init__(path, layout, request)
        self.is_typed, self.head = layout.form == EXCEL, head[: head.rfind(b"\n", 0, 2**16) + 1]
        # For advice: the lines of the comments, and of each block the most cells in a row.
        self.comments: list[int] = []
        self.widest: list[tuple[int, int]] = []
        self._blank_lines: list[int] = []
        self._last_lines: list[int] = []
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
        matrix = self.matrix
        if matrix and self.layout.skip == matrix.line and rows != matrix.entries:
            raise InputError(
                f"{self.path}, line {matrix.line}: it declares {matrix.entries:,} entries, and has "
                f"{rows:,}. Copy the file again, or correct that line."
            )
        # With commas and the like a row of empty cells shows, so blank lines may end the file.
        last = max(self._last_lines, default=0) if self.layout.separator != SPACES else np.inf
        if self._blank_lines and min(self._blank_lines) < last:
            raise InputError(
                f"{self.path}, line {min(self._blank_lines)}: a release counts every row, and "
                "cannot tell if this blank line is one. Remove it, or write out its empty cells."
            )

    def _read_header(self) -> tuple[str, ...]:
        found: list[list[str]] = []
        for block in self._blocks:
            rows = block.rows()
            comment, blank = rows.kinds()
            lacking = self.layout.header_rows - len(found)
            top = rows.where(np.flatnonzero(~(comment | blank))[:lacking])
            self._refuse(top, top.counts > limits.COLUMNS, _TOO_WIDE)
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
            self._refuse(rows, comment & (rows.counts >= needed), _COMMENT_LIKE_ROW)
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
            hiding = owners[matching(cells, f"\\n.*[{as_pattern(separators_of(layout))}\\n]")]
            self._refuse(rows, np.isin(np.arange(len(rows)), hiding), _HIDDEN_ROWS)
        if baskets:
            return Batch(rows.lines, rows.columns(positions), rows.others(positions))
        self._check_widths(rows, needed)
        return Batch(rows.lines, rows.columns(positions, after))

    def _check_widths(self, rows: Rows, needed: int) -> None:
        """A row needs the cells in use, and may fill none beyond its own part's header."""
        self._refuse(rows, rows.counts > limits.COLUMNS, _TOO_WIDE)
        bad, longest = rows.counts < needed, int(rows.counts.argmax())
        self.widest.append((int(rows.counts[longest]), int(rows.lines[longest])))
        if self.names is not None and rows.counts[longest] > len(self.names):
            extra, owners = rows.raw(len(self.names))
            bad[owners[is_filled(clean(extra))]] = True
        problem = _RAGGED.replace("{width}", str(len(self.names or range(needed))))
        self._refuse(rows, bad, problem + self.request.if_ragged)

    def _refuse(self, rows: Rows, bad: Bools, problem: str) -> None:
        if bad.any():
            problem = problem.format(key=self.layout.key, cells=rows.counts[bad.argmax()])
            raise InputError(f"{self.path}, line {rows.lines[bad.argmax()]}: {problem}.")
