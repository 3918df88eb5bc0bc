"""The steps of `dpsub.progress`, as lines on a terminal that vanish when they are done."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TextIO, cast

from dpsub.cli import streams
from dpsub.progress import Advance

if TYPE_CHECKING:
    from rich.progress import Progress


class Bars:
    """A display on standard error. It is silent under --quiet, as notes are."""

    def __init__(self) -> None:
        self._lines: Progress | None = None

    @contextmanager
    def __call__(self, title: str, total: int | None) -> Iterator[Advance]:
        if not logging.getLogger("dpsub").isEnabledFor(logging.INFO):
            yield lambda units: None
            return
        is_outermost = self._lines is None
        lines = self._lines = self._lines or _new_lines()
        task = lines.add_task(title, total=total)
        try:
            if is_outermost:
                lines.start()
            yield lambda units: lines.advance(task, units)
        finally:
            if is_outermost:
                self._lines = None
                lines.stop()
            lines.remove_task(task)


class _Terminal:
    """Standard error, where a failed write is ignored: a closed terminal must not end the work."""

    def __init__(self) -> None:
        self._stream = sys.stderr

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)

    def write(self, text: str) -> None:
        streams.write(self._stream, text)


def _new_lines() -> "Progress":
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TaskProgressColumn("{task.completed:,}/{task.total:,}"),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        console=Console(file=cast(TextIO, _Terminal())),
        transient=True,
        redirect_stdout=False,
    )
