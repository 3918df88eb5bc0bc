"""The tables of `run` and `sweep`, laid out a cell at a time."""

from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path

from dpsub.config.grid import Cell
from dpsub.experiments.results import CellResult, Summary
from dpsub.output.writing import CsvWriter, durable
from dpsub.publish.guarantee import PRIVACY_COLUMNS, SOLUTION_COLUMNS, privacy_row

SUMMARY_COLUMNS = (
    *("trials", "mean_value", "mean_ratio", "std_ratio", "ratio_low", "ratio_high"),
    *("greedy_value", "random_ratio"),
)
# The columns of utility.csv that are fields of a trial, under their names there.
_TRIAL_FIELDS = {
    "standard_error": "value_error",
    "boost": "boost",
    "cost": "cost",
    "found": "found",
    "share": "share",
}

Row = list[object]


class Tables:
    """Which tables and columns these cells call for."""

    def __init__(self, cells: list[Cell]) -> None:
        configs = [cell.config for cell in cells]
        wanted = {
            "standard_error": any(one.dataset.is_simulated for one in configs),
            "boost": True,
            "cost": any(one.constraints and one.constraints.cost for one in configs),
            "found": any(one.privacy.discover for one in configs),
            "share": any(one.goal not in (None, "nearest") for one in configs),
        }
        self._further = [column for column, is_wanted in wanted.items() if is_wanted]
        self._own = {
            "solutions.csv": ("trial", "position", *SOLUTION_COLUMNS),
            "utility.csv": ("trial", "value", "ratio", "evaluations", "seconds", *self._further),
            "privacy.csv": PRIVACY_COLUMNS,
            "summary.csv": SUMMARY_COLUMNS,
        }
        if any(one.privacy.estimate for one in configs):
            own = ("trial", "position", *SOLUTION_COLUMNS, "value", "low", "high")
            self._own["estimate.csv"] = own
        # A swept `trials` is not repeated in the tables that have that column anyway.
        self.leading = {
            name: [key for key in cells[0].labels if key not in own]
            for name, own in self._own.items()
        }
        self.headers = {name: [*self.leading[name], *own] for name, own in self._own.items()}

    def rows(self, name: str, cell: Cell, result: CellResult, summary: Summary) -> Iterator[Row]:
        own: dict[str, Iterable[Row]] = {
            "solutions.csv": _solution_rows(result),
            "utility.csv": self._utility_rows(result),
            "privacy.csv": [privacy_row(result.guarantee, summary.trials)],
            "summary.csv": [summary_row(summary)],
            "estimate.csv": _estimate_rows(result),
        }
        labels = [cell.labels[key] for key in self.leading[name]]
        return ([*labels, *row] for row in own[name])

    def write(
        self, folder: Path, results: Iterable[tuple[Cell, CellResult]]
    ) -> list[tuple[Cell, Summary]]:
        summaries = []
        with ExitStack() as stack:
            writers = {
                name: CsvWriter(stack.enter_context(durable(folder / name)), header)
                for name, header in self.headers.items()
            }
            for cell, result in results:
                summary = Summary.of(result)
                summaries.append((cell, summary))
                for name, writer in writers.items():
                    writer.write(self.rows(name, cell, result, summary))
        return summaries

    def _utility_rows(self, result: CellResult) -> Iterator[Row]:
        for number, trial in enumerate(result.trials, start=1):
            ratio = result.baselines.ratio(trial.value)
            further = (getattr(trial, _TRIAL_FIELDS[column]) for column in self._further)
            yield [number, trial.value, ratio, trial.evaluations, round(trial.seconds, 6), *further]


def _solution_rows(result: CellResult) -> Iterator[Row]:
    for number, trial in enumerate(result.trials, start=1):
        for position, candidate in enumerate(trial.candidates, start=1):
            yield [number, position if trial.in_picking_order else None, *result.names[candidate]]


def _estimate_rows(result: CellResult) -> Iterator[Row]:
    for number, trial in enumerate(result.trials, start=1):
        for position, *figures in trial.curve:
            yield [number, position, *result.names[trial.candidates[position - 1]], *figures]


def summary_row(summary: Summary) -> Row:
    return [
        *(summary.trials, summary.mean_value, summary.mean_ratio, summary.std_ratio),
        *(summary.interval or (None, None)),
        *(summary.baselines.greedy_value, summary.random_ratio),
    ]
