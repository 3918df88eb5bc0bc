"""The cells of a sweep: every combination of the swept keys' values."""

import itertools
import logging
import math
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from dpsub import limits
from dpsub.config.document import Document
from dpsub.config.schema import Config, algorithm_tree
from dpsub.config.yaml_tree import Given, Section, dump, is_null
from dpsub.errors import InputError
from dpsub.text import without_passwords

log = logging.getLogger(__name__)

EPSILON = "privacy.epsilon"
DEFAULT_EPSILONS = "0.1, 0.3, 1, 3"
_IN_EVERY_TABLE = (EPSILON, "algorithm", "algorithm.type")


@dataclass(frozen=True)
class Cell:
    document: Document
    config: Config
    swept: tuple[str, ...]
    # The first columns of every table: algorithm, epsilon, then each other swept key.
    labels: dict[str, str]

    def __str__(self) -> str:
        return _describe(self.labels)

    @property
    def series(self) -> str:
        """What the cell shares with those that differ from it in ε alone."""
        return _describe({key: text for key, text in self.labels.items() if key != "epsilon"})


@dataclass(frozen=True)
class Grid:
    document: Document
    axes: dict[str, list[Any]]
    cells: list[Cell]

    @classmethod
    def single(cls, document: Document) -> "Grid":
        """The base settings alone."""
        axes_of(document)
        return cls(document, {}, [_cell(document, {}, {})])

    @classmethod
    def swept(cls, document: Document, epsilons: str | None = None) -> "Grid":
        if epsilons is None and not axes_of(document):
            epsilons = DEFAULT_EPSILONS
            log.info("no `sweep` section and no --epsilons: sweeping epsilon over %s.", epsilons)
        if epsilons is not None:
            document = document.overridden(f"sweep.{EPSILON}", f"[{epsilons}]", "--epsilons")
        axes = axes_of(document)
        count = math.prod(map(len, axes.values()))
        places = document.tree["sweep"].places
        if count > limits.GRID_CELLS:
            raise InputError(
                f"{document.tree.places['sweep']}: the sweep's {count:,} cells are past the limit "
                f"of {limits.GRID_CELLS:,}. List fewer values."
            )
        cells = [
            _cell(document, dict(zip(axes, values, strict=True)), places)
            for values in itertools.product(*axes.values())
        ]
        return cls(document, axes, _told_apart(cells, axes.get("algorithm", [])))

    def base(self) -> Config:
        """The settings outside the sweep or, where only it gives a required key, its first cell."""
        try:
            return self.document.config()
        except InputError:
            return self.cells[0].config

    def seeded(self, seed: int) -> "Grid":
        """With `seed` for the cells that have none."""
        cells = [
            replace(cell, config=cell.config.model_copy(update={"seed": seed}))
            if cell.config.seed is None
            else cell
            for cell in self.cells
        ]
        return replace(self, cells=cells)

    def as_yaml(self, output: Path) -> str:
        """A config that reproduces these cells from anywhere."""
        first = self.cells[0]
        base = self.base().model_copy(update={"seed": first.config.seed})
        tree = base.tree() | {"output": output}
        if "algorithm.type" in self.axes:  # One algorithm's defaults are unknown to another.
            tree["algorithm"] = first.document.tree["algorithm"]
        axes = dict(self.axes)
        if "algorithm" in axes:
            axes["algorithm"] = [
                algorithm_tree(one.value) if isinstance(one, Given) else one
                for one in axes["algorithm"]
            ]
        return dump(tree | ({"sweep": axes} if axes else {}))


def axes_of(document: Document) -> dict[str, list[Any]]:
    sweep = document.tree.get("sweep")
    if sweep is None or is_null(sweep):
        return {}
    example = f"as in `{EPSILON}: [0.1, 1]`"
    if not isinstance(sweep, Section):
        place = document.tree.places["sweep"]
        raise InputError(f"{place}: sweep: expected a mapping of dotted keys, {example}.")
    for key, values in sweep.items():
        if not isinstance(values, list) or not values:
            raise InputError(f"{sweep.places[key]}: sweep: {key}: expected a list, {example}.")
        if key.partition(".")[0] in ("output", "sweep"):
            raise InputError(f"{sweep.places[key]}: sweep: {key} cannot be swept. Remove it.")
    return dict(sweep)


def _cell(document: Document, values: dict[str, Any], places: dict[str, str]) -> Cell:
    # A whole section is set before the keys inside it.
    for key in sorted(values, key=lambda key: key.count(".")):
        document = document.with_value(key, values[key], places[key])
    config = document.config()
    labels = {"algorithm": config.algorithm.name, "epsilon": repr(config.privacy.epsilon)}
    labels |= {key: _label(value) for key, value in values.items() if key not in _IN_EVERY_TABLE}
    return Cell(document, config, tuple(values), labels)


def _told_apart(cells: list[Cell], algorithms: list[Any]) -> list[Cell]:
    """Drop repeated cells, and add the options to the names of algorithms that come twice."""
    names = Counter(map(_algorithm_name, algorithms))
    distinct: dict[tuple[str, ...], Cell] = {}
    for cell in cells:
        algorithm = cell.config.algorithm
        options = ", ".join(f"{k}={v}" for k, v in vars(algorithm).items() if v is not None)
        if names[algorithm.name] > 1 and options:
            cell.labels["algorithm"] = f"{algorithm.name}({options})"
        distinct.setdefault(tuple(cell.labels.values()), cell)
    return list(distinct.values())


def _algorithm_name(value: Any) -> Any:
    if isinstance(value, Given):
        return value.value.name
    return value.get("type") if isinstance(value, dict) else value


def _label(value: Any) -> str:
    if isinstance(value, str | Given):
        return without_passwords(str(value))
    return dump(value, one_line=True).strip()


def _describe(labels: dict[str, str]) -> str:
    return ", ".join(
        text if key == "algorithm" else f"{key}={text}" for key, text in labels.items()
    )
