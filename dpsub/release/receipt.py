"""How far a release got, so that any failure after the charge can say what became of it."""

import json
import re
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from dpsub.errors import DpsubError, TrialError
from dpsub.ledgers.entries import Label
from dpsub.ledgers.ledger import Ledger, NotChargedError, UncertainChargeError
from dpsub.publish.publication import Outcome
from dpsub.release.paid import command_for

_INTERRUPTED = 130
_ADVICE_TO_REPEAT = re.compile(r"(?<=\.) (?:(?!\. ).)*\b(?:again|retry)\b.*?(?:\.(?= )|$)")


class ChargedError(DpsubError):
    """A failure after the charge or, unless `is_certain`, after what may have been one."""

    def __init__(
        self, message: str, number: int, exit_status: int, is_certain: bool = True
    ) -> None:
        super().__init__(message)
        self.number, self.exit_status, self.is_certain = number, exit_status, is_certain


@dataclass
class Receipt:
    """One command's charge, filled in as it goes."""

    ledger: Ledger
    folder: Path
    label: Label
    # Set as the charge is about to be committed.
    number: int | None = None
    is_committed: bool = False
    outcome: Outcome | None = None
    is_kept: bool = False
    is_written: bool = False

    def committing(self, number: int) -> None:
        self.number = number

    @contextmanager
    def explaining_failures(self) -> Iterator[None]:
        """Turn whatever ends the block after the charge into a `ChargedError`."""
        try:
            with self._handling_signals():
                yield
        except BaseException as error:
            if self.number is None or (is_charged := self._is_charged(error)) is False:
                raise
            reason, status = _reason(error)
            if is_charged:
                message = (
                    f"release {self.number} was charged, but then: {reason.rstrip('.')}. "
                    f"{self._whereabouts(self.number)} Another release would be charged anew."
                )
            else:
                message = (
                    f"release {self.number} may have been charged: its commit got no answer, and "
                    f"then: {reason.rstrip('.')}. Nothing was drawn. Once the ledger answers, the "
                    "same command pays only if this charge is not there."
                )
            raise ChargedError(message, self.number, status, bool(is_charged)) from error

    def _is_charged(self, error: BaseException) -> bool | None:
        """None if nobody can tell."""
        if self.is_committed:
            return True
        if isinstance(error, UncertainChargeError):
            return None
        if isinstance(error, NotChargedError):
            return False
        try:
            return self.ledger.was_charged(self.label, patiently=False)
        except UncertainChargeError:
            return None

    def _whereabouts(self, number: int) -> str:
        command = command_for(self.ledger, number)
        if self.outcome is None:
            return "It stopped before it had a solution, so there is none to get back."
        if self.is_written:
            copy = f"`{command}` prints the solution" if self.is_kept else "the ledger has no copy"
            return f"Its files are complete in {self.folder}, and {copy}."
        if self.is_kept:
            return (
                "The same command finishes it for nothing. Or get the solution with "
                f"`{command}`; add `--output DIR` to write all its files."
            )
        chosen = [[item, topic] if topic else item for item, topic in self.outcome.solution]
        shown: dict[str, object] = {"solution": chosen, "estimate": self.outcome.estimate}
        if self.outcome.figures:
            shown["figures"] = self.outcome.figures
        text = json.dumps(shown, ensure_ascii=False)
        return f"Neither the ledger nor the folder has the solution, so copy it from here: {text}."

    @contextmanager
    def _handling_signals(self) -> Iterator[None]:
        """By default SIGTERM and SIGHUP end the process without a word."""

        def stop(number: int, _: object) -> None:
            # A terminal that closes is no reason to give up what has been paid for.
            if number == signal.SIGTERM or self.number is None:
                sys.exit(128 + number)

        with ExitStack() as restoring:
            is_main = threading.current_thread() is threading.main_thread()
            for name in ("SIGTERM", "SIGHUP") if is_main else ():
                number = getattr(signal, name, None)  # Windows has no SIGHUP.
                if number and signal.getsignal(number) == signal.SIG_DFL:
                    restoring.callback(signal.signal, number, signal.signal(number, stop))
            yield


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
