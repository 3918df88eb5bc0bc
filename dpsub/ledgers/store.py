"""The little that a ledger asks of a database. All else is the same for every kind."""

from contextlib import AbstractContextManager
from typing import Any, Protocol

from dpsub.errors import InputError

# How long a command waits for another's lock.
WAIT_SECONDS = 60


class UnreachableError(InputError):
    """The server does not answer. If it was asked to commit, it may have done so."""


class Transaction(Protocol):
    """An open transaction. It is committed if its block ends without an error."""

    def run(self, statement: str, *values: object) -> list[Any]:
        """The rows of one statement, in which `?` stands for each value and BLOB for bytes."""

    def format(self) -> int:
        """The ledger's format, once the store's own checks have passed."""

    def set_format(self, version: int) -> None:
        """Record the ledger's format."""


class Store(Protocol):
    """Where a ledger is kept. It prints as its name, and fails only by `InputError`."""

    def exists(self) -> bool:
        """Whether there is a ledger, sound or not."""

    def transaction(self, *, writing: bool) -> AbstractContextManager[Transaction]:
        """A reader sees one moment. A writer waits for all other writers, and sees their work."""

    def creating(self) -> AbstractContextManager[Transaction]:
        """A new ledger, which appears whole or not at all. `ExistsError` if there is one."""


class ExistsError(InputError):
    """A ledger is never replaced."""

    def __init__(self, store: Store) -> None:
        super().__init__(
            f"{store} exists already, and was left as it is. A new ledger would forget what was "
            "spent."
        )


def damaged(store: object, reason: str) -> InputError:
    """The error for a ledger that cannot be trusted."""
    return InputError(
        f"{store} is damaged, or no dpsub ledger: {reason}. Restore it from a backup. "
        "A fresh ledger would forget what was spent."
    )


def locked(store: Store) -> InputError:
    """The error for a lock that was not given up in time."""
    return InputError(
        f"{store} is locked: another program has held it for {WAIT_SECONDS:g} seconds. Close "
        "that program, or wait until it ends."
    )
