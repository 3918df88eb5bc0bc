"""Guessing how a text is laid out: its separator, its header, and what stands around its rows."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import PurePath
from typing import Any, NamedTuple

from dpsub import limits
from dpsub.detection import headers, margins, separators
from dpsub.detection.findings import Finding, Level
from dpsub.errors import InputError, shown
from dpsub.files.blocks import blocks
from dpsub.files.header import folded
from dpsub.files.text import SEP_LINE
from dpsub.layouts import ARFF, EXCEL, MATRIX, NO_COMMENTS, SPACES, Layout, Request

_SAMPLE_ROWS, _SAMPLE_CELLS, _SAMPLE_BYTES = 300, 50_000, 32_768


class Sample(NamedTuple):
    """The first rows of a text, and their lines."""

    rows: list[list[str]]
    lines: list[int]


def sample_of(texts: Iterator[bytes], layout: Layout, request: Request, path: object) -> Sample:
    """Without comments and blank lines. It ends before any fault, which reading will report."""
    sample, cells = Sample([], []), 0
    with suppress(InputError):
        for block in blocks(texts, layout, request.graph, path, lambda: _SAMPLE_BYTES):
            rows = block.rows()
            comment, blank = rows.kinds()
            rows = rows.where(~(comment | blank))
            if not request.baskets and rows.counts.max(initial=0) > limits.COLUMNS:
                break
            enough = max(int(rows.counts.cumsum().searchsorted(_SAMPLE_CELLS)), 5)
            rows = rows.where(slice(min(enough, _SAMPLE_ROWS)))
            sample.rows.extend(rows.as_lists())
            sample.lines.extend(rows.lines.tolist())
            cells += int(rows.counts.sum())
            if len(sample.rows) >= _SAMPLE_ROWS or cells >= _SAMPLE_CELLS:
                break
    return sample


@dataclass
class Guess:
    """A layout for one text. `keys` are the config's, which overrule every guess."""

    path: object
    keys: Any
    request: Request
    layout: Layout
    # The text from its start, each time anew.
    texts: Callable[[], Iterator[bytes]]
    # The columns' names. Without a header those that rows fill go by their positions.
    names: tuple[str, ...] | None = None
    has_row_names: bool = False
    findings: list[Finding] = field(default_factory=list)
    _samples: dict[Layout, Sample] = field(default_factory=dict)

    def settle(self, tail: Callable[[], bytes]) -> "Guess":
        """Work it all out. `tail` gives the text's last lines, where that is cheap."""
        keys, head = self.keys, next(self.texts(), b"")
        self.layout = replace(self.layout, lenient=True, multiline=True, header_rows=0)
        if self.layout.form == MATRIX:
            return self
        is_text = self.layout.form not in (EXCEL, ARFF)
        separator = self._separator(head) if is_text else ","
        self.layout = self._under(separator)
        if is_text and keys.escape is None and b'\\"' in head and not self._is_sound(head):
            # As Spark writes it. The fault may have hidden the separator too.
            plain, self.layout = self.layout, replace(self.layout, escape="\\")
            self.layout = self._under(self._separator(head))
            self.layout = self.layout if self._is_sound(head) else plain
        rows, lines = self._sample(self.layout)
        if not rows:
            self.layout = replace(
                self.layout, header_rows=keys.header_rows or int(bool(keys.header))
            )
            return self
        title, header_rows = self._top(rows)
        if title:
            self.layout = replace(self.layout, skip=lines[title] - 1)
            self._note(
                f"the table is read from line {lines[title]}, below a title or a size line", "skip"
            )
        self.layout = replace(self.layout, header_rows=header_rows)
        body = rows[title + header_rows :]
        if keys.skip_last is None and (
            footer := margins.footer_lines(tail(), self.layout, self.request, body)
        ):
            self.layout = replace(self.layout, skip_last=footer)
            self._note(
                f"the last {footer} lines are passed over, as notes below the table", "skip_last"
            )
            body = self._sample(self.layout).rows[header_rows:]
        self.names = self._names_of(rows[title] if header_rows else None, body)
        return self

    def first_row(self) -> list[str]:
        """Below any title."""
        return next(iter(self._sample(replace(self.layout, header_rows=0)).rows), [])

    def close(self) -> None:
        """Let go of the text and its samples."""
        self.texts, self._samples = partial(iter, ()), {}

    def _sample(self, layout: Layout) -> Sample:
        if layout not in self._samples:
            self._samples[layout] = sample_of(self.texts(), layout, self.request, self.path)
        return self._samples[layout]

    def _is_sound(self, text: bytes) -> bool:
        with suppress(InputError):
            list(blocks([text], self.layout, self.request.graph, self.path, lambda: len(text)))
            return True
        return False

    def _under(self, separator: str) -> Layout:
        comment = self.layout.comment
        if self.keys.comments is None:
            blanks = " " if separator == "\t" else " \\t"
            is_found = PurePath(str(self.path)).name == "found.csv"
            comment = (
                NO_COMMENTS if self.layout.form == ARFF or is_found else f"^[#%](?:[{blanks}#%]|$)"
            )
        return replace(self.layout, separator=separator, comment=comment)

    def _separator(self, head: bytes) -> str:
        separator, request = self.keys.separator, self.request
        if not self.layout.skip and (sep_line := SEP_LINE.match(head)):
            self.layout, separator = replace(self.layout, skip=1), separator or sep_line[1].decode()
        # A list as dpsub writes it, whose ids may hold any mark.
        if separator or (head.startswith(b"item\n") and request.least_columns == 1):
            return str(separator or ",")

        def rows_under(one: str) -> list[list[str]]:
            # Under a mark that the text lacks, each line is one cell. That decides nothing.
            is_absent = one not in (",", SPACES) and one.encode() not in head
            return [] if is_absent else self._sample(self._under(one)).rows

        if request.baskets:
            best, rival = separators.basket_separator(rows_under)
            if rival:
                names = separators.NAMES
                problem = (
                    f"is read as separated by {names[best]}, but it could be by {names[rival]}"
                )
                self.findings.append(
                    Finding(f"{self.path} {problem}. Set {request.key}.separator.")
                )
            return best
        for one in (*separators.NAMES, separators.DOUBLE_COLON) if len(self._wanted()) > 1 else ():
            if self._row_of_names(rows_under(one)) is not None:
                return one
        positions = [ref + 1 for ref in request.wanted if isinstance(ref, int)]
        least = max([request.least_columns, *positions])
        return separators.table_separator(rows_under, least, self.path, request.key)

    def _wanted(self) -> set[str]:
        return {folded(ref) for ref in self.request.wanted if isinstance(ref, str)}

    def _row_of_names(self, rows: list[list[str]]) -> int | None:
        top, wanted = enumerate(rows[: margins.MOST_LINES]), self._wanted()
        return next((i for i, row in top if wanted <= set(map(folded, row))), None)

    def _top(self, rows: list[list[str]]) -> tuple[int, int]:
        """How many rows of title there are, and how many of header follow them."""
        if self.layout.form == ARFF:
            return 0, 1
        title, has_header = self._title_and_header(rows)
        if self.keys.header_rows or not has_header or self.request.baskets:
            return title, self.keys.header_rows or int(has_header)
        if more := margins.more_header_rows(rows[title + 1 :]):
            text = shown(", ".join(rows[title + 1]))
            self._note(
                f"the header has {more + 1} rows, of which the second is {text}",
                "header_rows",
                Level.WARNING,
            )
        return title, 1 + more

    def _title_and_header(self, rows: list[list[str]]) -> tuple[int, bool]:
        request, may_skip = self.request, self.keys.skip is None
        header = True if self.keys.header_rows else self.keys.header
        is_plain = not request.baskets and self.layout.form != EXCEL
        if is_plain and header is not False and headers.lacks_row_name(rows[0], rows[1:]):
            self.findings.append(
                Finding(
                    f"{self.path}: the header is one cell short, as R writes it, so the first "
                    "column is read as row names. If it holds data, name it in the header."
                )
            )
            rows[0].insert(0, "")
            self.has_row_names = header = True
        if header is None and rows[0] == ["item"] and request.least_columns == 1:
            return 0, True
        first_name = folded(next(filter(None, rows[0]), ""))
        if header is None and (self._wanted() or first_name in map(folded, request.likely_names)):
            header = True
        # The names of several columns may stand above their own.
        likely = set(map(folded, request.likely_names))
        hits = [len(likely.intersection(map(folded, row))) for row in rows[:3]]
        if header is not False and may_skip and max(hits) > max(hits[0], 1) and not self._wanted():
            return hits.index(max(hits)), True
        if header is not False and may_skip and headers.is_titled_list(rows):
            return 1, True
        if request.baskets:
            named = self._row_of_names(rows) if header and self._wanted() else None
            title = (named or margins.title_above_baskets(rows)) if may_skip else 0
            is_header = headers.is_basket_header(rows[title], rows[title + 1 :])
            return title, is_header if header is None else header
        if header and self._wanted() and (named := self._row_of_names(rows)) is not None:
            return named, True
        if header is not False and headers.has_index_column(rows[0], rows[1:]):
            return 0, True
        title = margins.title_rows(rows) if may_skip else 0
        if header is None:
            verdict = headers.judge(rows[title], rows[title + 1 :])
            # A title is itself a sign that a header follows.
            header = verdict.is_header or bool(title and not verdict.sure and not request.graph)
            if not verdict.sure:
                level = Level.WARNING if header or request.least_columns > 1 else Level.NOTE
                self.findings.append(
                    headers.first_row_doubt(self.path, rows[title], header, request.key, level)
                )
        is_size_line = request.graph and title == 1 and all(map(str.isdecimal, rows[0]))
        # Otherwise a row that does not fit is refused when the rows are read.
        return (title, header) if header or is_size_line else (0, False)

    def _names_of(self, header: list[str] | None, body: list[list[str]]) -> tuple[str, ...] | None:
        usual = separators.usual_width(body)[0]
        width = max((margins.filled_width(row) for row in body if len(row) == usual), default=0)
        if header is not None:  # A nameless last column counts if rows fill it.
            return tuple(header[: max(margins.filled_width(header), min(width, len(header)))])
        if self.request.baskets:
            return None
        filled = (any(any(row[i : i + 1]) for row in body) for i in range(width))
        return tuple(str(i) if is_filled else "" for i, is_filled in enumerate(filled))

    def _note(self, text: str, key: str, level: Level = Level.NOTE) -> None:
        remedy = f"Set {self.request.key}.{key} to choose."
        self.findings.append(Finding(f"{self.path}: {text}. {remedy}", level))
