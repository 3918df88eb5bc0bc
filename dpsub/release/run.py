"""One solution fit to publish: validate, rehearse, charge the ledger, and only then draw."""

import logging
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from dpsub.config.document import Document
from dpsub.errors import InputError
from dpsub.ledgers.amounts import Amount
from dpsub.ledgers.ledger import Ledger
from dpsub.output.writing import adding_to, write_csv
from dpsub.publish import folder as folders
from dpsub.publish.guarantee import SOLUTION_COLUMNS, Guarantee
from dpsub.publish.publication import Catalogue, Publication, to_json
from dpsub.release.advice import Adviser
from dpsub.release.measure import Measurement, measuring
from dpsub.release.receipt import Receipt
from dpsub.release.requirements import (
    question_of,
    require_declared,
    require_outside_data,
    require_room,
    settled,
    terms_and_cost,
)
from dpsub.text import printable

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Release:
    folder: Path
    number: int
    solution: list[list[str]]
    guarantee: Guarantee
    left: Amount
    publication: Publication
    files: list[str]


def release(
    document: Document,
    output: Path | None,
    cluster: str | None = None,
    report: Callable[[Release], None] = lambda released: None,
) -> Release:
    """`report` is called last, where a failure of its own still says that there was a charge."""
    config = document.config()
    folder = document.output_folder(config, output, default="releases")
    with document.placing_errors():
        config = settled(document, config)
        ledger, budget = require_declared(config)
        require_outside_data(config, folder)
        if config.seed is not None:
            log.warning("a release ignores `seed`: its coins come from the operating system.")
        receipt = Receipt(ledger, folder)
        with receipt.explaining_failures():
            with folders.claiming(folder):
                question, records = question_of(config), config.dataset.records()
                require_room(question, ledger, budget, to_spend=False)
                advise = Adviser(question.config.dataset)
                with measuring(question, records, advise, cluster) as measurement:
                    released = _release(measurement, budget, receipt)
            report(released)
    return released


def _release(measurement: Measurement, budget: Amount, receipt: Receipt) -> Release:
    ledger, folder, question = receipt.ledger, receipt.folder, measurement.question
    catalogue = Catalogue(question)
    setting = catalogue.setting()
    measurement.rehearse()
    folders.rehearse(folder, setting)

    terms, cost = terms_and_cost(budget, question)
    number = ledger.charge(
        terms, cost, setting.algorithm, printable(folder), to_json(setting), receipt.committing
    )
    receipt.is_committed = True
    receipt.chosen = measurement.draw()
    publication = Publication(setting, outcome := catalogue.outcome(receipt.chosen))
    try:
        ledger.keep_solution(number, outcome.solution, to_json(outcome))
        receipt.is_kept = True
    except Exception:
        # The files are then the only copy of what was paid for.
        folders.publish(folder, publication)
        receipt.is_written = True
        raise
    files = folders.publish(folder, publication)
    receipt.is_written = True
    left = ledger.statement().left
    return Release(folder, number, outcome.solution, setting.guarantee, left, publication, files)


def kept_solution(ledger: Ledger, number: int) -> list[list[str]]:
    entries = ledger.statement().entries
    if not 1 <= number <= len(entries):
        known = f"releases 1 to {len(entries)}" if entries else "no release"
        raise InputError(f"--solution: the ledger has {known}.")
    if (solution := entries[number - 1].solution) is None:
        raise InputError(f"release {number} was charged, but stopped before it had a solution.")
    return solution


def write_again(ledger: Ledger, number: int, folder: Path) -> list[str]:
    """A release's files from the ledger alone. Nothing is drawn or charged."""
    solution, kept = kept_solution(ledger, number), ledger.publication(number)
    try:
        publication = Publication.from_json(*kept) if kept else None
    except ValueError:
        raise ledger.damaged(f"the files of release {number} cannot be read") from None
    with folders.claiming(folder):
        if publication:
            return folders.publish(folder, publication)
        log.warning("release %d is of ledger format 1, which keeps only the solution.", number)
        with adding_to(folder) as staging:
            write_csv(staging / "solution.csv", SOLUTION_COLUMNS, solution)
        return ["solution.csv"]
