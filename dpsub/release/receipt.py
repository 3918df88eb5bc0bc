"""How far a release got, so that any failure after the charge can say what became of it."""

import json
import re
import shlex
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from dpsub.api import Solution
from dpsub.errors import DpsubError, TrialError
from dpsub.ledgers.ledger import Ledger
from dpsub.text import printable

_INTERRUPTED = 130
_ADVICE_TO_REPEAT = re.compile(r"(?<=\.) (?:(?!\. ).)*\b(?:again|retry)\b.*?(?:\.(?= )|$)")


class ChargedError(DpsubError):
    """A failure after the charge. Repeating the command would spend the budget twice."""

    def __init__(self, message: str, number: int, exit_status: int) -> None:
        super().__init__(message)
        self.number, self.exit_status = number, exit_status


@dataclass
class Receipt:
    ledger: Ledger
    folder: Path
    # Set as the charge is about to be committed.
    number: int | None = None
    is_committed: bool = False
    chosen: Solution | None = None
    is_kept: bool = False
    is_written: bool = False

    def committing(self, number: int) -> None:
        self.number = number

    @contextmanager
    def explaining_failures(self) -> Iterator[None]:
        try:
            with _termination_raising():
                yield
        except BaseException as error:
            if self.number is None or not (self.is_committed or self._may_be_committed()):
                raise
            reason, status = _reason(error)
            message = (
                f"release {self.number} was charged, but then: {reason.rstrip('.')}. "
                f"{self._whereabouts()} Another release would be charged anew."
            )
            raise ChargedError(message, self.number, status) from error

    def _may_be_committed(self) -> bool:
        with suppress(DpsubError):
            entries = self.ledger.statement().entries
            own = (self.number, printable(self.folder))
            return any((entry.number, entry.output) == own for entry in entries)
        return True

    def _whereabouts(self) -> str:
        command = f"dpsub ledger {shlex.quote(str(self.ledger.path))} --solution {self.number}"
        if self.chosen is None:
            return "It stopped before it had a solution, so there is none to get back."
        if self.is_written:
            copy = f"`{command}` prints the solution" if self.is_kept else "the ledger has no copy"
            return f"Its files are complete in {self.folder}, and {copy}."
        if self.is_kept:
            return f"Get the solution with `{command}`; add `--output DIR` to write all its files."
        drawn = {"solution": list(self.chosen), "estimate": self.chosen.estimate}
        text = json.dumps(drawn, ensure_ascii=False, default=str)
        return f"Neither the ledger nor the folder has the solution, so copy it from here: {text}."


def _reason(error: BaseException) -> tuple[str, int]:
    if isinstance(error, KeyboardInterrupt):
        return "it was interrupted", _INTERRUPTED
    if isinstance(error, SystemExit):
        return "it was told to stop", error.code if isinstance(error.code, int) else _INTERRUPTED
    if isinstance(error, DpsubError):
        return _ADVICE_TO_REPEAT.sub("", str(error)), error.exit_status
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        return f"{place}{error.strerror or error}", DpsubError.exit_status
    if isinstance(error, MemoryError):
        return "it ran out of memory", TrialError.exit_status
    return f"unexpected {type(error).__name__}: {error}", TrialError.exit_status


@contextmanager
def _termination_raising() -> Iterator[None]:
    """By default SIGTERM ends the process without a word."""
    is_ours = threading.current_thread() is threading.main_thread()
    if not is_ours or signal.getsignal(signal.SIGTERM) != signal.SIG_DFL:
        yield
        return
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
