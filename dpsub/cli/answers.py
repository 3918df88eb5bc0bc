"""What --json prints for `run`, `sweep`, `check` and `audit`."""

import math
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dpsub.cli.streams import Answer
from dpsub.publish.guarantee import PRIVACY_COLUMNS, Guarantee, privacy_row

if TYPE_CHECKING:
    from dpsub.check import Checked
    from dpsub.config.grid import Cell
    from dpsub.experiments.experiment import Report


def of_experiment(answer: Answer, report: "Report") -> None:
    """`summary` and `privacy` hold the rows of the tables of those names."""
    from dpsub.experiments.tables import SUMMARY_COLUMNS, summary_row

    cells = report.summaries
    answer.add(
        output=report.folder,
        files=report.files,
        private=False,
        seed=cells[0][0].config.seed,
        summary=[_row(cell, SUMMARY_COLUMNS, summary_row(one)) for cell, one in cells],
        privacy=[
            _row(cell, PRIVACY_COLUMNS, privacy_row(one.guarantee, one.trials))
            for cell, one in cells
        ],
        chosen=[
            _row(cell, ("item", "topic", "share"), [item, topic or None, count / one.trials])
            for cell, one in cells
            for (item, topic), count in one.favourites
        ],
        verdicts=[
            _row(cell, ("verdict", "trials"), verdict)
            for cell, one in cells
            for verdict in one.verdicts
        ],
        reused=report.reused,
        failures=[_row(cell, ("error",), [str(error)]) for cell, error in report.failures],
    )


def of_check(answer: Answer, checked: "Checked") -> None:
    config, maximizer = checked.config, checked.maximizer
    objective = maximizer.objective
    answer.add(
        valid=True,
        private=False,
        dataset={
            "type": config.dataset.type,
            "people": objective.people or None,
            "items": len(objective.items),
            "topics": [str(topic) for topic in objective.topics],
        },
        files=[
            {"path": one.path, "rows": one.rows, "read_as": one.how} for one in checked.readings
        ],
        matroid={
            "type": config.matroid and config.matroid.type,
            "rank": maximizer.pipeline.task.largest,
        },
        algorithm=config.algorithm.name,
        privacy=asdict(Guarantee.of(maximizer)),
        sweep_cells=checked.sweep_cells,
    )


def of_audit(answer: Answer, folder: Path, rows: Sequence[Any]) -> None:
    passed = not any(row.violation for row in rows)
    answer.add(output=folder, passed=passed, audit=[asdict(row) for row in rows])


def _row(cell: "Cell", columns: Sequence[str], values: Sequence[object]) -> dict[str, object]:
    labels = {key: _typed(text) for key, text in cell.labels.items()}
    return (
        labels | {"algorithm": cell.labels["algorithm"]} | dict(zip(columns, values, strict=True))
    )


def _typed(text: str) -> object:
    """A swept number as a number."""
    try:
        number = float(text)
    except ValueError:
        return text
    return text if math.isnan(number) else int(text) if text.isdecimal() else number
