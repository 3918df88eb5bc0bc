"""A whole config, validated."""

import dataclasses
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Self

from pydantic import Field, PlainSerializer, PlainValidator, TypeAdapter, model_validator

from dpsub import limits
from dpsub.algorithms import ALGORITHMS
from dpsub.algorithms.base import Algorithm
from dpsub.config.constraints import ConstraintsSection
from dpsub.config.fields import (
    FilePath,
    Model,
    Source,
    fault,
    refuse_unknown_keys,
)
from dpsub.config.goals import StatedGoal
from dpsub.config.privacy import Privacy
from dpsub.config.typed import PLUGIN_HINT, typed
from dpsub.config.yaml_tree import Given, is_null
from dpsub.errors import shown, suggest
from dpsub.paths import companions
from dpsub.plugins import loading

if TYPE_CHECKING:
    from dpsub.config.matroids import MatroidSpec as MatroidSection
    from dpsub.datasets.base import Dataset
else:
    Dataset = MatroidSection = Any

PROBLEM_SECTIONS = ("dataset", "matroid", "constraints")


@cache
def options_of(kind: type[Algorithm]) -> TypeAdapter[Algorithm]:
    return TypeAdapter(kind)


def _algorithm(value: Any) -> Algorithm:
    if isinstance(value, Given) and isinstance(value.value, Algorithm):
        return value.value
    options = dict(value) if isinstance(value, dict) else {"type": value}
    name = options.pop("type", "")
    if not (name and isinstance(name, str) and (kind := loading.find("algorithm", name))):
        problem = f"{shown(name)} is unknown" if name and isinstance(name, str) else "name one type"
        raise fault(f"{problem}. {suggest(name, ALGORITHMS)} {PLUGIN_HINT}")
    known = ["type", *(field.name for field in dataclasses.fields(kind))]
    refuse_unknown_keys(options, known)
    return options_of(kind).validate_python({k: v for k, v in options.items() if not is_null(v)})


def algorithm_tree(algorithm: Algorithm) -> str | dict[str, Any]:
    options = {k: v for k, v in dataclasses.asdict(algorithm).items() if v is not None}
    return {"type": algorithm.name, **options} if options else algorithm.name


class Config(Model):
    dataset: Annotated[Dataset, *typed("dataset")]
    matroid: Annotated[MatroidSection, *typed("matroid")] | None = None
    constraints: ConstraintsSection | None = None
    goal: StatedGoal | None = None
    algorithm: Annotated[Algorithm, PlainValidator(_algorithm), PlainSerializer(algorithm_tree)] = (
        ALGORITHMS["greedy"]()
    )
    privacy: Privacy
    trials: Annotated[int, Field(ge=1, le=limits.TRIALS)] = 10
    seed: Annotated[int, Field(ge=0, lt=2**256)] | None = None
    output: FilePath | None = None
    # The grid is laid out from the raw tree, since its values can be of any key's kind.
    sweep: Annotated[Any, Field(exclude=True)] = None

    @model_validator(mode="after")
    def _bounded(self) -> Self:
        is_bounded = isinstance(self.goal, dict) or (
            self.constraints and self.constraints.can_bound()
        )
        if self.matroid is None and not is_bounded:
            raise fault("this key is required. Add it.", below="matroid")
        return self

    def item_columns(self) -> list[int | str]:
        """The columns of the items file that the matroid and the rules read."""
        parts = (self.matroid, self.constraints)
        return [column for part in parts if part for column in part.item_columns()]

    def tree(self) -> dict[str, Any]:
        """The settings as plain values, defaults filled in, each section's `type` first."""
        tree = self.model_dump(exclude_none=True, warnings=False)
        for name in tree.keys() & {"dataset", "matroid"}:
            tree[name] = {"type": tree[name]["type"], **tree[name]}
        return tree

    def sources(self, section: str) -> list[Source]:
        """The files, or sets of parts, that a section names."""
        if (own := getattr(self, section)) is None:
            return []
        return [one for one in (own, *vars(own).values()) if isinstance(one, Source)]

    def files(self) -> list[Path]:
        """Every file that the problem is read from."""
        sources = (one for section in PROBLEM_SECTIONS for one in self.sources(section))
        paths = [path for one in sources for path in one.parts()]
        return [file for path in paths for file in (path, *companions(path))]
