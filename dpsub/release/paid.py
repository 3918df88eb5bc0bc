"""Releases that were paid for: finding one in the ledger, and writing its files from there.

Nothing here draws. A release that stored no outcome may yet have shown one, so it is never redone.
"""

import logging
import os
from dataclasses import dataclass, replace
from pathlib import Path

from dpsub.errors import CheckError, InputError, shown
from dpsub.ledgers.amounts import Amount
from dpsub.ledgers.entries import Entry, Statement
from dpsub.ledgers.ledger import Ledger
from dpsub.ledgers.store import damaged
from dpsub.output.writing import adding_to, write_csv
from dpsub.publish import folder as folders
from dpsub.publish.guarantee import SOLUTION_COLUMNS
from dpsub.publish.publication import Charge, Publication
from dpsub.text import printable, shell_word

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Release:
    """A release whose files are written. `is_charged` says whether this command paid for it."""

    folder: Path
    entry: Entry
    left: Amount
    publication: Publication
    files: list[str]
    is_charged: bool


def numbered(statement: Statement, number: int) -> Entry:
    """The release with this number, which must have a solution."""
    if not 1 <= number <= len(statement.entries):
        known = f"releases 1 to {len(statement.entries)}" if statement.entries else "no release"
        raise InputError(f"--solution: the ledger has {known}.")
    if (entry := statement.entries[number - 1]).solution is None:
        raise InputError(f"release {number} was charged, but stopped before it had a solution.")
    return entry


def with_key(statement: Statement, key: str, settings: str | None) -> Entry | None:
    """The release that has this key, if any. One that cannot stand for this order is an error."""
    if (entry := statement.keyed(key)) is None:
        return None
    first = f"the key {shown(key)} belongs to {_described(entry)}"
    if not _has(entry, settings):
        raise InputError(
            f"{first}, which had other settings or public files. Nothing was charged. Restore "
            "those to get its files, or give another --key to pay for a new release."
        )
    if entry.solution is None:
        raise CheckError(
            f"{first}, which stored no outcome: it stopped after its charge, or is still "
            "running. Nothing was drawn or charged now. If it has stopped, give another --key to "
            "pay for a new release."
        )
    return entry


def unfinished(
    ledger: Ledger, statement: Statement, folder: Path, settings: str | None
) -> Entry | None:
    """The release that paid for this folder and never filled it. It is an error unless it can."""
    entry = statement.last_into(name_of(folder))
    if entry is None or entry.is_finished:
        return None
    first = f"{_described(entry)} was charged for {folder}"
    remedy = "Nothing was charged now. To pay for a new release, add --pay-again."
    if entry.solution is None:
        raise CheckError(
            f"{first}, but stored no outcome: it stopped before it had one, or still runs on "
            f"another machine. {remedy}"
        )
    if not _has(entry, settings):
        raise CheckError(
            f"{first} with other settings, and did not finish. "
            f"`{command_for(ledger, entry.number)} --output {shell_word(folder)}` writes its "
            f"files. {remedy}"
        )
    return entry


def require_unused(ledger: Ledger, statement: Statement, folder: Path) -> None:
    """Refuse a folder that holds a release's files, and say if they were paid for here."""
    entry = statement.last_into(name_of(folder))
    if entry and entry.solution is not None and (folder / "statement.md").exists():
        raise InputError(
            f"{folder} was filled by {_described(entry)}, and a release never overwrites. "
            f"`{command_for(ledger, entry.number)}` gives that one for nothing. A release into "
            "another --output would be charged anew."
        )
    folders.require_unused(folder)


def stored(ledger: Ledger, statement: Statement, entry: Entry) -> Publication:
    """All that a release's files are written from."""
    try:
        if (texts := ledger.publication(entry.number)) is None:
            raise damaged(ledger, f"the files of release {entry.number} are missing")
        return replace(Publication.from_json(*texts), charge=charge_of(statement, entry))
    except InputError:
        raise
    except ValueError:
        raise damaged(ledger, f"the files of release {entry.number} cannot be read") from None


def deliver(ledger: Ledger, statement: Statement, entry: Entry, folder: Path) -> Release:
    """Write those of a release's files that a claimed folder lacks."""
    publication = stored(ledger, statement, entry)
    try:
        files = folders.publish(folder, publication)
    except FileExistsError as error:
        raise InputError(
            f"{error.filename} is not that of release {entry.number}, and a release never "
            f"overwrites. `{command_for(ledger, entry.number)} --output DIR` writes its files "
            "elsewhere."
        ) from None
    finish(ledger, entry, folder)
    return Release(folder, entry, statement.left, publication, files, is_charged=False)


def write_again(ledger: Ledger, statement: Statement, entry: Entry, folder: Path) -> list[str]:
    """Write a release's files from the ledger alone, and return their names."""
    with folders.claiming(folder):
        if not _is_owed(entry, folder):
            folders.require_unused(folder)
        if entry.label or ledger.publication(entry.number):
            return deliver(ledger, statement, entry, folder).files
        log.warning(
            "release %d is of ledger format 1, which keeps only the solution.", entry.number
        )
        with adding_to(folder) as staging:
            write_csv(staging / "solution.csv", SOLUTION_COLUMNS, entry.solution or [])
        return ["solution.csv"]


def finish(ledger: Ledger, entry: Entry, folder: Path) -> None:
    """Once a release's own folder has its files, the next release into it is a new one."""
    try:
        if _is_owed(entry, folder):
            ledger.finish(entry.number)
    except InputError as error:
        log.warning("the files are complete, but the ledger could not note that: %s", error)


def charge_of(statement: Statement, entry: Entry) -> Charge | None:
    """What a release's files say of its charge. Those from before format 3 said nothing."""
    date = entry.time.partition(" ")[0]
    return Charge(entry.number, date, statement.spent_by(entry.number)) if entry.label else None


def command_for(ledger: Ledger, number: int) -> str:
    """The command that gives a release back."""
    return f"dpsub ledger {shell_word(ledger)} --solution {number}"


def name_of(folder: Path) -> str:
    """What a ledger calls a folder, by whichever link it was reached."""
    return printable(os.path.realpath(folder))


def _is_owed(entry: Entry, folder: Path) -> bool:
    return not entry.is_finished and entry.output == name_of(folder)


def _has(entry: Entry, settings: str | None) -> bool:
    return entry.label is not None and entry.label.settings == settings


def _described(entry: Entry) -> str:
    who = f", by {entry.label.user}" if entry.label else ""
    return f"release {entry.number} ({entry.time}{who})"
