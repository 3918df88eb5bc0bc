"""`run` and `sweep` from Python, with their tables as data frames."""

import os
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from numbers import Integral
from pathlib import Path
from typing import Any

import pandas as pd

from dpsub.config.document import Document
from dpsub.config.grid import Grid
from dpsub.errors import InputError, TrialError
from dpsub.experiments.experiment import Options, Report, run_experiment
from dpsub.experiments.tables import Tables

Location = str | os.PathLike[str]


@dataclass(frozen=True)
class Results:
    """The tables of an experiment. They come from the raw data, and are not private.

    Each frame has the columns of the CSV file of its name, and starts with the swept keys.

    Attributes:
        solutions: A row for each chosen item of each trial.
        utility: A row for each trial, with its value and its ratio to non-private greedy.
        privacy: A row for each cell, with what one solution spends and what is protected.
        summary: A row for each cell, with its mean ratio, its interval and the baselines.
        estimate: A row for each noisy value, or None without `privacy.estimate`.
        folder: Where the files were written, or None if none were.
        seed: The seed that gives these tables again, also if the config had none.
    """

    solutions: pd.DataFrame = field(repr=False)
    utility: pd.DataFrame = field(repr=False)
    privacy: pd.DataFrame = field(repr=False)
    summary: pd.DataFrame
    estimate: pd.DataFrame | None = field(repr=False)
    folder: Path | None
    seed: int | None


class PartialSweepError(TrialError):
    """Some cells failed. `results` holds the others."""

    results: Results


def run(
    config: Location | Mapping[str, Any],
    *,
    output: Location | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    sharded: bool = False,
) -> Results:
    """Try one setting several times, beside non-private greedy and chance, as `dpsub run` does.

    This is an experiment: it is seeded, and its results are not private.

    Args:
        config: The path of a YAML config, or a mapping with the same keys.
        output: The folder for the tables and pictures, in place of the config's. A mapping
            writes files only if it or this call names one.
        jobs: The most processes to use. By default, one for each core.
        cluster: The address of a Dask scheduler to run the trials on; "local" starts one.
        sharded: With `cluster`, spread the people over the workers, in place of the trials.

    Returns:
        The tables, as data frames.

    Raises:
        InputError: The config or the data is at fault, or the folder cannot be written.
        TrialError: A trial or a worker failed.
    """
    return _results(Grid.single(Document.given(config)), config, output, jobs, cluster, sharded)


def sweep(
    config: Location | Mapping[str, Any],
    *,
    epsilons: Iterable[float] | None = None,
    output: Location | None = None,
    jobs: int | None = None,
    cluster: str | None = None,
    sharded: bool = False,
) -> Results:
    """Try every combination of the values under the config's `sweep`, as `dpsub sweep` does.

    This is an experiment, and is not private. Cells that an earlier call finished in the same
    folder are reused.

    Args:
        config: The path of a YAML config, or a mapping with the same keys.
        epsilons: The values of ε, in place of the config's; `math.inf` is no privacy. With no
            list at all, ε takes 0.1, 0.3, 1 and 3.
        output, jobs, cluster, sharded: As for `run`.

    Returns:
        The tables, as data frames, with rows for every cell.

    Raises:
        InputError: The config or the data fails every cell, or the folder cannot be written.
        TrialError: A cell or a worker failed. If other cells finished, the error's `results`
            holds their tables.
    """
    listed = epsilons if isinstance(epsilons, str | None) else ", ".join(map(str, epsilons))
    return _results(
        Grid.swept(Document.given(config), listed), config, output, jobs, cluster, sharded
    )


def _results(
    grid: Grid,
    config: object,
    output: Location | None,
    jobs: int | None,
    cluster: str | None,
    sharded: bool,
) -> Results:
    if jobs is not None and not (isinstance(jobs, Integral) and jobs >= 1):
        raise InputError("jobs must be a whole number from 1, or None for one a core.")
    writes = bool(output or grid.cells[0].config.output or not isinstance(config, Mapping))
    folder = Path(output) if output else None
    options = Options(folder, jobs, cluster, sharded, writes_files=writes, keeps_results=True)
    report = run_experiment(grid, options, lambda trials: None)
    results = _as_frames(report)
    if report.failures:
        cell, first = report.failures[0]
        error = PartialSweepError(
            f"{len(report.failures)} of {len(grid.cells)} cells failed, and this error's `results` "
            f"hold the rest. The first was {cell}: {first}"
        )
        error.results = results
        raise error
    return results


def _as_frames(report: Report) -> Results:
    tables = Tables([cell for cell, _ in report.summaries])
    frames: dict[str, Any] = {"estimate": None}
    for name, header in tables.headers.items():
        cells = zip(report.summaries, report.results, strict=True)
        rows = [row for (c, one), result in cells for row in tables.rows(name, c, result, one)]
        frame = pd.DataFrame(rows, columns=header)
        for column in header[1:]:
            if column in ("item", "topic"):
                frame[column] = frame[column].astype(str)
            elif column in tables.leading[name] or frame[column].isna().all():
                with suppress(ValueError):
                    frame[column] = pd.to_numeric(frame[column])
        frames[name.removesuffix(".csv")] = frame
    return Results(**frames, folder=report.folder, seed=report.summaries[0][0].config.seed)
