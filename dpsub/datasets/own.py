"""Datasets and matroids of the types that plug-ins add."""

from collections.abc import Sequence

from dpsub.config.own import DatasetType, MatroidType
from dpsub.datasets.items import Loaded, open_items
from dpsub.errors import InputError
from dpsub.matroids.base import Matroid
from dpsub.objectives.base import Objective
from dpsub.problems.matroids import GroundSet


def load(data: DatasetType, item_columns: Sequence[int | str], strict: bool) -> Loaded:
    if strict:
        raise InputError(
            "a release reads only the built-in dataset types, where no record can change how "
            "another is read. Use one of those, or dpsub.maximize(..., exact=True).",
            "dataset.type",
        )
    items = open_items(data.items, item_columns)
    objective: object = data.load(items.ids if items else None)
    if not isinstance(objective, Objective):
        raise InputError(f"{type(data).__name__}.load must return an Objective.", "dataset.type")
    if items and list(objective.items) != items.ids:
        raise InputError(
            f"{type(data).__name__}.load must build its objective on `items`, in their order.",
            "dataset.items",
        )
    return Loaded(objective, items, [])


def build_matroid(spec: MatroidType, ground: GroundSet) -> Matroid:
    matroid: object = spec.build(ground.ids, ground.file.attributes() if ground.file else {})
    if not isinstance(matroid, Matroid):
        raise InputError(f"{type(spec).__name__}.build must return a Matroid.", "matroid.type")
    if spec.rank is not None and matroid.rank > spec.rank:
        raise InputError(
            f"{type(spec).__name__}.build ignores this cap. Pass `self.rank` to the matroid.",
            "matroid.rank",
        )
    return matroid
