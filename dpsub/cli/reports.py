"""What `check` and `audit` print."""

from pathlib import Path
from typing import TYPE_CHECKING

from dpsub.cli.streams import say, show_table
from dpsub.cli.wording import BOOST_EFFECT, count, describe, nearby
from dpsub.publish.guarantee import Guarantee

if TYPE_CHECKING:
    from dpsub.api import Maximizer
    from dpsub.audit.run import AuditRow
    from dpsub.check import Checked

_MOST_COLUMNS, _LONGEST_CELL = 8, 70


def show_check(checked: "Checked") -> None:
    for reading in checked.readings:
        say(f"{nearby(reading.path)}: {reading.rows:,} rows; {reading.how}. The first, as read:")
        rows = [
            [cell[:_LONGEST_CELL] for cell in row[:_MOST_COLUMNS]] for row in reading.first_rows
        ]
        show_table(reading.titles[:_MOST_COLUMNS], rows, _MOST_COLUMNS)
        if len(reading.titles) > _MOST_COLUMNS:
            say(f"({len(reading.titles) - _MOST_COLUMNS:,} more columns are read.)")
    config, objective = checked.config, checked.maximizer.objective
    source = "public" if objective.traits.public_domain else "partly read off the records"
    if config.privacy.discover:
        source = "in the records; a run chooses among those that it finds privately"
    topics = f" and {len(objective.topics):,} topics" if len(objective.topics) > 1 else ""
    items = f"{len(objective.items):,} items"
    people = f", {objective.people:,} people" if objective.people else ""
    rank = checked.maximizer.pipeline.task.largest
    matroid = config.matroid.type if config.matroid else "none"
    say(
        f"Dataset: {config.dataset.type}{people}, {items}{topics} ({source}).",
        f"Matroid: {matroid}, rank {rank} (a solution has at most {count(rank, 'item')}).",
        *_constraints(checked),
        f"Algorithm: {config.algorithm.name}.",
        *_boost(checked.maximizer),
        *describe(Guarantee.of(checked.maximizer)),
        *checked.wording.protected,
    )
    if checked.sweep_cells:
        say(f"Sweep: {checked.sweep_cells:,} cells.")
    say(
        "The config is valid. " * (not checked.objections)
        + "This report shows raw data, and is not private."
    )


def _constraints(checked: "Checked") -> list[str]:
    rules = checked.maximizer.rules
    if not rules.stated:
        return []
    return [f"Constraints: {'; '.join(rules.phrases())}. Open to the picks: {len(rules.open):,}."]


def _boost(maximizer: "Maximizer") -> list[str]:
    spent, fixed = maximizer.accounting, maximizer.pipeline.fixed_boost
    if spent.stage("boost").counts:
        how = "chosen privately in each run. The picks may count weak ties several times"
    elif fixed > 1:
        how = f"{fixed:g}. The picks count weak ties that many times"
    elif spent.picks:
        return ["Boost: none. The picks see the records as they are."]
    else:
        return []
    return [f"Boost: {how}, {BOOST_EFFECT}."]


def show_audit(folder: Path, rows: list["AuditRow"]) -> None:
    from dpsub.audit.run import CONFIDENCE

    show_table(
        ["stage", "accountant", "rank", "picks", "runs", "its epsilon", "measured loss, at least"],
        [
            [
                *(row.stage, row.accountant, str(row.rank), str(row.picks), f"{row.runs:,}"),
                *(f"{row.stage_epsilon:g}", f"{row.lower_bound:.3f}"),
            ]
            for row in rows
        ],
        2,
    )
    say(f"These are lower bounds on the privacy loss, at {CONFIDENCE:.0%} confidence together.")
    if len({row.stage for row in rows}) > 1:
        say(f"Each stage is held to its own part of the stated epsilon of {rows[0].epsilon:g}.")
    if not any(row.violation for row in rows):
        say("Passed. That is evidence, not proof: other data or rarer outcomes could lose more.")
    say(f"Results: {nearby(folder / 'audit.csv')}")
