"""One solution fit to publish: validate, rehearse, charge the ledger, and only then draw."""

import logging
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path

from dpsub import progress
from dpsub.config.document import Document
from dpsub.config.fields import Source
from dpsub.ledgers.amounts import Amount
from dpsub.ledgers.ledger import Ledger
from dpsub.publish.publication import Catalogue
from dpsub.release.advice import Adviser
from dpsub.release.charging import Order, Purchase, spend
from dpsub.release.declare import Question
from dpsub.release.measure import measuring
from dpsub.release.paid import Release
from dpsub.release.requirements import (
    question_of,
    require_declared,
    require_outside_data,
    require_room,
    settings_digest,
    settled,
    terms_and_cost,
)

log = logging.getLogger(__name__)


def release(
    document: Document,
    output: Path | None,
    cluster: str | None = None,
    report: Callable[[Release], None] = lambda released: None,
    order: Order | None = None,
) -> Release:
    """`report` is called last, where a failure of its own still says that there was a charge."""
    stated = document.config()
    folder = document.output_folder(stated, output, default="releases")
    with document.placing_errors():
        config = settled(document, stated)
        ledger, budget = require_declared(config)
        require_outside_data(config, folder)
        if config.seed is not None:
            log.warning("a release ignores `seed`: its coins come from the operating system.")
        declare, records = partial(question_of, config), config.dataset.records()
        prepare = partial(prepared, declare, records, ledger, budget, cluster)
        return spend(ledger, folder, order or Order(), settings_digest(stated), prepare, report)


@contextmanager
def prepared(
    declare: Callable[[], Question],
    source: Source,
    ledger: Ledger,
    budget: Amount,
    cluster: str | None,
) -> Iterator[Purchase]:
    """Declare the question, read the records against it, and do all that needs no charge."""
    question = progress.interruptibly("Reading the public files", declare)
    require_room(question, ledger, budget, to_spend=False)
    advise = Adviser(question.config.dataset)
    with ExitStack() as stack:
        records = measuring(question, source, advise, cluster)
        read = partial(stack.enter_context, records)
        if cluster is None:
            measurement = progress.interruptibly("Reading the records", read)
        else:
            # Workers that were started must be stopped again, so this is never abandoned.
            with progress.step("Spreading the records"):
                measurement = read()
        catalogue = Catalogue(measurement.question)
        draw = progress.interruptibly("Rehearsing", measurement.rehearsed)
        terms, cost = terms_and_cost(budget, measurement.question)
        yield Purchase(terms, cost, catalogue.setting(), lambda: catalogue.outcome(draw()))


def new_ledger(document: Document, old: Ledger | None = None) -> Ledger:
    """Make the config's ledger, empty or out of all that `old` holds. No record is opened."""
    with document.placing_errors():
        config = settled(document, document.config(), may_read_header=False, predecessor=old)
        ledger, budget = require_declared(config)
        terms, _ = terms_and_cost(budget, question_of(config))
        if old is None:
            ledger.create(terms)
        else:
            ledger.create_from(old, terms)
    return ledger
