"""`solve` and the free `evaluate`: from a config, public files and a synopsis to a report."""

import math
import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from dpsub import limits
from dpsub.algorithms.optimal import Optimal
from dpsub.api import Solution
from dpsub.bounds import PickPlan
from dpsub.config.document import Document
from dpsub.config.yaml_tree import is_null
from dpsub.constraints.rules import Constraints
from dpsub.errors import InputError
from dpsub.matroids.laminar import UniformMatroid
from dpsub.problems.plans import read_plans
from dpsub.publish.guarantee import Guarantee
from dpsub.publish.publication import Catalogue, Outcome, Publication
from dpsub.publish.report import Report
from dpsub.release.declare import Question, declare
from dpsub.solving.solve import capacities_of
from dpsub.synopses.figures import figures, people_beyond
from dpsub.synopses.population import Population, scheme_of
from dpsub.synopses.synopsis import Synopsis


@dataclass(frozen=True)
class _Solver(Optimal):
    """Stands in for the config's algorithm: it heeds every rule, and plans to spend nothing."""

    def plan(self, *_: Any) -> PickPlan:
        return PickPlan()


def solve(
    document: Document, synopsis: Synopsis, alternatives: int = 1, seconds: float | None = None
) -> Report:
    """The best plans for the config's rules and goal, named 1, 2 and so on."""
    if not (isinstance(alternatives, Integral) and 1 <= alternatives <= limits.PLANS):
        raise InputError(f"alternatives must be a whole number from 1 to {limits.PLANS:,}.")
    if seconds is not None and not (isinstance(seconds, Real) and 0 <= seconds < math.inf):
        raise InputError("seconds must be a finite number from 0 up.")
    with document.placing_errors():
        question = _declared(document)
        task = question.pipeline.task
        population = Population(synopsis, scheme_of(task.objective))
        found = population.solve(task.feasible, alternatives, seconds)
        proofs = {str(number): plan for number, plan in enumerate(found, start=1)}
        plans = {name: task.solution(plan.candidates) for name, plan in proofs.items()}
        best = replace(_as_solution(question, plans["1"]), proof=found[0])
        outcome = Catalogue(question).outcome(best)
        return replace(_report(question, population, plans, outcome), proofs=proofs)


def evaluate(document: Document, synopsis: Synopsis, given: Any) -> Report:
    """The figures of plans as they are given, whether or not they obey the config's rules."""
    with document.placing_errors():
        if is_null(document.tree.get("matroid")) or "matroid" not in document.tree:
            document = document.overridden("matroid", "{type: uniform, rank: 1}", "matroid")
        question = _declared(document)
        outline, stated = question.outline, question.constraints
        plans = {name: outline.numbers_of(one) for name, one in read_plans(given, outline).items()}
        held = {outline.items[one // outline.copies] for plan in plans.values() for one in plan}
        # Only what exists, and the capacities, change what a plan is worth.
        excluded = [one for one in stated.exclude or () if one not in held]
        heeded = Constraints(stated.existing, excluded, capacity=stated.capacity)
        question = replace(question, matroid=UniformMatroid(outline.items, 1), constraints=heeded)
        population = Population(synopsis, scheme_of(question.pipeline.task.objective))
        report = _report(question, population, plans, Outcome())
    read = [Path(given)] if isinstance(given, str | os.PathLike) else []
    return replace(report, inputs=[*report.inputs, *read])


def _declared(document: Document) -> Question:
    """What only a release needs may be missing from the config, and is ignored."""
    for key, value in (("algorithm", "optimal"), ("privacy", "{epsilon: 1}")):
        document = document.overridden(key, value, key)
    if isinstance(keys := document.tree.get("dataset"), dict) and not {"path", "sql"} & set(keys):
        document = document.overridden("dataset.path", "records", "dataset.path")
    config = document.config()
    data = config.dataset.without_records().model_copy(update={"people": None})
    if data.can_find_items:
        raise InputError("add this key: the release's file of public ids.", "dataset.items")
    changes = {"dataset": data.settled(None, may_read_header=False), "algorithm": _Solver()}
    question = replace(declare(config.model_copy(update=changes)), exact=False)
    if question.outline.scheme is None:
        raise InputError(
            "no synopsis suits this kind of data. Give the config of the release.", "dataset.type"
        )
    return question


def _as_solution(question: Question, plan: Sequence[int]) -> Solution:
    rules, topics, plan = question.pipeline.rules, question.outline.topics or (None,), sorted(plan)
    chosen = tuple(map(rules.item, plan)), tuple(topics[one % len(topics)] for one in plan)
    solution = Solution(*chosen, question.pipeline.accounting, "", True, 0)
    return replace(solution, cost=rules.cost(plan), costs=tuple(rules.costs(plan)))


def _pairs(question: Question, plan: Sequence[int]) -> list[tuple[str, str]]:
    """Each item and its topic, in the order of the public list."""
    items, topics = question.outline.items, question.outline.topics or ("",)
    places = (divmod(one, len(topics)) for one in sorted(plan))
    return [(str(items[item]), str(topics[topic])) for item, topic in places]


def _report(
    question: Question, population: Population, plans: Mapping[str, Sequence[int]], outcome: Outcome
) -> Report:
    setting, synopsis = Catalogue(question).setting(), population.synopsis
    # A synopsis that does not say what its release promised keeps the stand-in's ε of inf.
    with suppress(ValueError):
        promised = TypeAdapter(Guarantee).validate_python(synopsis.about.get("guarantee"))
        setting = replace(setting, guarantee=promised)
    feasible = question.pipeline.task.feasible
    rows = figures(population, plans, capacities_of(feasible), feasible.goal)
    outcome = replace(
        outcome, figures=rows, synopsis=synopsis.texts(), beyond=people_beyond(population)
    )
    named = {name: _pairs(question, plan) for name, plan in plans.items()}
    return Report(Publication(setting, outcome), named, question.config.files())
