"""`dpsub plan`: what each ε costs in accuracy, from the config and public files alone."""

import logging
import math
from dataclasses import dataclass, replace

from dpsub.algorithms.synopsis import SynopsisSolver
from dpsub.api import require_releasable
from dpsub.config.document import Document
from dpsub.config.schema import Config
from dpsub.config.yaml_tree import Origin, parse
from dpsub.errors import DpsubError, InputError
from dpsub.ledgers.amounts import Amount
from dpsub.ledgers.ledger import Ledger
from dpsub.publish.guarantee import Guarantee
from dpsub.publish.publication import wording_of
from dpsub.release.requirements import question_of, require_declared, require_room, settled
from dpsub.release.suitability import Advice, advise, synopsis_figures
from dpsub.stages.base import Figure
from dpsub.stages.picks import PickError
from dpsub.stages.pipeline import Pipeline

log = logging.getLogger(__name__)

USUAL_EPSILONS = (0.1, 0.3, 1.0, 3.0)


@dataclass(frozen=True)
class Row:
    """What a release at one ε would promise, and how accurate each of its stages would be."""

    guarantee: Guarantee
    # None where the algorithm makes no pick.
    error: PickError | None
    figures: dict[str, Figure]
    releases_left: int | None

    def value(self, key: str) -> float | None:
        """One of the figures, if a stage gave it."""
        return self.figures[key].value if key in self.figures else None


@dataclass(frozen=True)
class Plan:
    config: Config
    rows: list[Row]
    rank: int
    # None where the items are to be found.
    items: int | None
    people: int | None
    # What gains count, and what the estimate does.
    gain_unit: str
    measure: str
    caveat: str
    may_boost: bool
    budget: Amount | None
    left: Amount | None
    advice: Advice
    # Whether the release gives a plan's value from its synopsis.
    has_figures: bool
    # What each rule asks, in a few words.
    rules: list[str]


def plan(document: Document, epsilons: str | None, people: int | None) -> Plan:
    configs = _configs(document, epsilons)
    with document.placing_errors():
        config = settled(document, configs[0], may_read_header=False)
        question = question_of(config, people)
        if people is None and question.dataset.needs_size:
            raise InputError(
                "the noise here depends on the number of rows. Give it with --people N."
            )
        if config.privacy.epsilon < math.inf:
            require_releasable(config.algorithm, config.privacy.per_solution())
        questions = [
            replace(
                question,
                config=question.config.model_copy(update={"privacy": one.privacy}),
                exact=one.privacy.epsilon < math.inf,
            )
            for one in configs
        ]
        pipelines = [one.pipeline for one in questions]
        # At the config's own ε, or else at the least that was asked for.
        own = document.config().privacy.epsilon if epsilons is None else None
        advice = advise(min(questions, key=lambda one: one.config.privacy.epsilon != own))
        budget, left = _balance(config)
        if config.privacy.ledger and config.privacy.budget and questions[0].exact:
            ledger, stated = require_declared(config)
            try:
                require_room(questions[0], ledger, stated, to_spend=False)
            except DpsubError as refusal:
                log.warning("a release would be refused: %s", refusal)
    words, first = wording_of(config, question.outline.traits.unit), pipelines[0]
    figures = question.outline.scheme.figures if question.outline.scheme else ()
    return Plan(
        config=config,
        rows=[_row(one, left) for one in pipelines],
        rank=first.task.largest,
        items=None if config.privacy.discover else len(first.rules.open),
        people=people,
        gain_unit=words.gain_unit or words.measure,
        measure=words.measure,
        caveat=words.caveat,
        may_boost=any(
            one.fixed_boost > 1 or one.accounting.stage("boost").counts for one in pipelines
        ),
        budget=budget,
        left=left,
        advice=advice,
        has_figures=isinstance(config.algorithm, SynopsisSolver) and "value" in figures,
        rules=first.rules.phrases(),
    )


def _configs(document: Document, epsilons: str | None) -> list[Config]:
    if epsilons is None:
        epsilons = ", ".join(map(repr, {document.config().privacy.epsilon, *USUAL_EPSILONS}))
    option = "--epsilons"
    values = parse(f"[{epsilons}]", Origin(option, document.path.parent, has_lines=False))
    if not isinstance(values, list) or not values:
        raise InputError(f"{option}: give numbers with commas between them, as in 0.1,0.3,1.")
    configs = (document.with_value("privacy.epsilon", one, option).config() for one in values)
    by_epsilon = {config.privacy.epsilon: config for config in configs}
    return [by_epsilon[epsilon] for epsilon in sorted(by_epsilon)]


def _balance(config: Config) -> tuple[Amount | None, Amount | None]:
    privacy = config.privacy
    if privacy.ledger and (ledger := Ledger(privacy.ledger)).exists():
        statement = ledger.statement()
        return statement.terms.budget, statement.left
    budget = Amount.of(privacy.budget.epsilon, privacy.budget.delta) if privacy.budget else None
    return budget, budget


def _row(pipeline: Pipeline, left: Amount | None) -> Row:
    spent = pipeline.accounting
    if not spent.stages:
        raise InputError("this spends no epsilon, so there is nothing to plan.", "algorithm")
    return Row(
        Guarantee.of(pipeline),
        PickError.of(pipeline.setup, spent) if spent.picks else None,
        {figure.key: figure for figure in (*pipeline.forecast(), *synopsis_figures(pipeline))},
        None if left is None else left.holds(Amount.of(spent.epsilon, spent.delta)),
    )
