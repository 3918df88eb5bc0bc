"""Failures that end in one message and an exit status, never in a traceback."""

import difflib
import importlib.util
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from dpsub.text import without_passwords


class DpsubError(Exception):
    """A failure that the user can act on.

    Args:
        message: What is wrong, and the remedy.
        key: The config key at fault, if there is one.
    """

    exit_status = 2

    def __init__(self, message: str, key: str | None = None) -> None:
        super().__init__(message)
        self.key = key


class InputError(DpsubError, ValueError):
    """Bad usage, config or data."""


class RowError(InputError):
    """A fault in one row of the records. A loader turns `row` (from 0) into a line of its file."""

    def __init__(self, row: int, problem: str, key: str | None = None) -> None:
        super().__init__(f"row {row}: {problem}", key)
        self.row = row
        self.problem = problem


class CheckError(DpsubError):
    """A ratio fell short, an audit found a violation, or a budget is spent."""

    exit_status = 1


class TrialError(DpsubError):
    """A trial or a worker failed."""

    exit_status = 3


@contextmanager
def renumbering(origins: Any) -> Iterator[None]:
    """Turn an error about one of some rows into one about that row's place among them all."""
    try:
        yield
    except RowError as error:
        row = error.row if origins is None else int(origins[error.row])
        raise RowError(row, error.problem, error.key) from None


@contextmanager
def hinting(hint: Callable[[RowError], str]) -> Iterator[None]:
    """Add to the refusal of a row."""
    try:
        yield
    except RowError as error:
        raise RowError(error.row, error.problem + hint(error)) from None


def shown(value: object) -> str:
    """A user's value, quoted and short enough for a message."""
    text = without_passwords(str(value))
    return repr(text if len(text) <= 60 else text[:57] + "...")


def suggest(given: object, choices: Iterable[object]) -> str:
    """The nearest valid choice, and the first few of them all."""
    names = [str(choice) for choice in choices]
    folded = {name.casefold(): name for name in names[:5000]}
    nearest = difflib.get_close_matches(str(given).casefold()[:100], folded, n=1)
    listed = ", ".join(name[:40] for name in names[:16]) + (", ..." if len(names) > 16 else "")
    hint = f"Did you mean {shown(folded[nearest[0]])}? " if nearest else ""
    return f"{hint}Choose from: {listed}."


def require_extra(module: str, extra: str, purpose: str) -> None:
    if importlib.util.find_spec(module) is None:
        raise InputError(
            f"{purpose} needs the package {module}, which is not installed. "
            f'In a clone of dpsub, run: pip install ".[{extra}]"'
        )
