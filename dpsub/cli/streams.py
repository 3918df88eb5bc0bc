"""Standard output for results, standard error for the rest. A closed pipe silences either."""

import io
import json
import logging
import math
import os
import shutil
import sys
import textwrap
from typing import TextIO

from dpsub.text import printable


class _Aside:
    """Standard output under --json: what a plug-in prints goes to standard error."""

    def __getattr__(self, name: str) -> object:
        return getattr(sys.stderr, name)


def prepare() -> None:
    for name in ("stdout", "stderr"):
        if getattr(sys, name) is None:
            setattr(sys, name, io.StringIO())
        elif isinstance(stream := getattr(sys, name), io.TextIOWrapper):
            # Windows would give a pipe its legacy code page, which cannot hold every id.
            encoding = None if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")


def write(stream: TextIO, text: str) -> None:
    if isinstance(stream, _Aside):
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        # Otherwise the flush at exit would fail again, with a traceback.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if not isinstance(error, BrokenPipeError) and stream is not sys.stderr:
            raise


class Answer:
    """The one JSON object that a command prints under --json, on success and on failure alike.

    A command that takes --json is given it as its argument `answer`.
    """

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self._fields: dict[str, object] = {}
        self._destination: TextIO | None = None
        self._stdout = sys.stdout

    @property
    def wanted(self) -> bool:
        return self._destination is not None

    def start(self) -> None:
        """Until `finish`, what dpsub would print for people is dropped."""
        if self.wanted:
            return
        self._destination = sys.stdout
        if sys.stdout is sys.__stdout__:
            # Workers, C libraries and exit handlers write to the descriptor itself.
            self._destination = os.fdopen(os.dup(1), "w", encoding="ascii")
            os.dup2(2 if sys.stderr is sys.__stderr__ else os.open(os.devnull, os.O_WRONLY), 1)
        sys.stdout = _Aside()

    def add(self, **fields: object) -> None:
        """Add keys to the object. They are kept if the command fails later."""
        self._fields.update(fields)

    def finish(self) -> None:
        """Print the object, if it is wanted, and begin an empty one."""
        destination, fields = self._destination, {**self._fields, "warnings": self.warnings}
        self._destination, self.warnings, self._fields = None, [], {}
        if destination is None:
            return
        sys.stdout = self._stdout
        try:
            write(destination, json.dumps(_plain(fields), default=str) + "\n")
        except OSError:
            if sys.stdout is sys.__stdout__:
                # The answer that reports this failure must not land among the messages.
                os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
            raise


def _plain(value: object) -> object:
    """JSON has no infinity, so it is written "inf", as in the CSV files."""
    if isinstance(value, dict):
        return {str(key): _plain(one) for key, one in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(one) for one in value]
    if hasattr(value, "dtype") and hasattr(value, "tolist"):
        return _plain(value.tolist())
    return str(value) if isinstance(value, float) and not math.isfinite(value) else value


def say(*lines: str) -> None:
    write(sys.stdout, "".join(_fitted(line, sys.stdout) for line in lines))


def notify(message: str) -> None:
    write(sys.stderr, _fitted(message, sys.stderr))


def _fitted(line: str, stream: TextIO) -> str:
    """Broken between words in a terminal; elsewhere one line, for scripts to search."""
    line = printable(line)
    if stream.isatty():
        width = shutil.get_terminal_size().columns
        line = textwrap.fill(line, width, break_long_words=False, break_on_hyphens=False)
    return f"{line}\n"


class Notices(logging.Handler):
    """Shows each warning or note once, and adds the warnings to the answer."""

    def __init__(self, answer: Answer) -> None:
        super().__init__()
        self._answer = answer
        self._seen: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._seen:
            self._seen.add(message)
            if record.levelno >= logging.WARNING:
                self._answer.warnings.append(message)
            notify(f"{'warning' if record.levelno >= logging.WARNING else 'note'}: {message}")


def show_table(titles: list[str], rows: list[list[str]], text_columns: int) -> None:
    """The first `text_columns` are aligned left, and the numbers after them right."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for position, title in enumerate(titles):
        table.add_column(
            Text(printable(title)),
            justify="left" if position < text_columns else "right",
            overflow="fold",
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    # Only a terminal has a width to fit. Elsewhere a row is one line, for scripts to search.
    is_terminal = sys.stdout.isatty()
    console = Console(force_terminal=is_terminal, width=None if is_terminal else 10**6)
    with console.capture() as capture:
        console.print(table)
    write(sys.stdout, "".join(f"{line.rstrip()}\n" for line in capture.get().splitlines()))
