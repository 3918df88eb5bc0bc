"""`dpsub check`: everything up to the first pick."""

from dataclasses import dataclass

from dpsub.api import Maximizer
from dpsub.config.document import Document
from dpsub.config.grid import Grid, axes_of
from dpsub.config.schema import Config
from dpsub.files.table import Reading
from dpsub.problems.problem import build_problem, load_dataset, warn_of_private_domain
from dpsub.release.declared import require_declared, settled


@dataclass(frozen=True)
class Checked:
    config: Config
    readings: list[Reading]
    maximizer: Maximizer
    sweep_cells: int


def check_config(document: Document, as_release: bool) -> Checked:
    """A sweep's cells are validated as configs; the base settings are checked against the data."""
    grid = Grid.swept(document) if axes_of(document) else Grid.single(document)
    config = grid.base()
    with document.placing_errors():
        if as_release:
            config = settled(document, config)
            require_declared(config)
        loaded = load_dataset(config, strict=as_release)
        maximizer = build_problem(config, loaded).maximizer(config, exact=as_release)
    if not maximizer.public_domain:
        warn_of_private_domain()
    readings = loaded.readings + ([loaded.items.table.reading()] if loaded.items else [])
    return Checked(config, readings, maximizer, len(grid.cells) if grid.axes else 0)
