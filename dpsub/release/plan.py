"""`dpsub plan`: what each ε costs in accuracy, from the config and public files alone."""

import logging
import math
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from dpsub.api import require_releasable
from dpsub.config.document import Document
from dpsub.config.schema import Config
from dpsub.config.yaml_tree import Origin, parse
from dpsub.errors import DpsubError, InputError
from dpsub.ledgers.amounts import Amount
from dpsub.ledgers.ledger import Ledger
from dpsub.noise import CONFIDENCE
from dpsub.publish.guarantee import Guarantee
from dpsub.publish.publication import wording_of
from dpsub.release.requirements import question_of, require_declared, require_room, settled
from dpsub.stages.pipeline import Pipeline

log = logging.getLogger(__name__)

USUAL_EPSILONS = (0.1, 0.3, 1.0, 3.0)
# A gain is worth having where a pick loses at most this share of it on average.
BEARABLE_LOSS = 0.5
_ODDS = CONFIDENCE / (1 - CONFIDENCE)


@dataclass(frozen=True)
class PickError:
    """How far a pick falls short of the best open gain. Argued in docs/release.md."""

    rivals: int
    # The loss of gain that makes a candidate e times less likely.
    noise: float
    # Times the root of a gain: the deviation of the gap between two such gains on a sample.
    sampling: float

    @classmethod
    def of(cls, pipeline: Pipeline) -> "PickError":
        spent, feasible = pipeline.accounting, pipeline.task.feasible
        candidates = np.arange(feasible.size)
        # What a score makes of one unit of gain: less under costs, and in a fractional step.
        scale = float(np.median(feasible.for_money(np.ones(feasible.size), candidates)))
        scale /= getattr(pipeline.algorithm, "steps", None) or 1
        noise = 1 / (min(spent.weights) * spent.keep * scale)
        sampling = math.sqrt(2 * (1 - spent.keep) / spent.keep)
        return cls(max(pipeline.plan.candidates - 1, 1), noise, sampling)

    def bound(self) -> tuple[float, float]:
        """a and b: with `CONFIDENCE`, a pick falls short of a best gain g by at most a + b·√g."""
        deviations = NormalDist().inv_cdf(CONFIDENCE)
        return self.noise * math.log(_ODDS * self.rivals), self.sampling * deviations

    def gain_needed(self) -> float:
        """The g whose mean shortfall is at most `BEARABLE_LOSS` of it."""
        fixed = self.noise * math.log(self.rivals + 1)
        # The mean of a normal variable's positive part.
        per_root = self.sampling / math.sqrt(2 * math.pi)
        root = per_root + math.sqrt(per_root**2 + 4 * BEARABLE_LOSS * fixed)
        return (root / (2 * BEARABLE_LOSS)) ** 2


@dataclass(frozen=True)
class Row:
    guarantee: Guarantee
    error: PickError
    # Half the width of the interval for the whole solution's value.
    estimate_margin: float | None
    # With `discover`: how many people must name an item for it to be found, with `CONFIDENCE`.
    names_needed: int | None
    # For a sum over people: the fewest who could give every pick the gain that it needs.
    people_needed: int | None
    releases_left: int | None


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
        budget, left = _balance(config)
        if config.privacy.ledger and config.privacy.budget and questions[0].exact:
            ledger, stated = require_declared(config)
            try:
                require_room(questions[0], ledger, stated, to_spend=False)
            except DpsubError as refusal:
                log.warning("a release would be refused: %s", refusal)
    words, first = wording_of(config, question.outline.traits.unit), pipelines[0]
    return Plan(
        config=config,
        rows=[_row(one, left) for one in pipelines],
        rank=first.task.feasible.rank,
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
    spent, rank = pipeline.accounting, pipeline.task.feasible.rank
    if not spent.weights:
        raise InputError("this makes no private pick, so there is nothing to plan.", "algorithm")
    error = PickError.of(pipeline)
    margin = names = people = releases = None
    for count in spent.stage("estimate").counts:
        margin = count.noise.margin(np.ones(rank if pipeline.is_sum else 1))
    for count in (discovery := spent.stage("discover")).counts:
        names = discovery.threshold + round(count.noise.threshold(1 - CONFIDENCE)) - 1
    if person := pipeline.bounds.person_share(rank):
        people = math.ceil(rank * error.gain_needed() / person.to_solution)
    if left is not None:
        releases = left.holds(Amount.of(spent.epsilon, spent.delta))
    return Row(Guarantee.of(pipeline), error, margin, names, people, releases)
