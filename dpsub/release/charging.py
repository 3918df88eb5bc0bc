"""Paying for an output once: charge the ledger, draw, keep the outcome, and write the files.

Every charged command goes through `spend`. It knows nothing of what is drawn.
"""

import logging
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from pathlib import Path

from dpsub import progress
from dpsub.ledgers.amounts import Amount
from dpsub.ledgers.entries import Label, Statement, Terms
from dpsub.ledgers.ledger import KeyTakenError, Ledger
from dpsub.publish import folder as folders
from dpsub.publish.publication import Outcome, Publication, Setting, to_json
from dpsub.release import paid
from dpsub.release.paid import Release
from dpsub.release.receipt import Receipt

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Order:
    """What the holder says of a charge.

    Attributes:
        key: A second order with this key gets the first one's files, and is not charged.
        note: Kept in the ledger.
        pay_again: Charge even if the folder's last release was paid for and never finished.
    """

    key: str | None = None
    note: str | None = None
    pay_again: bool = False


@dataclass(frozen=True)
class Purchase:
    """An output that is ready to be drawn: all that can fail beforehand has been tried."""

    terms: Terms
    cost: Amount
    setting: Setting
    draw: Callable[[], Outcome]


def spend(
    ledger: Ledger,
    folder: Path,
    order: Order,
    settings: str,
    prepare: Callable[[], AbstractContextManager[Purchase]],
    report: Callable[[Release], None],
) -> Release:
    """Write an output's files into `folder`, paying for it unless that was done before.

    Args:
        ledger: What is charged.
        folder: Where the files go.
        order: The holder's key and note.
        settings: A digest of all that is public of the output, and of nothing else.
        prepare: Opens the records. It is not called for an output that was paid for before.
        report: Is called last, where a failure of its own still says that there was a charge.
    """
    receipt = Receipt(ledger, folder, Label(order.key, settings, order.note))
    with receipt.explaining_failures():
        with folders.claiming(folder):
            released = _paid_before(receipt, order) or _buy(receipt, order, prepare)
        report(released)
    return released


def _paid_before(receipt: Receipt, order: Order) -> Release | None:
    ledger, folder, settings = receipt.ledger, receipt.folder, receipt.label.settings
    if not ledger.exists():
        ledger.require_creatable()
        folders.require_unused(folder)
        return None
    statement = ledger.statement()
    ledger.require_open(statement)
    entry = None
    if order.key is not None:
        entry = paid.with_key(statement, order.key, settings)
    elif not order.pay_again:
        entry = paid.unfinished(ledger, statement, folder, settings)
    if entry is None:
        paid.require_unused(ledger, statement, folder)
        return None
    log.warning(
        "release %d of %s was paid for already, so nothing is drawn or charged. These are its "
        "files, from the records as they were then.",
        *(entry.number, entry.time),
    )
    return paid.deliver(ledger, statement, entry, folder)


def _buy(
    receipt: Receipt, order: Order, prepare: Callable[[], AbstractContextManager[Purchase]]
) -> Release:
    ledger, folder = receipt.ledger, receipt.folder
    with prepare() as purchase:
        setting = purchase.setting
        with progress.step("Trying the output folder"):
            folders.rehearse(folder, setting)
        try:
            statement = _charge(receipt, purchase)
        except KeyTakenError:
            # A rival with the same key came first.
            if (released := _paid_before(receipt, order)) is None:
                raise
            return released
        entry = statement.entries[-1]
        title = f"Drawing release {entry.number}, which is paid for"
        outcome = receipt.outcome = progress.interruptibly(title, purchase.draw)
        publication = Publication(setting, outcome, paid.charge_of(statement, entry))
        try:
            ledger.keep_solution(entry.number, outcome.solution, to_json(outcome))
            receipt.is_kept = True
        finally:
            # If the ledger failed, the files are the only copy of what was paid for.
            with progress.step("Writing the files"):
                files = folders.publish(folder, publication)
            receipt.is_written = True
    paid.finish(ledger, entry, folder)
    return Release(folder, entry, statement.left, publication, files, is_charged=True)


def _charge(receipt: Receipt, purchase: Purchase) -> Statement:
    with progress.step("Charging the ledger"):
        statement = receipt.ledger.charge(
            purchase.terms,
            purchase.cost,
            purchase.setting.algorithm,
            paid.name_of(receipt.folder),
            to_json(purchase.setting),
            receipt.committing,
            receipt.label,
        )
        receipt.is_committed = True
    return statement
