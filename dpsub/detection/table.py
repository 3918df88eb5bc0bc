"""A table whose layout is guessed, for experiments and public files. No release's records."""

from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice, tee
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
import pyarrow.compute as pc

from dpsub.arrays import Bools
from dpsub.columns import to_mask
from dpsub.detection import formats
from dpsub.detection.encodings import as_utf8, marked_encoding
from dpsub.detection.findings import Finding, show, tell
from dpsub.detection.headers import sounds_like_header
from dpsub.detection.layout import Guess
from dpsub.detection.readings import has_header, peek
from dpsub.detection.records import GuessedHeader, GuessedRecords
from dpsub.errors import InputError, shown
from dpsub.files import arff
from dpsub.files.arrow import ArrowPart
from dpsub.files.header import Header, folded
from dpsub.files.lines import decoded
from dpsub.files.packing import chunks
from dpsub.files.parts import Part
from dpsub.files.records import ReadPart, Records
from dpsub.files.source import OpenPart
from dpsub.files.table import Choose, Table
from dpsub.files.text import TextPart
from dpsub.files.tokens import Rows
from dpsub.layouts import (
    ALL_COMMENTS,
    ARFF,
    EXCEL,
    NO_COMMENTS,
    PARQUET,
    TEXT,
    Layout,
    Request,
)

if TYPE_CHECKING:
    from dpsub.config.fields import Source

AnySource = TypeVar("AnySource", bound="Source")

_TAIL_BYTES = 2**14
_ESCAPE_FAULT = "a quote is never closed"


def detected(source: AnySource) -> AnySource:
    """The source, to be read with guesses for all that its keys leave open."""
    return source.read_with(DetectedTable)


