"""What `release` and `ledger` print."""

import io
import logging
import sys
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from dpsub.cli.streams import Answer, say, show_table, write
from dpsub.cli.summaries import describe, nearby
from dpsub.ledgers.amounts import Amount
from dpsub.ledgers.entries import Entry, Statement
from dpsub.output.writing import CsvWriter
from dpsub.publish import wording
from dpsub.publish.figure_tables import figure_tables, labelled
from dpsub.publish.guarantee import SOLUTION_COLUMNS
from dpsub.publish.publication import EVALUATE, Publication
from dpsub.publish.statement import figure_notes, shortage
from dpsub.release.paid import Release
from dpsub.synopses.synopsis import Figure
from dpsub.text import printable

log = logging.getLogger(__name__)


def as_numbers(amount: Amount) -> dict[str, float]:
    return {"epsilon": float(amount.epsilon), "delta": float(amount.delta)}


def answer_statement(answer: Answer, statement: Statement) -> None:
    terms = statement.terms
    answer.add(
        record=terms.record,
        neighbours=terms.neighbours,
        budget=as_numbers(terms.budget),
        spent=as_numbers(statement.spent),
        left=as_numbers(statement.left),
        releases=[_as_object(entry) for entry in statement.entries],
        moved_to=statement.moved_to,
    )


def show_statement(statement: Statement) -> None:
    terms = statement.terms
    say(f"Protected: {terms.record} ({terms.neighbours} neighbours).")
    rows = [
        {
            "release": str(entry.number),
            "time": entry.time,
            "cost": str(entry.cost),
            "algorithm": entry.algorithm,
            "output": entry.output,
            "solution": _items(entry),
            "by": entry.label and f"{entry.label.user}@{entry.label.host}",
            "key": entry.label and entry.label.key,
            "note": entry.label and entry.label.note,
        }
        for entry in statement.entries
    ]
    if rows:
        titles = [title for title in rows[0] if any(row[title] for row in rows)]
        show_table(titles, [[row[title] or "" for title in titles] for row in rows], len(titles))
    say(f"Budget: {terms.budget}", f"Spent:  {statement.spent}", f"Left:   {statement.left}")
    if statement.moved_to is not None:
        log.warning("this ledger was moved to %s, which may have spent more.", statement.moved_to)


def answer_solution(answer: Answer, number: int, solution: list[list[str]]) -> None:
    answer.add(release=number, solution=_as_objects(solution))


def show_solution(solution: list[list[str]], titles: Sequence[str] = SOLUTION_COLUMNS) -> None:
    if sys.stdout.isatty():
        solution = [[printable(cell) for cell in row] for row in solution]
    text = io.StringIO()
    CsvWriter(text, titles).write(solution)
    write(sys.stdout, text.getvalue())


def give_figures(answer: Answer, publication: Publication) -> None:
    """As CSV, in the place of a solution."""
    figures = publication.outcome.figures
    answer.add(figures=[one._asdict() for one in figures])
    show_solution(
        [["" if cell is None else str(cell) for cell in one] for one in figures], Figure._fields
    )


def show_files(folder: Path, files: list[str], cost: Amount) -> None:
    verdict = "Safe to publish"
    if wording.promises_little(float(cost.epsilon), float(cost.delta)):
        verdict = "Think before publishing, as this hardly protects anyone. Written"
    say(f"{verdict}, in {nearby(folder)}: {', '.join(files)}")


def answer_release(answer: Answer, released: Release) -> None:
    setting, outcome = released.publication.setting, released.publication.outcome
    answer_solution(answer, released.entry.number, outcome.solution)
    answer.add(
        charged=released.is_charged,
        estimate=[point._asdict() | {"topic": point.topic or None} for point in outcome.estimate],
        measure=setting.words.measure,
        found=outcome.found,
        figures=[one._asdict() for one in outcome.figures],
        cost=outcome.cost,
        verdict=outcome.verdict or None,
        reaches_share=outcome.reaches_share,
        privacy=asdict(setting.guarantee),
        left=as_numbers(released.left),
        output=str(released.folder),
        files=released.files,
        # Only the files are fit to publish: this object's warnings may quote the records.
        private=False,
    )


