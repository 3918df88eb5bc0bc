"""`dpsub check`: everything up to the first pick."""

from dataclasses import dataclass

from dpsub.api import Maximizer
from dpsub.config.document import Document
from dpsub.config.grid import Grid, axes_of
from dpsub.config.schema import Config
from dpsub.datasets.wording import Wording
from dpsub.detection.readings import Reading
from dpsub.problems.problem import build_problem, load_dataset, warn_of_private_domain
from dpsub.publish.publication import wording_of
from dpsub.release.advice import Adviser
from dpsub.release.measure import measuring
from dpsub.release.requirements import question_of, require_declared, require_room, settled


@dataclass(frozen=True)
class Checked:
    config: Config
    readings: list[Reading]
    maximizer: Maximizer
    sweep_cells: int
    wording: Wording
    # Why a release would be of no use, although it would not be refused.
    objections: list[str]


def check_config(document: Document, as_release: bool) -> Checked:
    """A sweep's cells are validated as configs; the base settings are checked against the data."""
    grid = Grid.swept(document) if axes_of(document) else Grid.single(document)
    config, objections = grid.base(), list[str]()
    with document.placing_errors():
        if as_release:
            config = settled(document, config)
            ledger, budget = require_declared(config)
            question = question_of(config)
            advise = Adviser(question.config.dataset)
            with measuring(question, config.dataset.records(), advise) as measurement:
                require_room(measurement.question, ledger, budget)
                maximizer, items = measurement.maximizer, question.dataset.items
                objections = advise.objections
                readings = advise.readings + question.dataset.readings()
        else:
            loaded = load_dataset(config)
            maximizer = build_problem(config, loaded).maximizer(config)
            readings, items = loaded.readings, loaded.items
    if not maximizer.public_domain:
        warn_of_private_domain()
    readings = readings + ([items.reading()] if items else [])
    wording = wording_of(config, maximizer.objective.traits.unit)
    return Checked(
        config, readings, maximizer, len(grid.cells) if grid.axes else 0, wording, objections
    )
