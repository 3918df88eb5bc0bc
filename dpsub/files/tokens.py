"""Splitting a block of text into rows and cells, without a Python object for each.

The boundaries are found with NumPy, which is no slower than PyArrow's CSV reader, and gives
line numbers, ragged rows and runs of spaces. The tests hold this against the `csv` module.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from dpsub.arrays import Bools, Ints, offsets_of, span_positions
from dpsub.columns.buffers import from_numpy, from_texts, matching
from dpsub.files.cells import PADDING, Cells, as_cells, clean, keys_of
from dpsub.layouts import SPACES, STAND_IN, Layout

QUOTE, NEWLINE = ord('"'), ord("\n")
_KEY_BYTES = np.array([1, 2, 4, 8])


@dataclass(frozen=True)
class Rows:
    """Rows of one block. Row i has `counts[i]` cells, the first being number `first[i]`."""

    block: Ints
    starts: Ints
    ends: Ints
    first: Ints
    counts: Ints
    lines: Ints
    layout: Layout

    def __len__(self) -> int:
        return len(self.first)

    def where(self, rows: Bools | Ints | slice) -> "Rows":
        first, counts, lines = self.first[rows], self.counts[rows], self.lines[rows]
        return replace(self, first=first, counts=counts, lines=lines)

    def columns(self, positions: list[int], after: Sequence[str] = ()) -> list[Cells]:
        """Some columns. A short row goes on with the texts `after`, and then with empty cells."""
        count, width = len(self), int(self.counts[0])
        if not positions or self.counts.min() <= max(positions):
            return [self._ragged(position, after) for position in positions]
        if len(self.ends) == count * width and (self.counts == width).all():
            is_run = positions == list(range(positions[0], positions[-1] + 1))
            chosen = slice(positions[0], positions[-1] + 1) if is_run else positions
            starts, ends = self.starts.reshape(count, -1), self.ends.reshape(count, -1)
            return self._cells(starts[:, chosen], ends[:, chosen])
        cells: Ints = self.first[:, None] + np.array(positions)
        return self._cells(self.starts.take(cells), self.ends.take(cells))

    def others(self, apart: Sequence[int]) -> tuple[Cells, Ints]:
        """All cells but those at some positions, row by row, and how many each row has."""
        cells, counts = span_positions(self.first, self.counts), self.counts
        if apart:
            cells = cells[~np.isin(cells - self.first.repeat(counts), apart)]
            counts = counts - (counts[:, None] > np.unique(apart)).sum(axis=1)
        return self._cells(self.starts[cells][:, None], self.ends[cells][:, None])[0], counts

    def raw(self, start: int = 0) -> tuple[pa.Array, Ints]:
        """The raw cells from a position on, and the row of each."""
        counts = np.maximum(self.counts - start, 0)
        cells, rows = span_positions(self.first + start, counts), np.arange(len(self))
        return self._between(self.starts[cells], self.ends[cells]), rows.repeat(counts)

    def as_lists(self) -> list[list[str]]:
        flat, offsets = clean(self.raw()[0]).to_pylist(), offsets_of(self.counts)
        return [flat[offsets[row] : offsets[row + 1]] for row in range(len(self))]

    def kinds(self) -> tuple[Bools, Bools]:
        """Which rows are comments, and which have no text."""
        # Between runs of spaces, a row without text has no cells.
        blank, separators = self.counts == 0, self.layout.cell_ends
        may_be_idle = np.zeros(256, dtype=bool)
        may_be_idle[[*(one.encode()[0] for one in f'{PADDING}"#%'), *separators]] = True
        if (suspects := ~blank).any():
            suspects &= may_be_idle.take(self.block.take(self.starts.take(self.first, mode="clip")))
        if not suspects.any():
            return suspects, blank
        first, empty = self.first[suspects], f'[{PADDING}]*(?:"[{PADDING}]*"[{PADDING}]*)?'
        texts = _spans(self.block, self.starts[first], self.ends[first + self.counts[suspects] - 1])
        blank[suspects] = matching(texts, f"^{empty}(?:[{self.layout.end_pattern}]{empty})*$")
        suspects[suspects] = matching(texts, self.layout.comment)
        return suspects, blank

    def _ragged(self, position: int, after: Sequence[str]) -> Cells:
        present = self.counts > position
        cells = self.first[present] + position
        own = self._between(self.starts[cells], self.ends[cells]).cast(pa.large_string())
        beyond = len(own) + np.minimum(position - self.counts, len(after))
        texts = pa.concat_arrays([own, as_cells(from_texts([*after, ""]))])
        return Cells.of(texts.take(from_numpy(np.where(present, present.cumsum() - 1, beyond))))

    def _between(self, starts: Ints, ends: Ints) -> pa.Array:
        raw = _spans(self.block, starts, ends)
        if self.layout.cell_ends == STAND_IN:
            return pc.replace_substring(raw, STAND_IN, self.layout.separator)
        return raw

    def _cells(self, starts: Ints, ends: Ints) -> list[Cells]:
        """The bounds have a column for each column. Short cells are held as integers."""
        lengths = ends - starts
        # NumPy is slow to reduce a tall, narrow array along its height.
        is_narrow = lengths.shape[1] < 16
        longest = [one.max(initial=0) for one in lengths.T] if is_narrow else lengths.max(axis=0)
        classes = _KEY_BYTES.searchsorted(longest)
        if self.layout.cell_ends == STAND_IN:
            classes[:] = len(_KEY_BYTES)
        padded = np.concatenate([self.block, np.zeros(_KEY_BYTES[-1], dtype=np.uint8)])
        found: dict[int, Cells] = {}
        for one in set(classes.tolist()):
            members = np.flatnonzero(classes == one).tolist()
            if one == len(_KEY_BYTES):
                columns: Any = (self._between(starts[:, i], ends[:, i]) for i in members)
            elif is_narrow:
                columns = (keys_of(padded, starts[:, i], lengths[:, i], 2**one) for i in members)
            else:
                some = members if len(members) < len(classes) else slice(None)
                columns = keys_of(padded, starts[:, some], lengths[:, some], 2**one).T.copy()
            found |= zip(members, map(Cells.of, columns), strict=True)
        return [found[i] for i in range(len(classes))]


class Block(NamedTuple):
    """Whole rows of text. Blocks are cut in order, and can then be split in any order."""

    text: Ints
    quotes: Ints
    line: int
    layout: Layout

    def rows(self) -> Rows:
        """All its rows, with comments and blank lines."""
        block, quotes = self.text, self.quotes
        is_end = block == NEWLINE
        for separator in self.layout.cell_ends:
            is_end |= block == separator
        ends = np.flatnonzero(is_end).astype(np.int32)
        if len(quotes):
            ends = ends[quotes.searchsorted(ends) % 2 == 0]
        last = np.flatnonzero(block.take(ends) == NEWLINE)
        starts = np.zeros_like(ends)
        np.add(ends[:-1], 1, out=starts[1:])
        bounds, lines = np.concatenate([[0], last + 1]), np.arange(len(last))
        if len(quotes):
            lines = np.flatnonzero(block == NEWLINE).searchsorted(starts[bounds[:-1]])
        if self.layout.separator == SPACES:
            filled = ends > starts
            starts, ends, bounds = starts[filled], ends[filled], offsets_of(filled)[bounds]
        first, counts = bounds[:-1], np.diff(bounds)
        return Rows(block, starts, ends, first, counts, lines + self.line, self.layout)


def _spans(block: Ints, starts: Ints, ends: Ints) -> pa.Array:
    """The texts between rising starts and ends: every other string of a view on the block."""
    offsets = np.zeros(2 * len(starts) + 1, dtype=np.int32)
    offsets[1::2], offsets[2::2] = starts, ends
    view = pa.StringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(block))
    return view.take(from_numpy(np.arange(1, len(offsets) - 1, 2, dtype=np.int32)))
