"""Weka's ARFF as CSV text. Each line keeps its number, and is rewritten by itself."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path

from dpsub import refusals
from dpsub.files.lines import count_lines

_QUOTED = rb"""'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+\""""
_ATTRIBUTE = re.compile(rb"(?i)\s*@attribute\s+(%b|[^\s{]+)\s*(relational)?" % _QUOTED)
_DATA = re.compile(rb"(?im)^[ \t]*@data\b.*\n")
_NOT_CSV = re.compile(rb"""(?m)^[^'"{%\n]*+['"{%].*""")
_CELL = re.compile(rb"""[ \t]*(%b|(?!['"{])[^,%%]*+)[ \t]*(,|%%.*|$)""" % _QUOTED)
_ESCAPES = {b"n": b" ", b"r": b" ", b"t": b"\t"}


def as_csv(texts: Iterable[bytes], path: Path) -> Iterator[bytes]:
    """The attributes' names become a header, which stands where `@data` stood."""
    names: list[bytes] = []
    line, in_data = 1, False
    for text in texts:
        if not in_data:
            data = _DATA.search(text)
            above = text[: data.start()] if data else text
            attributes = [one for row in above.split(b"\n") if (one := _ATTRIBUTE.match(row))]
            if any(attribute[2] for attribute in attributes):
                raise refusals.RELATIONAL(path)
            names += [_csv_cell(attribute[1]) for attribute in attributes]
            line += count_lines(above)
            yield b"\n" * count_lines(above) + (b",".join(names) + b"\n" if data else b"")
            if not data:
                continue
            line, in_data, text = line + 1, True, text[data.end() :]
        yield _NOT_CSV.sub(partial(_csv_row, path, line), text)
        line += count_lines(text)
    if line > 1 and not in_data:
        raise refusals.NO_DATA_LINE(path)


def _csv_row(path: Path, first_line: int, row: re.Match[bytes]) -> bytes:
    cells, position = [], 0
    while cell := _CELL.match(row[0], position):
        cells.append(cell[1])
        position = cell.end()
        if cell[2] != b",":
            return b",".join(map(_csv_cell, cells)) if cells != [b""] else b""
    raise refusals.ODD_ARFF_ROW(path, line=first_line + count_lines(row.string, row.start()))


def _csv_cell(cell: bytes) -> bytes:
    if cell.startswith((b"'", b'"')):
        cell = re.sub(rb"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), cell[1:-1])
    return b'"%b"' % cell.replace(b'"', b'""')
