"""What has been released against one budget. Its promises are the same in every store."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import TypeVar

from dpsub import progress
from dpsub.databases import Address
from dpsub.errors import CheckError, DpsubError, InputError, shown
from dpsub.ledgers.amounts import Amount
from dpsub.ledgers.entries import Entry, Label, Statement, Terms
from dpsub.ledgers.postgresql import PostgresqlStore
from dpsub.ledgers.sqlite import SqliteStore
from dpsub.ledgers.store import ExistsError, Store, UnreachableError
from dpsub.ledgers.tables import Tables

log = logging.getLogger(__name__)
Result = TypeVar("Result")

# How long a release that is under way waits for a lost server to come back.
PATIENCE_SECONDS = 30


class KeyTakenError(CheckError):
    """The key of a charge belongs to an earlier release."""


class NotChargedError(InputError):
    """The server was lost during a charge, which is known not to have been committed."""


class UncertainChargeError(DpsubError):
    """The charge may have been committed, and the ledger cannot be asked."""


class Ledger:
    """A budget, and the releases that were charged to it.

    Args:
        place: A file, or the address of a file or of a PostgreSQL database.
        may_create: Whether the first charge makes a missing file. It never makes a shared ledger.
    """

    def __init__(self, place: Path | Address, may_create: bool = True) -> None:
        self._store: Store
        # The file, unless the ledger is on a server.
        self.path: Path | None = None
        if isinstance(place, Address) and place.scheme == "postgresql":
            self._store, self._location = PostgresqlStore(place), str(place.resolved())
        elif isinstance(place, Address) and place.scheme not in ("", "sqlite"):
            raise InputError(f"{place} cannot hold a ledger. Give a file, or a postgresql:// URL.")
        else:
            self.path = place.file if isinstance(place, Address) else place
            self._store, self._location = SqliteStore(self.path), str(self.path.absolute())
        self._may_create = may_create and self.path is not None

    def __str__(self) -> str:
        """A name without a password, which `dpsub ledger` takes."""
        return str(self._store)

    def exists(self) -> bool:
        """Whether there is a ledger, sound or not."""
        return self._store.exists()

    def statement(self) -> Statement:
        """The terms and all releases. Reading never changes a ledger."""
        with self._opened(writing=False) as (_, statement):
            return statement

    def statement_under(self, terms: Terms) -> Statement:
        """What a charge would find: an empty statement, if it would make the ledger."""
        if self.exists():
            return self.statement()
        self.require_creatable()
        return Statement(terms, [])

    def require_creatable(self) -> None:
        """Refuse, unless the first charge may make this ledger."""
        if not self._may_create:
            raise InputError(
                f"there is no ledger at {self}. If these people have one, give its place. If this "
                "is their first release, make it with `dpsub new-ledger CONFIG`.",
                "privacy.ledger",
            )

    def publication(self, number: int) -> tuple[str, str] | None:
        """A release's setting and outcome, unless it was made under format 1 or has no outcome."""
        with self._opened(writing=False) as (tables, _):
            return tables.publication(number)

    def create(self, terms: Terms) -> None:
        """Make an empty ledger, or raise `ExistsError`."""
        with self._store.creating() as transaction:
            Tables.create(self._store, transaction, terms)

    def create_from(self, old: "Ledger", terms: Terms) -> None:
        """Make this ledger out of all that `old` holds, and close that one to further charges.

        The old one is closed first, so the budget is never open in both. If this one then fails
        to appear, the move can be repeated, but to this place alone.
        """
        with self._store.creating() as transaction, old._opened(writing=True) as (tables, found):
            if found.moved_to != self._location:
                old.require_open(found)
            old._require_terms(found.terms, terms)
            tables.move_into(Tables.create(self._store, transaction, found.terms), self._location)

    def charge(
        self,
        terms: Terms,
        cost: Amount,
        algorithm: str,
        output: str,
        setting: str | None = None,
        committing: Callable[[int], None] = lambda number: None,
        label: Label | None = None,
    ) -> Statement:
        """Commit a cost. It returns only once the charge is known to be durable.

        Args:
            terms: Must be the ledger's own.
            cost: Of the whole release.
            algorithm: Shown in the list of releases.
            output: The release's folder.
            setting: All that is public of the release, as text.
            committing: Is given the release's number just before the commit. From then on an
                interrupt no longer means that nothing was charged: ask `was_charged`.
            label: The key, the note and who is charging.

        Returns:
            The ledger as of this charge, which is its last entry.

        Raises:
            KeyTakenError: If another release has the key.
            CheckError: If the cost does not fit.
            NotChargedError: If the server was lost, and did not commit.
            UncertainChargeError: If the answer to the commit was lost, and the server stays away.
        """
        label, charged = label or Label(), None
        if not self.exists():
            self.require_room(self.statement_under(terms), terms, cost)
            with suppress(ExistsError):
                self.create(terms)
                log.warning("started a new ledger, %s, with %s.", self, terms.budget)
        try:
            # The lock is held from the reading of the balance to the commit.
            with self._opened(writing=True) as (tables, found):
                if label.key is not None and (first := found.keyed(label.key)):
                    raise KeyTakenError(f"release {first.number} has the key {shown(label.key)}.")
                self.require_room(found, terms, cost)
                number = len(found.entries) + 1
                now = datetime.now(UTC).strftime("%Y-%m-%d %H:%M:%S UTC")
                entry = Entry(number, now, cost, algorithm, output, None, label, False)
                tables.add(entry, setting)
                charged = Statement(found.terms, [*found.entries, entry])
                committing(number)
        except UnreachableError as error:
            if charged is None or not self.was_charged(label):
                raise NotChargedError(f"{error} Nothing was charged or released.") from None
        assert charged is not None
        return charged

    def was_charged(self, label: Label, *, patiently: bool = True) -> bool:
        """Whether the charge with this label was committed. A no is final.

        It asks under the writers' lock, which a commit that is still on its way would hold.

        Raises:
            UncertainChargeError: If the ledger cannot be asked.
        """

        def ask() -> bool:
            with self._opened(writing=True) as (_, statement):
                return any(entry.label == label for entry in statement.entries)

        try:
            return _patiently(ask) if patiently else ask()
        except InputError as error:
            raise UncertainChargeError(str(error)) from None

    def keep_solution(
        self, number: int, solution: list[list[str]], outcome: str | None = None
    ) -> None:
        """Store what a release drew, so that it can be had again for nothing."""

        def keep() -> None:
            with self._opened(writing=True) as (tables, _):
                tables.keep(number, solution, outcome)

        _patiently(keep)

    def finish(self, number: int) -> None:
        """Record that a release's files reached its folder."""
        with self._opened(writing=True) as (tables, _):
            tables.finish(number)

    def require_open(self, statement: Statement) -> None:
        """Refuse a ledger that was moved."""
        if statement.moved_to is not None:
            raise InputError(
                f"{self} was moved to {statement.moved_to}, and takes no more charges. Use that "
                "ledger.",
                "privacy.ledger",
            )

    def require_room(self, statement: Statement, terms: Terms, cost: Amount) -> None:
        """Refuse as a charge would, if the ledger stood as in `statement`."""
        self.require_open(statement)
        self._require_terms(statement.terms, terms)
        after = statement.left - cost
        if after.epsilon < 0 or after.delta < 0:
            raise CheckError(
                f"the budget of {self} has {statement.left} left, and this release needs "
                f"{cost}. Nothing was charged or released."
            )

    def _require_terms(self, fixed: Terms, terms: Terms) -> None:
        if terms.budget != fixed.budget:
            raise InputError(
                f"the budget of {self} was fixed at {fixed.budget}, not {terms.budget}. "
                "State that one.",
                "privacy.budget",
            )
        if (terms.neighbours, terms.record_kind) != (fixed.neighbours, fixed.record_kind):
            raise InputError(
                f"{self} counts releases that protect {fixed.record} ({fixed.neighbours} "
                f"neighbours), and this one protects {terms.record} ({terms.neighbours} "
                "neighbours). They do not add up: match the settings, or use another ledger.",
                "privacy.ledger",
            )

    @contextmanager
    def _opened(self, *, writing: bool) -> Iterator[tuple[Tables, Statement]]:
        with self._store.transaction(writing=writing) as transaction:
            tables = Tables(self._store, transaction, transaction.format())
            yield tables, tables.statement()


def _patiently(action: Callable[[], Result]) -> Result:
    """Repeat an action that is safe to repeat, while the server is away."""
    with suppress(UnreachableError):
        return action()
    deadline = time.monotonic() + PATIENCE_SECONDS
    with progress.step("Waiting for the ledger's server"):
        while time.monotonic() < deadline:
            with suppress(UnreachableError):
                return action()
            time.sleep(0.25)
        return action()
