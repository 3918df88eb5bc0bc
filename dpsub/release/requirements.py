"""What a release needs of its config, and what its ledger settles. No record is opened here."""

import hashlib
import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from dpsub.api import require_releasable
from dpsub.config.document import Document
from dpsub.config.fields import Source
from dpsub.config.schema import PROBLEM_SECTIONS, Config
from dpsub.errors import InputError
from dpsub.ledgers.amounts import Amount
from dpsub.ledgers.entries import Terms
from dpsub.ledgers.ledger import Ledger
from dpsub.ledgers.links import find_ledger
from dpsub.paths import file_identity
from dpsub.release.declare import Question, declare


def settled(
    document: Document,
    config: Config,
    may_read_header: bool = True,
    predecessor: Ledger | None = None,
) -> Config:
    """With the ledger that the config's links lead to, and the defaults that this ledger fixes.

    A `predecessor`, which is to be moved into that ledger, fixes them in its place.
    """
    privacy, protected = config.privacy, None
    if privacy.ledger is not None:
        place = find_ledger(document, privacy.ledger)
        privacy = privacy.model_copy(update={"ledger": place})
        if (ledger := predecessor or Ledger(place)).exists():
            protected = ledger.statement().terms.record_kind
    data = config.dataset.settled(protected, may_read_header)
    return config.model_copy(update={"dataset": data, "privacy": privacy})


def settings_digest(config: Config) -> str:
    """The same for the same settings and public files, wherever they and the ledger lie.

    Nothing of the records goes in, not even their path: a ledger may be read by anyone. A query
    does, since it says what a record is.
    """
    sql = config.dataset.records().sql
    config = config.model_copy(update={"dataset": config.dataset.without_records()})
    places = {"ledger", "create_ledger"}
    unheard: Any = {"trials": True, "seed": True, "output": True, "privacy": places}
    # Without the defaults, so that a later dpsub with more keys gives the same digest.
    tree = config.model_dump(exclude=unheard, exclude_defaults=True, warnings=False)
    text = json.dumps(tree, default=lambda one: None if isinstance(one, Path) else str(one))
    digest = hashlib.sha256((text + str(sql.query or sql.table) if sql else text).encode())
    for path in config.files():
        # A pipe can be read only once. What cannot be read at all is refused later.
        with suppress(OSError):
            if path.is_file():
                with path.open("rb") as file:
                    digest.update(hashlib.file_digest(file, "sha256").digest())
    return digest.hexdigest()


def question_of(config: Config, people: int | None = None) -> Question:
    """Declare is handed the config without the records' path."""
    secret = config.dataset.records()
    others = [source for source in _sources(config) if source is not secret]
    if secret.sql and any(source.sql == secret.sql for source in others):
        raise InputError("the private table cannot be a public one too. Give each its own.")
    require_public(config, [path for source in others for path in source.parts()])
    return declare(config.model_copy(update={"dataset": config.dataset.without_records()}), people)


def require_declared(config: Config) -> tuple[Ledger, Amount]:
    privacy = config.privacy
    require_releasable(config.algorithm, privacy.per_solution())
    if privacy.ledger is None:
        raise InputError(
            "a release needs a ledger. Add this key: a file's path, or a postgresql:// URL.",
            "privacy.ledger",
        )
    if privacy.budget is None:
        raise InputError(
            "a release needs the ledger's total. Add this key, as in {epsilon: 3, delta: 0}.",
            "privacy.budget",
        )
    ledger = Ledger(privacy.ledger, may_create=privacy.create_ledger is not False)
    if ledger.path is not None:
        require_outside_data(config, ledger.path, "privacy.ledger")
    return ledger, Amount.of(privacy.budget.epsilon, privacy.budget.delta)


def require_public(config: Config, paths: list[Path]) -> None:
    """Refuse any of these files that holds records."""
    secret, public = config.dataset.records(), set(map(file_identity, paths))
    parts: list[Path] = []
    # Whoever only plans may be barred from the records' folder. A release says so as it loads.
    with suppress(InputError):
        # A GeoPackage is a database too.
        is_file = secret.sql and secret.sql.url.scheme == "sqlite"
        parts = [secret.sql.url.file] if secret.sql and is_file else secret.parts()
    for path in parts:
        if file_identity(path) in public:
            raise InputError(
                f"{path} is the private file, so it cannot be a public one too. Give the items, "
                "plans, slots, distances, constraints or graph a file of their own."
            )


def require_outside_data(config: Config, path: Path, key: str | None = None) -> None:
    real = Path(os.path.realpath(path))
    for source in _sources(config):
        for folder in source.path if isinstance(source.path, list) else [source.path]:
            if real.is_relative_to(os.path.realpath(folder)):
                raise InputError(
                    f"{path} lies in {folder}, and would be read as data. Put it elsewhere.", key
                )


def terms_and_cost(budget: Amount, question: Question) -> tuple[Terms, Amount]:
    spent, record = question.paid_for.accounting, question.outline.traits.record
    terms = Terms(budget, spent.neighbours, record.kind, record.words)
    return terms, Amount.of(spent.epsilon, spent.delta)


def require_room(question: Question, ledger: Ledger, budget: Amount, to_spend: bool = True) -> None:
    """Say now what the ledger would say to this release. Without `to_spend`, only to its terms."""
    terms, cost = terms_and_cost(budget, question)
    ledger.require_room(ledger.statement_under(terms), terms, cost if to_spend else Amount())


def _sources(config: Config) -> list[Source]:
    return [source for section in PROBLEM_SECTIONS for source in config.sources(section)]
