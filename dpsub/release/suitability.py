"""Which algorithm, and which way of finding items, suits a question. No record is needed.

These are rules of thumb from the runs of benchmarks/advice.py.
"""

import math
from dataclasses import dataclass, replace

from dpsub.algorithms.base import Algorithm
from dpsub.algorithms.greedy import Greedy
from dpsub.algorithms.noisy_top import NoisyTop
from dpsub.algorithms.synopsis import SynopsisSolver
from dpsub.errors import InputError
from dpsub.release.declare import Question
from dpsub.stages.base import Figure
from dpsub.stages.pipeline import Pipeline

# From this many scales of its noise in people, a synopsis of places has kept about 0.9.
_SYNOPSIS_PEOPLE = 150
# From this many items on, picks that find their own may stop well short of the rank.
_LONG_SOLUTION = 30
_USUAL_SHARE = 0.5


@dataclass(frozen=True)
class Advice:
    """The values of `algorithm` and `privacy.discover` that suit, and why, in sentences."""

    algorithm: str
    discover: str | None
    reasons: list[str]


def advise(question: Question) -> Advice:
    """For the question's own ε and rules, whichever algorithm it names."""
    pipeline = question.pipeline
    if pipeline.unlisted:
        return _for_unlisted(question)
    scheme, synopsis = question.outline.scheme, _with(question, SynopsisSolver())
    again = "`dpsub solve` and `dpsub evaluate` then answer further questions for nothing"
    if pipeline.task.feasible.needs_solver:
        name, why = SynopsisSolver.name, "only it can heed a goal or a capacity"
    elif synopsis and scheme and not scheme.has_shortlist:
        name = SynopsisSolver.name
        why = f"it usually gives a better plan than greedy, most of all on few people, and {again}"
    else:
        name, why = Greedy.name, "it gives the best single plan on most data of this kind"
    reasons = [f"Use `algorithm: {name}`: {why}."]
    if name == Greedy.name and synopsis:
        reasons.append(
            f"For figures by group, or to try other plans among a few leading items, take "
            f"`synopsis`: {again}. At a small epsilon its first plan is weaker."
        )
    if name == Greedy.name and question.outline.traits.by_person and _with(question, NoisyTop()):
        reasons.append(
            "Take `noisy-top` only if no item is a near copy of another. It is then a little "
            "better on shop baskets at a small epsilon, and on sparse networks from epsilon 3 on. "
            "Where the best items reach the same people, it can lose half."
        )
    return Advice(name, None, reasons)


def synopsis_figures(pipeline: Pipeline) -> list[Figure]:
    """How many people a synopsis needs, where its cells are places or clusters."""
    scheme, counts = pipeline.outline.scheme, pipeline.accounting.stage("algorithm_counts").counts
    if not (isinstance(pipeline.algorithm, SynopsisSolver) and scheme) or scheme.has_shortlist:
        return []
    scale = 1 / math.fsum(1 / (count.noise.scale or 1e-300) for count in counts)
    people = round(float(f"{_SYNOPSIS_PEOPLE * scale * math.sqrt(scheme.group_rows):.2g}"))
    note = "with about so many, a plan usually keeps nine tenths of its value without privacy."
    return [Figure("people_needed", "people needed", people, note)]


def _for_unlisted(question: Question) -> Advice:
    reasons = [
        "Use `algorithm: greedy` with `privacy.discover: picks`: no epsilon goes to finding the "
        "items first, which helps most on few people or at a small epsilon."
    ]
    picking = _with(question, Greedy(), discover="picks")
    if picking and picking.accounting.epsilon < math.inf:
        stop = picking.accounting.stage("picks").threshold / picking.accounting.keep
        reasons.append(
            f"At epsilon {picking.accounting.epsilon:g} the picks stop once no item adds about "
            f"{float(f'{stop:.2g}'):,.0f} people, so the solution may be short."
        )
    is_long = question.pipeline.task.largest >= _LONG_SOLUTION
    reasons.append(
        f"Take `privacy.discover: {_USUAL_SHARE}` for a list of the common items, or for another "
        "algorithm." + " With people to spare, it also fills a solution this long better." * is_long
    )
    return Advice(Greedy.name, "picks", reasons)


def _with(question: Question, algorithm: Algorithm, **privacy: object) -> Pipeline | None:
    """The question's run with another algorithm and its default accounting, if it can have one."""
    config, defaults = question.config, {"accountant": "auto", "keep": None, "boost": "auto"}
    changes = {
        "algorithm": algorithm,
        "privacy": config.privacy.model_copy(update=defaults | privacy),
    }
    try:
        return replace(question, config=config.model_copy(update=changes)).pipeline
    except InputError:
        return None
