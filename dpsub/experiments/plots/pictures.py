"""Which pictures a run or a sweep gets."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from dpsub.algorithms.synopsis import SynopsisSolver
from dpsub.api import Maximizer
from dpsub.config.grid import Cell, Grid
from dpsub.datasets.base import Loaded
from dpsub.experiments.gains import COLUMNS, gain_rows
from dpsub.experiments.identity import noise_entropy
from dpsub.experiments.plots.chart import Chart
from dpsub.experiments.plots.curves import SWEEP_PLOTS, draw_curves
from dpsub.experiments.plots.gains import Gains, draw_gains
from dpsub.experiments.results import CellResult
from dpsub.experiments.trials import stream_of
from dpsub.output.writing import write_csv

if TYPE_CHECKING:
    from dpsub.publish.map import SiteMap

log = logging.getLogger(__name__)

OPTIONAL_FILES = (*SWEEP_PLOTS, "gains.csv", "gains.png", "map.png")


class Pictures:
    def __init__(self, grid: Grid, wanted: bool) -> None:
        self._cell = grid.cells[0]
        self._gains: list[list[object]] = []
        self._map: SiteMap | None = None
        self.names = [*SWEEP_PLOTS] if grid.axes else ["gains.csv", "gains.png"]
        data = self._cell.config.dataset
        if not wanted:
            self.names = []
        elif not grid.axes and data.has_map:
            self.names.append("map.png")

    def take_from(
        self, cell: Cell, loaded: Loaded, maximizer: Maximizer, result: CellResult
    ) -> None:
        """What a run's pictures need of its data, while that is at hand."""
        # Under a goal or capacities, an item has no gain of its own.
        if "gains.csv" in self.names and not maximizer.rules.needs_solver:
            labels = self._cell.labels.values()
            self._gains = [[*labels, *row] for row in gain_rows(maximizer, result)]
        if "map.png" in self.names and loaded.locations:
            from dpsub.publish.map import SiteMap

            objective = maximizer.objective
            existing = objective.names(maximizer.rules.existing)
            existing = existing if objective.topics else [(item, None) for item in existing]
            chosen = [result.names[one] for one in result.trials[0].candidates]
            synopsis = None
            if isinstance(maximizer.algorithm, SynopsisSolver):
                # Trials keep no synopsis, and the first one's stream gives the same again.
                synopsis = maximizer.select(stream_of(noise_entropy(cell), 1)).synopsis
            self._map = SiteMap.of(loaded.locations, chosen, existing, synopsis)

    def draw(self, folder: Path) -> None:
        """Into the folder that holds the tables."""
        if self._gains:
            write_csv(folder / "gains.csv", [*self._cell.labels, *COLUMNS], self._gains)
            with _or_missing():
                draw_gains(Gains.read(folder), [folder / "gains.png"])
        if self._map:
            from dpsub.publish.map import draw_map

            title = "The sites of trial 1 (an experiment: not private)"
            with _or_missing():
                draw_map(folder / "map.png", self._map, title)
        if SWEEP_PLOTS[0] in self.names:
            with _or_missing():
                draw_curves(Chart.read(folder), [folder / name for name in SWEEP_PLOTS])


@contextmanager
def _or_missing() -> Iterator[None]:
    try:
        yield
    except OSError:
        raise
    except Exception as error:  # The tables are worth more than their picture.
        log.warning("a picture is missing (%s: %s).", type(error).__name__, error)
