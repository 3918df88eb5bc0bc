"""What a ledger holds, as plain values."""

import getpass
import secrets
import socket
from dataclasses import dataclass, field

from dpsub.ledgers.amounts import Amount
from dpsub.text import printable


@dataclass(frozen=True)
class Terms:
    """What is fixed when a ledger is made."""

    budget: Amount
    neighbours: str
    record_kind: str
    record: str


def _user() -> str:
    try:
        return printable(getpass.getuser())
    except (KeyError, OSError):  # A container's user may have no name.
        return "unknown"


@dataclass(frozen=True)
class Label:
    """What a charge says of itself. None of it is published.

    Attributes:
        key: The holder's name for the release. A ledger takes each key once.
        settings: A digest of the public settings, by which a repeat is told from another release.
        note: The holder's own words.
        token: Random, so that whoever made the charge can tell it from any other.
    """

    key: str | None = None
    settings: str | None = None
    note: str | None = None
    user: str = field(default_factory=_user)
    host: str = field(default_factory=lambda: printable(socket.gethostname()))
    token: str = field(default_factory=lambda: secrets.token_hex(16))


@dataclass(frozen=True)
class Entry:
    """One release."""

    number: int
    time: str
    cost: Amount
    algorithm: str
    output: str
    # Pairs of item and topic; None if the release stopped between its charge and its picks.
    solution: list[list[str]] | None
    # None for a release from before format 3.
    label: Label | None
    # False from the charge until the files are in `output`.
    is_finished: bool


@dataclass(frozen=True)
class Statement:
    """A whole ledger at one moment, but for what the files are written from."""

    terms: Terms
    entries: list[Entry]
    moved_to: str | None = None

    @property
    def spent(self) -> Amount:
        return self.spent_by(len(self.entries))

    @property
    def left(self) -> Amount:
        return self.terms.budget - self.spent

    def spent_by(self, number: int) -> Amount:
        """The total of this release and those before it."""
        return sum((entry.cost for entry in self.entries[:number]), Amount())

    def keyed(self, key: str) -> Entry | None:
        """The release that has this key."""
        return next((one for one in self.entries if one.label and one.label.key == key), None)

    def last_into(self, output: str) -> Entry | None:
        """The latest release that was charged for this folder."""
        return next((one for one in reversed(self.entries) if one.output == output), None)
