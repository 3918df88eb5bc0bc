"""The commands around experiments."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dpsub import progress
from dpsub.cli import streams
from dpsub.cli.options import PATH, json_option, quiet_option, runs_trials
from dpsub.cli.streams import Answer
from dpsub.errors import CheckError, TrialError

if TYPE_CHECKING:
    from dpsub.experiments.experiment import Report


@click.command()
@runs_trials
def run(**options: Any) -> None:
    """Run the trials, write tables and pictures, and sum up.

    This is an experiment: it is seeded, and its utility figures are not private. To publish a
    solution, use `dpsub release`.
    """
    _experiment(is_sweep=False, **options)


@click.command()
@runs_trials
@click.option("--epsilons", metavar="LIST", help="Values of epsilon, such as 0.1,0.3,1,inf.")
@click.option("--fail-fast", is_flag=True, help="Stop at the first cell that fails.")
def sweep(**options: Any) -> None:
    """Run a grid of settings and plot it; resumes if stopped.

    The grid is every combination of --epsilons and the keys under `sweep:` in CONFIG.
    """
    _experiment(is_sweep=True, **options)


def _experiment(
    is_sweep: bool,
    config: Path,
    overrides: tuple[str, ...],
    quiet: bool,
    min_ratio: float | None,
    answer: Answer,
    epsilons: str | None = None,
    **options: Any,
) -> None:
    from dpsub.cli import answers, summaries
    from dpsub.config.document import Document
    from dpsub.config.grid import Grid
    from dpsub.experiments.experiment import Options, run_experiment

    document = Document.read(config, overrides)
    grid = Grid.swept(document, epsilons) if is_sweep else Grid.single(document)
    with progress.step("Trials", sum(cell.config.trials for cell in grid.cells)) as advance:
        report = run_experiment(grid, Options(**options), advance)
    if answer.wanted:
        answers.of_experiment(answer, report)
    elif not quiet:
        (summaries.show_sweep if grid.axes else summaries.show_run)(report)
    summaries.warn_of_weak_results(report)
    _judge(report, len(grid.cells), min_ratio)


def _judge(report: "Report", cells: int, min_ratio: float | None) -> None:
    for cell, error in report.failures:
        streams.notify(f"error: the cell {cell} failed: {error}")
    short = [
        f"{cell} ({summary.mean_ratio:.4f})"
        for cell, summary in report.summaries
        if min_ratio is not None and summary.mean_ratio < min_ratio
    ]
    shortfall = f"the mean ratio is below --min-ratio {min_ratio} for: {'; '.join(short)}"
    if report.failures:
        raise TrialError(
            f"{len(report.failures)} of {cells} cells failed, and the tables hold the "
            "rest. Run the command again to retry them." + (f" Also, {shortfall}" if short else "")
        )
    if short:
        raise CheckError(shortfall)


@click.command()
@click.argument("folder", type=PATH)
@click.option("--x", metavar="KEY", help="The swept key to plot against.")
@click.option("--y", metavar="COLUMN", help="A column of the tables. Default: mean_ratio.")
@click.option(
    "--output",
    "-o",
    type=PATH,
    metavar="FILE",
    help="A .png, .svg or .pdf picture, or a .tex table. Default: redraw the folder's own.",
)
@quiet_option
@json_option
def plot(
    folder: Path, x: str | None, y: str | None, output: Path | None, quiet: bool, answer: Answer
) -> None:
    """Redraw a run or a sweep from the tables in FOLDER."""
    from dpsub.experiments.plots.redraw import redraw

    written = redraw(folder, x, y, output)
    answer.add(files=[path.absolute() for path in written])
    if not quiet:
        streams.say(*(f"Wrote {path}" for path in written))


COMMANDS = (run, sweep, plot)
