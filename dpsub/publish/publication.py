"""All that a release's files are written from: a public setting, and a noisy outcome.

The ledger stores both as JSON, so a field never changes its name or meaning.
"""

import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self, cast

import numpy as np
from pydantic import TypeAdapter

from dpsub.api import Solution
from dpsub.config.fields import Source
from dpsub.config.schema import PROBLEM_SECTIONS, Config
from dpsub.constraints.base import Words
from dpsub.datasets.wording import Wording
from dpsub.ledgers.amounts import Amount
from dpsub.output.markdown import literal
from dpsub.plugins.registry import built_in, is_outside
from dpsub.publish.guarantee import SOLUTION_COLUMNS, Guarantee
from dpsub.publish.map import Site, SiteMap, located
from dpsub.synopses.synopsis import Figure, Synopsis
from dpsub.version import __version__

if TYPE_CHECKING:
    from dpsub.release.declare import Question

RADIUS = "radius_km"
# What stands for the algorithm where given plans are evaluated.
EVALUATE = "evaluate"
_UNPUBLISHED_KEYS = ("trials", "seed", "output")


class Point(NamedTuple):
    position: int
    item: str
    topic: str
    value: float
    low: float
    high: float


@dataclass(frozen=True)
class Places:
    on_globe: bool
    radii: dict[str, float]
    # Each candidate's two coordinates, one after the other.
    candidates: list[float]
    existing: list[Site]
    # Likewise for the points of each line.
    boundaries: list[list[float]] = field(default_factory=list)


@dataclass(frozen=True)
class Setting:
    """What is known before any noise, from the config and public files."""

    version: str
    algorithm: str
    guarantee: Guarantee
    # The config, without paths.
    config: dict[str, Any]
    unit: str
    # None where the items are to be found.
    items: int | None
    rank: int
    existing: list[list[str]]
    excluded: int
    # The columns of solution.csv after the item and the topic.
    columns: list[str]
    places: Places | None
    # Ledger format 2 has neither. `words` then asks the dataset's type.
    wording: Wording | None = None
    # The parts of the run that are someone's own code, such as "the algorithm glance".
    outside: tuple[str, ...] = ()
    is_query: bool = False
    # What pictures call the items, by id, where that is not the id.
    labels: dict[str, str] = field(default_factory=dict)
    # Where given plans are evaluated and nothing is chosen: each one's items and topics, by name.
    plans: dict[str, list[list[str]]] | None = None

    @property
    def distance_unit(self) -> str:
        return "km" if self.places and self.places.on_globe else ""

    @property
    def words(self) -> Wording:
        data = self.config["dataset"]
        return self.wording or cast(
            Wording,
            built_in("dataset", data["type"]).wording(data, self.unit, self.guarantee.neighbours),
        )


@dataclass(frozen=True)
class Outcome:
    """The noisy outputs, and what public files say of the chosen items."""

    solution: list[list[str]] = field(default_factory=list)
    attributes: list[list[str]] = field(default_factory=list)
    sites: list[Site] = field(default_factory=list)
    estimate: list[Point] = field(default_factory=list)
    found: list[str] | None = None
    cost: float | None = None
    boost: float = 1.0
    # The texts of a synopsis's files, by name, and the rows of figures.csv.
    synopsis: dict[str, str] | None = None
    figures: list[Figure] = field(default_factory=list)
    # What the solution spends of each budget, and what each rule says of it, in Markdown. Ledger
    # format 2 has neither.
    costs: list[float] = field(default_factory=list)
    rules: list[str] | None = None
    # From the solver: how near to the best the plan is on the counts, and if it meets a share.
    verdict: str = ""
    reaches_share: bool | None = None
    # How many people a mean distance leaves out, with the ends of that figure's interval.
    beyond: list[float] = field(default_factory=list)


@dataclass(frozen=True)
class Charge:
    """What is published of a ledger's entry. `spent` counts it and all before it."""

    number: int
    date: str
    spent: Amount