class _GuessedText(TextPart):
    """A line such as `#7,tea` is data if it fits the table, and one such as `#note` is not."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        # The first lines that could be taken the other way, by how they were taken.
        self.unsure: dict[str, list[int]] = {"data": [], "a comment": []}

    def kinds(self, rows: Rows) -> tuple[Bools, Bools]:
        comment, blank = rows.kinds()
        if self.layout.comment in (NO_COMMENTS, ALL_COMMENTS) or not len(rows.starts):
            return comment, blank
        letters = rows.block.take(rows.starts.take(rows.first, mode="clip"))
        marked = ((letters == ord("#")) | (letters == ord("%"))) & ~comment & ~blank
        if not (marked.any() or comment.any()):
            return comment, blank
        fits = (rows.counts == len(self.names or ())) | self.request.baskets
        is_inside = np.cumsum(~(comment | blank)) > 0
        if len(self.names or ()) > 1 and not self.request.baskets:
            self.unsure["a comment"] += rows.lines[comment & fits & is_inside][:1].tolist()
        self.unsure["data"] += rows.lines[marked & fits][:1].tolist()
        return comment | (marked & ~fits), blank


class DetectedTable(Table):
    """The first part names the columns, and the largest shows how the others are laid out."""

    text_part = _GuessedText

    def __init__(self, source: Any, request: Request) -> None:
        super().__init__(source, replace(request, every_row=False))
        self.say: Callable[[Finding], None] = show
        self._said: set[Finding] = set()
        self._guesses: dict[Path, Guess] = {}
        self._sheet: tuple[Path | None, list[bytes]] = None, []
        self._waiting: dict[Part, OpenPart] = {}
        # The texts whose encoding no key and no mark gives, and what it turned out to be.
        self.encodings: dict[Path, str] = {}
        self._escape: str | None = None
        self._separator: str | None = None
        self._model: Guess | None = None

    @cached_property
    def header(self) -> Header:
        """That of the first part that has any columns."""
        tell(formats.strays(self.all_parts))
        by_size = sorted(self.all_parts, key=_size, reverse=True) if self.all_parts[1:] else []
        for part in by_size:  # A part of a few rows shows too little.
            if not part.opener and (one := self.open(part)).names != ():
                self._model = self._guesses[part.path]
                self._model.names = one.names
                break
        for part in self.all_parts:
            if (one := self.open(part)).names != ():
                self._waiting[part] = one
                self._separator = one.layout.separator if one.layout.form == TEXT else None
                return self.header_of(part, one)
        raise self._empty()

    def read(self, choose: Choose) -> Records:
        try:
            positions = choose(self.header)
        except InputError as error:
            self.refuse_quoted_lines()
            if "column" not in str(error):
                raise
            remedy = f"If it was misread, set {self.key}.separator or header."
            raise InputError(f"{error} {remedy}", error.key) from None
        try:
            records = super().read(partial(self._matched, choose, positions))
        except InputError as error:
            if _ESCAPE_FAULT not in str(error) or self._escape or self.source.escape:
                raise
            # Spark's backslash may show only far down a file.
            self._escape = "\\"
            try:
                records = super().read(partial(self._matched, choose, positions))
            except InputError:
                raise error from None
        if not records.rows and len(self.parts) == len(self.all_parts):
            raise self._empty()
        records = GuessedRecords(**vars(records), separator=self._separator)
        self._say_how(records)
        self._sheet, self._waiting = (None, []), {}
        return records

    def open(self, part: Part) -> OpenPart:
        if part in self._waiting:
            return self._waiting.pop(part)
        one = super().open(part)
        if isinstance(one, ArrowPart):
            one.names = self._useful_names(one)
        elif not one.head and not _size(part):
            one.names = ()
        elif one.matrix and not self.source.skip:
            one.names = ("0", "1", "2", "3")
        elif (names := self._guesses[part.path].names) is not None:
            one.names = names
        return one

    def layout(self, part: Part) -> Layout:
        if part.opener:
            return replace(super().layout(part), lenient=True)
        if part.path not in self._guesses:
            self._guesses[part.path] = guess = self.guess(part)
            for finding in guess.findings:
                self._say_once(finding)
            guess.close()
        layout = self._guesses[part.path].layout
        return replace(layout, escape=layout.escape or self._escape)

    def guess(self, part: Part) -> Guess:
        """All that is guessed about one file."""
        keys, request, path = SimpleNamespace(**vars(self.source)), self.request, part.path
        layout, head = formats.with_container(
            path, super().layout(part), bool(keys.skip or keys.separator)
        )
        if layout.form == PARQUET:
            is_labelled = any(value for _, value in part.partition)
            layout = replace(layout, header_rows=1, keeps_empty_rows=is_labelled)
            return Guess(path, keys, request, layout, partial(iter, ()))
        layout = replace(layout, keeps_empty_rows=False, lenient=True)
        if layout.form == TEXT:
            encoding = keys.encoding or marked_encoding(head)
            layout = replace(layout, encoding=encoding or "utf-8", escape=keys.escape)
            self.encodings |= {} if encoding else {path: "utf-8"}
        [start] = tee(self.texts(path, layout), 1)
        if layout.form == TEXT and not keys.skip:
            layout = replace(layout, form=formats.text_form(next(copy(start), b"")))
            if layout.form == ARFF:
                [start] = tee(self.texts(path, layout), 1)
        # The name of a partition says nothing of whether the file has a header.
        folders = {folded(key) for key, _ in part.partition}
        wanted = [ref for ref in request.wanted if folded(str(ref)) not in folders]
        if model := self._model:
            if not request.baskets:
                keys.header = bool(model.layout.header_rows)
                wanted = [name for name in model.names or () if name] if keys.header else wanted
            if model.layout.form == TEXT and (request.baskets or not keys.header):
                keys.separator = model.layout.separator
        guess = Guess(path, keys, replace(request, wanted=wanted), layout, partial(copy, start))
        guess.settle(partial(self._tail, path, layout, start))
        if model and guess.names and not (request.baskets or keys.header):
            first = guess.first_row()
            if self.source.header is None and sounds_like_header(first):
                raise InputError(
                    f"{path} seems to have a header, and {model.path} has none. Give every part "
                    f"one or none, or set {self.key}.header."
                )
            guess.names = model.names
        return guess

    def texts(self, path: Path, layout: Layout) -> Iterator[bytes]:
        if layout.form == EXCEL:
            if self._sheet[0] != path:
                self._sheet = path, list(super().texts(path, layout))
            return iter(self._sheet[1])
        if path not in self.encodings:
            return super().texts(path, layout)

        def say(finding: Finding) -> None:
            if self.encodings[path] != "cp1252":
                self.encodings[path] = "cp1252"
                self.say(finding)

        raw = as_utf8(chunks(path, layout.packing, layout.in_tar), path, self.key, say)
        texts = decoded(raw, "utf-8", path, self.key)
        return arff.as_csv(texts, path) if layout.form == ARFF else texts

    def header_of(self, part: Part, one: OpenPart) -> Header:
        own = set(map(folded, one.names or ()))
        partition = {key: value for key, value in part.partition if folded(key) not in own}
        return GuessedHeader(part.path, one.names, partition, one.matrix)

    def first_rows(self, always_header: bool = False) -> tuple[list[str], list[list[str]]]:
        """The names and a few rows of the first part. `always_header` takes a first row for one."""
        one = self.open(next(part for part in self.all_parts if part.path == self.header.path))
        part = ReadPart(one, self.header, {})
        names, rows = list(self.header.own or ()), peek(part)
        return (
            (rows[0], rows[1:])
            if always_header and rows and not has_header(part)
            else (names, rows)
        )

    def refuse_quoted_lines(self) -> None:
        """For a table that needs several columns, and has one."""
        if len(self.header.names) != 1 or self.request.least_columns < 2 or self.request.baskets:
            return
        lines = Table.read(self, lambda header: {"line": 0}).column("line").labels
        has_cells = pc.match_substring_regex(lines, "[,;|\t]")
        if len(lines) and to_mask(has_cells).mean() > 0.5:
            raise InputError(
                f"{self.path} has one column, since each line is in quotes as a whole: "
                f"{shown(lines[0].as_py())}. Save it with each value in a cell of its own."
            )

    def _matched(self, choose: Choose, positions: dict[str, int], header: Header) -> dict[str, int]:
        """Where the first part's columns are in another part."""
        first = self.header
        header.defaults.update(first.defaults)
        if header.matrix or first.matrix or self.request.parts_differ:
            return choose(header)
        if (header.own, [*header.partition]) == (first.own, [*first.partition]):
            return positions
        if self.request.baskets and None in (header.own, first.own):
            moved = {role: first.name(i) for role, i in positions.items() if i < 0}
            return positions | {
                role: header.position(name, self.key) for role, name in moved.items()
            }
        known = set(map(folded, first.names))
        for name in [name for name in header.names if name and folded(name) not in known][:1]:
            if not self.request.baskets and not any("lacks" in one.text for one in self._said):
                problem = f"has the column {shown(name)}, which {first.path} lacks"
                self._say_once(Finding(f"{header.path} {problem}, so it is not read."))
        found = {}
        for role, position in positions.items():
            name = first.names[position] if position < len(first.names) else ""
            own = header.names[position] if 0 <= position < len(header.own or ()) else None
            if own == name or not name:
                found[role] = position
            elif header.has(name):
                found[role] = header.position(name, self.path_key)
            else:
                raise InputError(
                    f"{header.path} has no column {shown(name)}, and {first.path} has one. Give "
                    "the parts the same columns, each with its header, or leave this one out."
                )
        return found

    def _useful_names(self, one: ArrowPart) -> tuple[str, ...]:
        """Without a column of lists or an evenly spaced index, unless the config asks for it."""
        wanted = {folded(str(ref)) for ref in self.request.wanted}
        names = [
            ""
            if i in one.nested and not self.request.lists and folded(name) not in wanted
            else name
            for i, name in enumerate(one.names or ())
        ]
        is_idle = getattr(one, "counted", None) is not None and folded(names[-1]) not in wanted
        if self.request.baskets:
            return one.names or ()
        return tuple(names[:-1] if is_idle and len(names) > self.request.least_columns else names)

    def _tail(self, path: Path, layout: Layout, start: Iterator[bytes]) -> bytes:
        """The last whole lines, unless only unpacking a long file would give them."""
        first = list(islice(copy(start), 4))
        if len(first) < 4:
            text = b"".join(first)
        elif layout.packing or layout.in_tar or layout.encoding != "utf-8" or layout.form != TEXT:
            return b""
        else:
            with path.open("rb") as file:
                file.seek(max(path.stat().st_size - 2 * _TAIL_BYTES, 0))
                text = b"".join(line + b"\n" for line in file.read().splitlines())
        return text[text.find(b"\n", len(text) - _TAIL_BYTES) + 1 :] if text[_TAIL_BYTES:] else text

    def _say_how(self, records: GuessedRecords) -> None:
        for finding in records.rounded_floats():
            self._say_once(finding)
        for part in records.parts:
            for taken, lines in getattr(part.opened, "unsure", {}).items():
                if lines:
                    problem = f"line {min(lines)}: starts with # or %, and is read as {taken}"
                    remedy = f"Set {self.key}.comments to true or false to settle it."
                    self._say_once(Finding(f"{part.header.path}, {problem}. {remedy}"))

    def _say_once(self, finding: Finding) -> None:
        if finding not in self._said:
            self._said.add(finding)
            self.say(finding)

    def _empty(self) -> InputError:
        return InputError(
            f"{self.path} is empty: it has no rows of data. Check the path, and {self.key}.header."
        )


def _size(part: Part) -> int:
    try:
        return part.path.stat().st_size
    except OSError:  # Opening it says what is wrong.
        return 0
