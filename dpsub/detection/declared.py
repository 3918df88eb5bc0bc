"""Where a file does not look as a release reads it: the config's layout against the guessed one."""

import re
from contextlib import suppress
from functools import partial
from pathlib import Path

from dpsub.detection import formats
from dpsub.detection.findings import Finding, Findings, Level
from dpsub.detection.headers import first_row_doubt, sounds_like_header
from dpsub.detection.layout import Guess, sample_of
from dpsub.detection.separators import NAMES
from dpsub.detection.table import DetectedTable
from dpsub.errors import InputError
from dpsub.files.records import Records
from dpsub.files.table import Table
from dpsub.layouts import ARFF, EXCEL, MATRIX, SPACES, TEXT, Layout
from dpsub.refusals import TableError

_COMMENT = re.compile(rb"[#%](\s|[#%])")


def misfits(records: Records) -> Findings:
    """For a table that was read. Its files are not opened again."""
    table = records.table
    yield from formats.strays(table.all_parts)
    for part in records.parts:
        one, head = part.opened, part.opened.head
        if not head or one.layout.form not in (TEXT, EXCEL) or one.matrix:
            continue
        try:
            formats.refuse_unread(
                Path(str(one.path)), head, bool(one.layout.skip or table.source.separator)
            )
        except InputError as error:
            yield Finding(str(error), Level.GRAVE)
            return
        if not table.source.skip and (form := formats.text_form(head)) != TEXT:
            yield _misnamed(one.path, Layout(table.key, form))
            return
        guess = Guess(one.path, table.source, table.request, one.layout, partial(iter, [head]))
        with suppress(InputError):  # It reads two ways, of which the config has chosen one.
            guess.settle(lambda head=head: head if len(head) < 2**15 else b"")  # type: ignore[misc]
            if found := list(_differences(table, one.layout, guess, head)):
                yield from found
                return
    for part in records.parts if not table.request.baskets else ():
        widths = getattr(part.opened, "widest", ())
        rows = sample_of(iter([part.opened.head]), part.opened.layout, table.request, "").rows
        if part.header.own is None and rows and max(widths, default=(0,))[0] > len(rows[0]):
            cells, line = max(widths)
            yield Finding(
                f"{part.header.path}, line {line}: the row has {cells} cells, and the first has "
                f"{len(rows[0])}. If a cell holds the separator, put it in quotes"
                f"{table.request.if_ragged}.",
                Level.GRAVE,
            )
            return


def likely_cause(error: InputError) -> str:
    """A refusal of a release's records, with what probably led to it."""
    table = error.table if isinstance(error, TableError) else None
    if table is None or isinstance(table, DetectedTable):
        return str(error)
    causes = [finding.text for finding in formats.strays(table.all_parts)]
    other = DetectedTable(table.source, table.request)
    other.say = lambda finding: None
    named = [part for part in table.parts if f"{part.path}" in str(error) and not part.opener]
    for part in sorted(named, key=lambda part: len(str(part.path)))[-1:]:
        try:
            layout, guess = table.layout(part), other.guess(part)
        except InputError as refusal:
            return str(refusal if f"{part.path} is " in str(refusal) else error)
        if formats.suffix_for(guess.layout) not in ("", formats.suffix_for(layout)):
            return _misnamed(part.path, guess.layout).text
        head = next(guess.texts(), b"")
        causes += [finding.text for finding in _differences(table, layout, guess, head)]
    if not causes and " column" in str(error):
        causes = [f"A release detects nothing: check {table.key}.separator, header and skip."]
    return " ".join([str(error), *causes[:1]])


def _misnamed(path: object, layout: Layout) -> Finding:
    what = layout.form if layout.form != TEXT else "tar" if layout.in_tar else layout.packing
    return Finding(
        f"{path} is a{'n' * (what in (ARFF, EXCEL))} {what} file, which a release knows by its "
        f"name. Rename it to end in {formats.suffix_for(layout)}.",
        Level.GRAVE,
    )


def _differences(table: Table, declared: Layout, guess: Guess, head: bytes) -> Findings:
    keys, guessed, path = table.source, guess.layout, guess.path
    if guessed.form not in (TEXT, EXCEL) or declared.form == MATRIX:
        return

    def finding(problem: str, key: str, level: Level = Level.GRAVE) -> Finding:
        remedy = f"and a release detects nothing. Set {table.key}.{key}."
        return Finding(f"{path} seems to {problem}, {remedy}", level)

    if guessed.separator != declared.separator:
        # Spaces may as well be part of the names.
        is_unsure = guessed.separator == SPACES and bool(guess.findings)
        problem = f"be separated by {NAMES.get(guessed.separator, repr(guessed.separator))}"
        yield finding(problem, "separator", Level.WARNING if is_unsure else Level.GRAVE)
        return
    if keys.comments is None and not declared.skip and _COMMENT.match(head):
        yield finding("start with a comment", "comments to true or false")
    elif guessed.skip > max(declared.skip, head.lower().lstrip(b'"').startswith(b"sep=")):
        yield finding(
            "have a title or a size line", f"skip to {guessed.skip}, or to 0 if that is data"
        )
    elif guess.has_row_names:
        yield Finding(f"If R wrote {path}, write it again with row.names = FALSE.", Level.GRAVE)
    elif guessed.header_rows > declared.header_rows > 0:
        yield finding("have a second header", f"header_rows to {guessed.header_rows}, or to 1")
    elif (
        keys.header is None
        and not declared.header_rows
        and sounds_like_header(first := guess.first_row())
    ):
        level = Level.WARNING if table.request.least_columns > 1 else Level.NOTE
        yield first_row_doubt(path, first, False, table.key, level)
    if guessed.skip_last > declared.skip_last:
        yield finding("end in notes", f"skip_last to {guessed.skip_last}, or to 0 if they are data")
    if guessed.escape and not declared.escape:
        yield finding("put a backslash before its quotes", "escape to backslash")