@dataclass(frozen=True)
class Publication:
    setting: Setting
    outcome: Outcome
    charge: Charge | None = None

    @classmethod
    def from_json(cls, setting: str, outcome: str) -> Self:
        return cls(
            TypeAdapter(Setting).validate_python(json.loads(setting)),
            TypeAdapter(Outcome).validate_python(json.loads(outcome)),
        )

    def site_map(self) -> SiteMap:
        places = self.setting.places
        assert places is not None
        candidates = np.reshape(places.candidates, (-1, 2))
        lines = [np.reshape(line, (-1, 2)) for line in places.boundaries]
        synopsis = Synopsis.from_texts(self.outcome.synopsis) if self.outcome.synopsis else None
        sites = self.outcome.sites, places.existing, self.setting.labels
        return SiteMap(places.on_globe, candidates, places.radii, *sites, lines, synopsis)


def to_json(part: Setting | Outcome | Guarantee) -> str:
    return json.dumps(part, default=vars)


class Catalogue:
    """The public side of a problem, from which a solution is described."""

    def __init__(self, question: "Question") -> None:
        self._question = question
        items, locations = question.dataset.items, question.dataset.locations
        self._ids = items.ids if items else []
        self._columns = items.attributes() if items else {}
        # For each coordinate that no column holds under its own name, its place in a `Site`.
        self._added: dict[str, int] = {}
        if locations:
            self._ids = locations.ids
            for place, axis in enumerate(locations.axes):
                if not _spells(self._columns.get(axis), locations.coordinates[:, place].tolist()):
                    self._added[axis] = 2 + place

    def setting(self) -> Setting:
        question, config = self._question, self._question.config
        constraints, unit = question.constraints, question.outline.traits.unit
        # As stated, since which of them the records hold is secret where items are to be found.
        stated = (
            [one, ""] if isinstance(one, str) else list(one) for one in constraints.existing or ()
        )
        existing = list({pair[0]: pair for pair in stated}.values())
        places = None
        if sites := question.dataset.locations:
            flat, *lines = (one.ravel().tolist() for one in (sites.coordinates, *sites.boundaries))
            places = Places(sites.on_globe, sites.radii, flat, self._located(existing), lines)
        reserved = [*SOLUTION_COLUMNS, *self._added, *([RADIUS] if places else [])]
        evaluation = question.evaluation
        setting = Setting(
            version=__version__,
            algorithm=config.algorithm.name,
            guarantee=Guarantee.of(question.paid_for),
            config=public_config(config),
            unit=unit,
            items=None if config.privacy.discover else len(question.outline.items),
            rank=evaluation.largest if evaluation else question.pipeline.task.largest,
            existing=existing,
            excluded=len(set(constraints.exclude or ())),
            columns=[*_apart_from(reserved, list(self._columns)), *self._added],
            places=places,
            wording=wording_of(config, unit),
            outside=_outside_code(config),
            is_query=config.dataset.records().is_query,
            labels=dict(question.dataset.item_names),
        )
        return setting if question.plans is None else _of_plans(setting, question.plans)

    def outcome(self, chosen: Solution | list[Figure]) -> Outcome:
        if isinstance(chosen, list):
            return Outcome(figures=chosen)
        solution = [_texts(*pair) for pair in zip(chosen.items, chosen.topics, strict=True)]
        sites = self._located(solution)
        row_of = {item: row for row, item in enumerate(self._ids)} if self._columns else {}
        attributes = [
            [column[row_of[item]] for column in self._columns.values()]
            + [f"{sites[row][place]:.12g}" for place in self._added.values()]
            for row, (item, _) in enumerate(solution)
        ]
        estimate = [
            Point._make([one.position, *_texts(one.item, one.topic), *one[3:]])
            for one in chosen.estimate
        ]
        found = None if chosen.found is None else list(chosen.found)
        outcome = Outcome(solution, attributes, sites, estimate, found, chosen.cost, chosen.boost)
        question = self._question
        words = Words(wording_of(question.config, question.outline.traits.unit).noun, literal)
        rules = question.pipeline.rules.sentences(words, tuple(chosen))
        outcome = replace(outcome, costs=list(chosen.costs), rules=rules)
        if proof := chosen.proof:
            rules.append(f"On the noisy counts: {proof.verdict()}")
            outcome = replace(outcome, verdict=proof.verdict(), reaches_share=proof.reaches_share)
        if not isinstance(chosen.synopsis, Synopsis):
            return outcome
        about = {"dpsub": __version__, "unit": self._question.outline.traits.unit}
        guarantee = json.loads(to_json(Guarantee.of(self._question.pipeline)))
        texts = replace(chosen.synopsis, about=about | {"guarantee": guarantee}).texts()
        return self._with_figures(replace(outcome, synopsis=texts), chosen)

    def _with_figures(self, outcome: Outcome, chosen: Solution) -> Outcome:
        from dpsub.solving.solve import capacities_of
        from dpsub.synopses.figures import figures, people_beyond
        from dpsub.synopses.population import Population, scheme_of

        task, outline = self._question.pipeline.task, self._question.outline
        population = Population(chosen.synopsis, scheme_of(task.objective))
        plans = {"1": outline.numbers_of(chosen)}
        rows = figures(population, plans, capacities_of(task.feasible), task.feasible.goal)
        return replace(outcome, figures=rows, beyond=people_beyond(population))

    def _located(self, pairs: list[list[str]]) -> list[Site]:
        sites = self._question.dataset.locations
        return located(sites, ((item, topic) for item, topic in pairs)) if sites else []


