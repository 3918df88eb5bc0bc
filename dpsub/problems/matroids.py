"""A matroid from its section of the config and the items file."""

import logging
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

from dpsub.columns import Column
from dpsub.config import matroids as specs
from dpsub.datasets.items import Items
from dpsub.detection.advice import of_any_table
from dpsub.detection.findings import tell
from dpsub.detection.ids import twins
from dpsub.detection.readings import cells_of
from dpsub.detection.table import DetectedTable
from dpsub.errors import InputError, shown, suggest
from dpsub.layouts import Request
from dpsub.matroids.base import Matroid
from dpsub.matroids.graphic import GraphicMatroid
from dpsub.matroids.ids import Ids, values_by_id
from dpsub.matroids.laminar import Capacity, LaminarMatroid, UniformMatroid
from dpsub.matroids.linear import LinearMatroid
from dpsub.matroids.transversal import TransversalMatroid

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class GroundSet:
    ids: tuple[Hashable, ...]
    file: Items | None

    def attribute(self, ref: int | str, key: str, numeric: bool = False) -> list[str]:
        if self.file is None:
            raise InputError(
                f"{shown(ref)} names a column of the items file, but there is none. "
                "Add dataset.items.",
                key,
            )
        items, column = self.file, self.file.column(ref, key)
        with items.blaming_lines():
            Column.of_ids(column, f"item's {'coordinate' if numeric else 'group'} in {shown(ref)}")
        if not numeric:
            tell(twins(items.path, "groups", column.labels))
        return cells_of(items.with_points(ref, key, "coordinate") if numeric else column)

    def refuse_unknown(self, mentioned: list[str], key: str) -> None:
        """A listed ground set makes any other id a typo; one read off the records may lack it."""
        known = Ids(self.ids)
        unknown = next((one for one in mentioned if known.position(one) is None), None)
        if unknown is not None and self.file is not None:
            raise InputError(f"{shown(unknown)} is no item. {suggest(unknown, self.ids)}", key)
        if unknown is not None:
            log.warning("%s names %s, which is no item here; it is ignored.", key, shown(unknown))


def _limit(limit: specs.Limit, ground: GroundSet, key: str) -> tuple[Any, Capacity]:
    if limit.by is not None:
        return ground.attribute(limit.by, f"{key}.by"), limit.capacity
    group_of: dict[str, str] = {}
    for group, members in (limit.groups or {}).items():
        for member in members:
            if group_of.setdefault(member, group) != group:
                raise InputError(
                    f"the item {shown(member)} is in both {shown(group_of[member])} and "
                    f"{shown(group)}. Put it in one.",
                    f"{key}.groups",
                )
    ground.refuse_unknown(list(group_of), f"{key}.groups")
    if isinstance(limit.capacity, int):
        return group_of, limit.capacity
    unused = set(limit.groups or ()) - set(values_by_id(group_of, ground.ids))
    return group_of, {name: room for name, room in limit.capacity.items() if name not in unused}


def _uniform(spec: specs.Uniform, ground: GroundSet) -> Matroid:
    return UniformMatroid(ground.ids, spec.rank)


def _partition(spec: specs.Partition, ground: GroundSet) -> Matroid:
    return LaminarMatroid(ground.ids, [_limit(spec, ground, "matroid")], spec.rank)


def _laminar(spec: specs.Laminar, ground: GroundSet) -> Matroid:
    limits = [_limit(one, ground, f"matroid.limits.{i}") for i, one in enumerate(spec.limits)]
    return LaminarMatroid(ground.ids, limits, spec.rank)


def _graphic(spec: specs.Graphic, ground: GroundSet) -> Matroid:
    ends = [ground.attribute(ref, "matroid.ends") for ref in spec.ends]
    return GraphicMatroid(ground.ids, zip(*ends, strict=True), spec.rank)


def _linear(spec: specs.Linear, ground: GroundSet) -> Matroid:
    axes = [ground.attribute(ref, "matroid.vectors", numeric=True) for ref in spec.vectors]
    return LinearMatroid(ground.ids, zip(*axes, strict=True), spec.rank)


def _transversal(spec: specs.Transversal, ground: GroundSet) -> Matroid:
    table = DetectedTable(spec.slots, Request("matroid.slots"))
    refs = {role: role if table.header.has(role) else None for role in ("item", "slot")}
    records = table.read(lambda header: header.roles(refs, "matroid.slots"))
    items, slots = (cells_of(records.ids(role)) for role in refs)
    tell([*of_any_table(records), *twins(table.path, "slots", records.column("slot").labels)])
    ground.refuse_unknown(items, "matroid.slots")
    known = Ids(ground.ids)
    pairs = [pair for pair in zip(items, slots, strict=True) if known.position(pair[0]) is not None]
    return TransversalMatroid(ground.ids, pairs, spec.rank)


def plugged_in(spec: specs.MatroidType, ground: GroundSet) -> Matroid:
    matroid: object = spec.build(ground.ids, ground.file.attributes() if ground.file else {})
    if not isinstance(matroid, Matroid):
        raise InputError(f"{type(spec).__name__}.build must return a Matroid.", "matroid.type")
    if spec.rank is not None and matroid.rank > spec.rank:
        raise InputError(
            f"{type(spec).__name__}.build ignores this cap. Pass `self.rank` to the matroid.",
            "matroid.rank",
        )
    return matroid


BUILDERS: dict[str, Callable[[Any, GroundSet], Matroid]] = {
    "uniform": _uniform,
    "partition": _partition,
    "laminar": _laminar,
    "graphic": _graphic,
    "linear": _linear,
    "transversal": _transversal,
}
