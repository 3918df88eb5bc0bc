"""`solve` and `evaluate` from Python, with their tables as data frames."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from dpsub.config.document import Document
from dpsub.errors import InputError
from dpsub.problems.plans import PLAN_COLUMNS
from dpsub.publish.report import Report, write_report
from dpsub.reuse import questions
from dpsub.solving.goal import Plan
from dpsub.synopses.synopsis import Figure, Synopsis

Location = str | os.PathLike[str]


@dataclass(frozen=True)
class Answers:
    """Plans and their figures. Those from a synopsis are as safe to publish as it is.

    Attributes:
        plans: A row for each item of each plan, with the columns of plans.csv.
        figures: The rows of figures.csv. An empty `group` or `item` means all.
        proofs: For solved plans, by name: `is_proven`, `gap`, `reaches_share` and `verdict()`.
        folder: Where the files were written, or None if none were.
    """

    plans: pd.DataFrame
    figures: pd.DataFrame = field(repr=False)
    proofs: Mapping[str, Plan] = field(repr=False)
    folder: Path | None


def solve(
    config: Location | Mapping[str, Any],
    synopsis: Location | Synopsis,
    *,
    alternatives: int = 1,
    seconds: float | None = None,
    output: Location | None = None,
) -> Answers:
    """Solve a config on a synopsis, as `dpsub solve` does. It reads no record, and is free.

    Args:
        config: The path of a YAML config, or a mapping with the same keys.
        synopsis: A release's folder, or a `Synopsis` such as `Solution.synopsis`.
        alternatives: How many of the best plans to give. They are named "1", "2" and so on.
        seconds: How long to search for a proof. By default the work is fixed, so that calls agree.
        output: A folder for the command's files. By default none are written.

    Raises:
        InputError: The config or the synopsis is at fault, or cannot answer this question.
    """
    report = questions.solve(Document.given(config), _synopsis(synopsis), alternatives, seconds)
    return _answers(report, output)


def evaluate(
    config: Location | Mapping[str, Any],
    plans: Any,
    synopsis: Location | Synopsis | None = None,
    *,
    output: Location | None = None,
    key: str | None = None,
) -> Answers:
    """The figures of given plans, as `dpsub evaluate` gives them.

    On a synopsis they are free. Without one this is a release: it reads the records, charges the
    config's ledger, and needs `output`.

    Args:
        plans: The path of a file of plans, a data frame with its columns, or a mapping from each
            plan's name to its ids or (id, topic) pairs.
        config, synopsis, output: As for `solve`.
        key: Without a synopsis: a second call with this key gives the first one's figures.

    Raises:
        InputError: The config, the plans or the synopsis is at fault, or cannot answer for them.
        CheckError: The ledger has too little left.
    """
    if synopsis is not None:
        return _answers(
            questions.evaluate(Document.given(config), _synopsis(synopsis), plans), output
        )
    if output is None:
        raise InputError(
            "without a synopsis this is a release, and is charged. Give it a folder as `output`."
        )
    from dpsub.release import evaluation
    from dpsub.release.charging import Order

    released = evaluation.evaluate(Document.given(config), plans, Path(output), order=Order(key))
    listed = released.publication.setting.plans or {}
    rows = [(name, *pair) for name, plan in listed.items() for pair in plan]
    return _framed(rows, released.publication.outcome.figures, {}, released.folder)


def _synopsis(given: object) -> Synopsis:
    if isinstance(given, str | os.PathLike):
        return Synopsis.read(given)
    if not isinstance(given, Synopsis):
        raise InputError(
            "a synopsis is a release's folder, or `Solution.synopsis` from the algorithm synopsis, "
            f"not a {type(given).__name__}."
        )
    return given


def _answers(report: Report, output: Location | None) -> Answers:
    folder = None if output is None else Path(output).absolute()
    if folder:
        write_report(folder, report)
    return _framed(report.plan_rows(), report.publication.outcome.figures, report.proofs, folder)


def _framed(
    plans: list[Any], rows: list[Figure], proofs: Mapping[str, Plan], folder: Path | None
) -> Answers:
    figures = pd.DataFrame(rows, columns=list(Figure._fields))
    figures = figures.astype(dict.fromkeys(("value", "low", "high"), float))
    return Answers(pd.DataFrame(plans, columns=list(PLAN_COLUMNS)), figures, proofs, folder)