def _of_plans(setting: Setting, plans: Mapping[str, list[Any]]) -> Setting:
    """Without the settings of a choice, and without a map."""
    listed = {
        name: [_texts(*one) if isinstance(one, tuple) else _texts(one, None) for one in plan]
        for name, plan in plans.items()
    }
    config = {key: one for key, one in setting.config.items() if key != "algorithm"}
    heeded = ("epsilon", "delta", "neighbours", "budget")
    config["privacy"] = {key: config["privacy"][key] for key in heeded}
    return replace(setting, algorithm=EVALUATE, config=config, places=None, plans=listed)


def wording_of(config: Config, unit: str) -> Wording:
    settings = config.dataset.model_dump(exclude_none=True, warnings=False)
    return config.dataset.wording(settings, unit, config.privacy.neighbours)


def _outside_code(config: Config) -> tuple[str, ...]:
    parts = {
        "dataset type": config.dataset,
        "matroid": config.matroid,
        "algorithm": config.algorithm,
    }
    return tuple(
        f"the {role} {getattr(part, 'name', type(part).__name__)}"
        for role, part in parts.items()
        if part is not None and is_outside(type(part))
    )


def public_config(config: Config) -> dict[str, Any]:
    """The settings without the files' names, their number or how they are read."""
    tree = {key: value for key, value in config.tree().items() if key not in _UNPUBLISHED_KEYS}
    tree["privacy"] = {k: v for k, v in tree["privacy"].items() if not k.endswith("ledger")}
    tree["dataset"] = {k: v for k, v in tree["dataset"].items() if k not in Source.model_fields}
    if isinstance(options := tree["algorithm"], dict):
        # A plug-in's text could be a path or a password.
        tree["algorithm"] = {
            key: value if key == "type" or isinstance(value, int | float) else "(not shown)"
            for key, value in options.items()
        }
    for name in tree.keys() & PROBLEM_SECTIONS:
        if is_outside(type(section := getattr(config, name))):
            # A plug-in's keys could hold anything, such as a path or a password.
            tree[name] = {"type": section.type}
            continue
        for key, value in vars(section).items():
            if isinstance(value, Source):
                tree[name][key] = "(a file)"
    text = json.dumps(tree, default=lambda one: "(a file)" if isinstance(one, Path) else str(one))
    return dict(json.loads(text))


def _texts(item: object, topic: object) -> list[str]:
    return [str(item), "" if topic is None else str(topic)]


def _spells(texts: list[str] | None, numbers: list[float]) -> bool:
    try:
        return texts is not None and list(map(float, texts)) == numbers
    except ValueError:
        return False


def _apart_from(reserved: list[str], names: list[str]) -> Iterable[str]:
    """A name that is reserved gets the first number that makes it new, as in item_2."""
    for name in names:
        number, new = 1, name
        while new in reserved or (number > 1 and new in names):
            number += 1
            new = f"{name}_{number}"
        yield new
