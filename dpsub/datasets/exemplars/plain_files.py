"""Files with nothing but vectors (.npy) or texts (.txt), as tables whose ids count from 0."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
import pyarrow as pa
from numpy.lib import format as npy

from dpsub.columns.buffers import from_numpy
from dpsub.config.fields import Source
from dpsub.datasets.exemplars.vectors import blocks
from dpsub.errors import InputError
from dpsub.files.arrow import ArrowPart
from dpsub.files.lines import decoded
from dpsub.files.packing import chunks
from dpsub.files.parts import Part
from dpsub.layouts import Layout, Request

ID, TEXT, VECTOR = "item", "text", "vector"
_SAVE = "Save a matrix of numbers with numpy.save, with a row for each vector."


def with_plain_files(source: Source, key: str, has_columns: bool) -> Source:
    """A .txt file has a text on each line, unless the config speaks of its columns or layout."""
    has_layout = has_columns or source.header is not None or source.separator is not None

    def opened(part: Part) -> Part:
        suffix = part.path.suffix.lower()
        if suffix in (".npz", ".pkl", ".pickle", ".pt"):
            raise InputError(
                f"{part.path} is an archive or a pickle, which is not read. {_SAVE}", key
            )
        if suffix == ".npy" and part.path.is_file():
            return replace(part, opener=partial(_OneColumn, VECTOR, part.path, _vectors))
        if suffix == ".txt" and part.path.is_file() and not has_layout:
            lines = partial(_lines, source.encoding or "utf-8", key)
            return replace(part, opener=partial(_OneColumn, TEXT, part.path, lines))
        return part

    return source.with_parts([opened(one) for one in source.all_parts()])


class _OneColumn(ArrowPart):
    """The values that `read` gives, after their numbers."""

    def __init__(
        self,
        name: str,
        path: Path,
        read: Callable[[Path], Iterator[pa.Array]],
        layout: Layout,
        request: Request,
    ) -> None:
        kind = pa.list_(pa.float64()) if name == VECTOR else pa.large_binary()
        layout = replace(layout, form=f"a {name} in each row")
        super().__init__(path, layout, request, [pa.field(ID, pa.int64()), pa.field(name, kind)])
        self._read = partial(read, path)

    def arrays(self, positions: list[int]) -> Iterator[tuple[int, dict[int, pa.Array]]]:
        done = 0
        for values in self._read():
            both = from_numpy(np.arange(done, done := done + len(values))), values
            yield len(values), {position: both[position] for position in positions}


def _lines(encoding: str, key: str, path: Path) -> Iterator[pa.Array]:
    for text in decoded(chunks(path, "", False), encoding, path, key):
        yield pa.array([line for line in text.splitlines() if line.strip()], pa.large_binary())


def _vectors(path: Path) -> Iterator[pa.Array]:
    with path.open("rb") as file:
        (rows, width), by_column, kind = _header(file, path)
        # A file in Fortran's order has no row in one place.
        whole = (
            np.memmap(file, kind, "r", file.tell(), (rows, width), "F")
            if by_column and rows
            else None
        )
        for some in blocks(rows, 4 * width):
            count = (min(some.stop, rows) - some.start) * width
            values = np.fromfile(file, kind, count) if whole is None else whole[some].ravel()
            yield pa.FixedSizeListArray.from_arrays(from_numpy(values.astype(np.float64)), width)


def _header(file: IO[bytes], path: Path) -> tuple[tuple[int, int], bool, np.dtype[np.generic]]:
    try:
        is_first = npy.read_magic(file) == (1, 0)
        read = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
        shape, by_column, kind = read(file)
    except Exception:  # Its parser raises whatever Python's own does.
        raise InputError(f"{path} is no .npy file, or is damaged. {_SAVE}") from None
    if kind.hasobject:
        raise InputError(
            f"{path} holds pickled objects, such as ragged lists, which are never loaded. {_SAVE}"
        )
    shape = (0, 1) if shape in ((0,), (0, 0)) else shape
    if len(shape) != 2 or kind.kind not in "biuf" or shape[0] < 0 or not 0 < shape[1] < 2**31:
        raise InputError(f"{path} holds an array of shape {shape} and type {kind}. {_SAVE}")
    if path.stat().st_size - file.tell() != shape[0] * shape[1] * kind.itemsize:
        raise InputError(f"{path} is not as long as its header says. Copy or save it again.")
    return (shape[0], shape[1]), by_column, kind
