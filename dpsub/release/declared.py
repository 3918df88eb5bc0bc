"""What a release needs of its config, and what its ledger settles. No record is opened here."""

import logging
import os
from contextlib import suppress
from pathlib import Path

from dpsub.api import Maximizer, require_releasable
from dpsub.config.datasets import CoverageData, InfluenceData
from dpsub.config.document import Document
from dpsub.config.fields import Source
from dpsub.config.schema import PROBLEM_SECTIONS, Config
from dpsub.datasets.people import refuse_in_release
from dpsub.errors import DpsubError, InputError
from dpsub.ledgers.amounts import Amount
from dpsub.ledgers.ledger import Ledger, Statement, Terms
from dpsub.ledgers.links import find_ledger

log = logging.getLogger(__name__)

_DIRECTED_RECORDS = ("incoming-edges", "edge")


def settled(document: Document, config: Config) -> Config:
    """With the ledger that the config's links lead to, and the direction that this ledger fixes."""
    if config.privacy.ledger is None:
        return config
    ledger = Ledger(find_ledger(document, config.privacy.ledger))
    data, privacy = config.dataset, config.privacy.model_copy(update={"ledger": ledger.path})
    if is_direction_open(config) and ledger.exists():
        directed = ledger.statement().terms.record_kind in _DIRECTED_RECORDS
        data = data.model_copy(update={"directed": directed})
    return config.model_copy(update={"dataset": data, "privacy": privacy})


def is_direction_open(config: Config) -> bool:
    if not isinstance(config.dataset, InfluenceData):
        return False
    # The other dataset types should not wait for this one's libraries.
    from dpsub.datasets.influence.reader import leaves_direction_open

    return leaves_direction_open(config.dataset)


def require_declared(config: Config) -> tuple[Ledger, Amount]:
    privacy = config.privacy
    require_releasable(config.algorithm, privacy.per_solution())
    require_public_side(config)
    if privacy.ledger is None:
        raise InputError("a release needs a ledger. Add this key: a file's path.", "privacy.ledger")
    if privacy.budget is None:
        raise InputError(
            "a release needs the ledger's total. Add this key, as in {epsilon: 3, delta: 0}.",
            "privacy.budget",
        )
    require_outside_data(config, privacy.ledger, "privacy.ledger")
    return Ledger(privacy.ledger), Amount.of(privacy.budget.epsilon, privacy.budget.delta)


def require_public_side(config: Config) -> None:
    """All but the records must be declared, and in files of their own."""
    data = config.dataset
    refuse_in_release(data, strict=True)
    is_listed_elsewhere = data.type in ("features", "facility") or (
        isinstance(data, InfluenceData) and data.protect == "audience"
    )
    is_coverage = isinstance(data, CoverageData)
    is_to_be_found = is_coverage and config.privacy.discover
    if data.items is None and not (is_listed_elsewhere or is_to_be_found):
        raise InputError(
            "a release may not read its candidates off the records. Add this key: a file of "
            "public ids." + " Or set privacy.discover, to find them privately." * is_coverage,
            "dataset.items",
        )
    has_topics = isinstance(data, CoverageData) and data.columns and data.columns.topic is not None
    if has_topics and getattr(data, "topics", None) is None:
        raise InputError(
            "a release may not read its topics off the records. Add this key: their public list.",
            "dataset.topics",
        )
    secret = _secret_source(config)
    others = [source for source in _sources(config) if source is not secret]
    public = {_identity(path) for source in others for path in source.parts()}
    parts: list[Path] = []
    # Whoever only plans may be barred from the records' folder. A release says so as it loads.
    with suppress(InputError):
        parts = secret.parts()
    for path in parts:
        if _identity(path) in public:
            raise InputError(
                f"{path} is the private file, so it cannot be a public one too. Give the items, "
                "slots, distances, constraints or graph a file of their own, outside the records."
            )


def require_outside_data(config: Config, path: Path, key: str | None = None) -> None:
    real = Path(os.path.realpath(path))
    for source in _sources(config):
        for folder in source.path if isinstance(source.path, list) else [source.path]:
            if real.is_relative_to(os.path.realpath(folder)):
                raise InputError(
                    f"{path} lies in {folder}, and would be read as data. Put it elsewhere.", key
                )


def _secret_source(config: Config) -> Source:
    data = config.dataset
    return data.audience if isinstance(data, InfluenceData) and data.audience else data


def terms_and_cost(budget: Amount, maximizer: Maximizer) -> tuple[Terms, Amount]:
    spent, record = maximizer.accounting, maximizer.objective.traits.record
    terms = Terms(budget, spent.neighbours, record.kind, record.words)
    return terms, Amount.of(spent.epsilon, spent.delta)


def warn_if_refused(config: Config, maximizer: Maximizer, for_lack_of_room: bool = True) -> None:
    """Say now what the ledger would say to this release."""
    ledger, budget = require_declared(config)
    terms, cost = terms_and_cost(budget, maximizer)
    statement = ledger.statement() if ledger.exists() else Statement(terms, [])
    try:
        ledger.require_room(statement, terms, cost if for_lack_of_room else Amount())
    except DpsubError as refusal:
        log.warning("a release would be refused: %s", refusal)


def _sources(config: Config) -> list[Source]:
    return [source for section in PROBLEM_SECTIONS for source in config.sources(section)]


def _identity(path: Path) -> object:
    """The same for every name of one file."""
    try:
        status = path.stat()
    except OSError:
        return path
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)