def show_release(released: Release) -> None:
    setting, outcome = released.publication.setting, released.publication.outcome
    if setting.plans is not None:
        say(f"Release {released.entry.number}: the given plans. {setting.words.caveat}".strip())
    elif outcome.solution:
        named = 2 if any(topic for _, topic in outcome.solution) else 1
        order = "public list" if outcome.found is None else "names"
        say(f"Release {released.entry.number}, in the order of the {order}:")
        rows = [[labelled(item, setting.labels), topic][:named] for item, topic in outcome.solution]
        show_table(list(SOLUTION_COLUMNS[:named]), rows, named)
    else:
        say(f"Release {released.entry.number} chose nothing.")
    if outcome.found:
        say(f"Found in the records: {wording.count(len(outcome.found), 'item')}.")
    if outcome.cost is not None:
        spent = zip(outcome.costs or [outcome.cost], wording.budgets(setting.config), strict=True)
        say(f"Cost: {', '.join(f'{cost:.15g} of {budget}' for cost, budget in spent)}.")
    if outcome.verdict:
        say(f"On the noisy counts: {outcome.verdict}")
    for table in figure_tables(
        outcome.figures, setting.words, setting.labels, setting.distance_unit
    ):
        say(table.caption)
        show_table(table.titles, table.rows, table.names)
    if outcome.synopsis:
        free = "`dpsub solve` and `dpsub evaluate --synopsis` answer more questions for nothing"
        say(*figure_notes(setting, outcome), f"The noisy counts are published too: {free}.")
    say(
        *_estimate(released.publication),
        *describe(setting.guarantee),
        f"Left in the ledger: {released.left}.",
    )
    show_files(released.folder, released.files, released.entry.cost)


def warn_of_shortage(publication: Publication) -> None:
    if publication.outcome.reaches_share is False:
        log.warning("the goal is not met on the noisy counts. %s", _shortfall(publication))
    if missing := shortage(publication.setting, publication.outcome):
        log.warning(
            "%s A larger epsilon, delta or privacy.discover finds more.",
            missing[0].lower() + missing[1:],
        )


def _shortfall(publication: Publication) -> str:
    """Noise puts a few people out of every plan's reach, so a share of 1 is seldom met."""
    wanted, outcome = publication.setting.config["goal"]["share"], publication.outcome
    highs = (one.high for one in outcome.figures if one.figure == "share" and not one.group)
    if (next(highs, None) or 0) < wanted:
        return outcome.verdict
    return "It lies within the interval of the plan's share, so the plan may truly meet it."


def _estimate(publication: Publication) -> list[str]:
    setting, points = publication.setting, publication.outcome.estimate
    if not points:
        return []
    words, (value, interval) = setting.words, wording.interval(*points[-1][3:])
    more = " more" if setting.existing else ""
    line = f"Estimate: {value}{more} {words.measure} (95%: {interval})."
    return [f"{line} {words.caveat}" if words.is_stand_in else line]


def _as_object(entry: Entry) -> dict[str, object]:
    return {
        "release": entry.number,
        "time": entry.time,
        **as_numbers(entry.cost),
        "algorithm": entry.algorithm,
        "output": entry.output,
        "solution": None if entry.solution is None else _as_objects(entry.solution),
        **{name: getattr(entry.label, name, None) for name in ("user", "host", "key", "note")},
        "finished": entry.is_finished,
    }


def _as_objects(solution: list[list[str]]) -> list[dict[str, str | None]]:
    return [{"item": item, "topic": topic or None} for item, topic in solution]


def _items(entry: Entry) -> str:
    if entry.algorithm == EVALUATE and entry.solution is not None:
        return "(figures of given plans)"
    if entry.solution is None:
        return "(none: it stopped after the charge)"
    return ", ".join(wording.named(*pair) for pair in entry.solution) or "(empty)"
