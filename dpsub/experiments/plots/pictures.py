"""Which pictures a run or a sweep gets."""

import importlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from dpsub.api import Maximizer
from dpsub.config.grid import Grid
from dpsub.datasets.base import Loaded
from dpsub.experiments.gains import COLUMNS, gain_rows
from dpsub.experiments.plots.gains import Gains, draw_gains
from dpsub.experiments.plots.painter import Painter
from dpsub.experiments.plots.redraw import SWEEP_PLOTS, draw_sweep
from dpsub.experiments.results import CellResult
from dpsub.output.writing import write_csv

if TYPE_CHECKING:
    from dpsub.publish.map import SiteMap

OPTIONAL_FILES = (*SWEEP_PLOTS, "gains.csv", "gains.png", "map.png")


class Pictures:
    def __init__(self, grid: Grid, painter: Painter | None) -> None:
        self._painter, self._cell = painter, grid.cells[0]
        self._gains: list[list[object]] = []
        self._map: SiteMap | None = None
        self.names = [*SWEEP_PLOTS] if grid.axes else ["gains.csv", "gains.png"]
        data = self._cell.config.dataset
        if painter is None:
            self.names = []
        elif not grid.axes and data.has_map:
            self.names.append("map.png")
            painter.submit(importlib.import_module, "dpsub.publish.map")

    def take_from(self, loaded: Loaded, maximizer: Maximizer, result: CellResult) -> None:
        """What a run's pictures need of its data, while that is at hand."""
        if "gains.csv" in self.names:
            labels = self._cell.labels.values()
            self._gains = [[*labels, *row] for row in gain_rows(maximizer, result)]
        if "map.png" in self.names and loaded.locations:
            from dpsub.publish.map import SiteMap

            objective = maximizer.objective
            existing = objective.names(maximizer.rules.existing)
            existing = existing if objective.topics else [(item, None) for item in existing]
            chosen = [result.names[one] for one in result.trials[0].candidates]
            self._map = SiteMap.of(loaded.locations, chosen, existing)

    @contextmanager
    def drawn_into(self, folder: Path) -> Iterator[None]:
        """The block writes the tables, and a run's pictures are drawn meanwhile."""
        if self._painter is None:
            yield
            return
        if self._gains:
            write_csv(folder / "gains.csv", [*self._cell.labels, *COLUMNS], self._gains)
            self._painter.submit(draw_gains, Gains.read(folder), folder / "gains.png")
        if self._map:
            from dpsub.publish.map import draw_map

            title = "The sites of trial 1 (an experiment: not private)"
            self._painter.submit(draw_map, folder / "map.png", self._map, title)
        yield
        if SWEEP_PLOTS[0] in self.names:
            self._painter.submit(draw_sweep, folder, [folder / name for name in SWEEP_PLOTS])
        self._painter.finish()
