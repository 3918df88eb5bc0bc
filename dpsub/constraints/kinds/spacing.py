"""`spacing`: the least distance between two sites."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from dpsub.arrays import Bools, Ints
from dpsub.constraints.base import AuditWorld, ColumnRef, Keys, PublicFiles, Rows, Rule, Words
from dpsub.constraints.ground import Ground, needs_public_list
from dpsub.errors import InputError, RowError, shown
from dpsub.objectives.places import Places

if TYPE_CHECKING:
    from dpsub.constraints.rules import Constraints

_GLOBE, _PLANE = ("lat", "lon"), ("x", "y")
_MOST_REMEMBERED = 2048


@dataclass(frozen=True, eq=False)
class Spacing(Rule):
    """A new item is at least `distance` from every other, and from every existing one."""

    key = "spacing"
    description = "The least distance between sites, in the radius's unit."

    copies: int
    distance: float
    places: Places
    near_existing: Bools
    _near: dict[int, Ints] = field(default_factory=dict)

    @classmethod
    def config_type(cls, keys: Keys) -> Any:
        column, axes = keys.either(keys.column, None), (*_GLOBE, *_PLANE)
        located = keys.section(
            "Spacing",
            distance=(keys.length, "In km with `lat` and `lon`, or in the unit of `x` and `y`."),
            **{axis: (column, f"The column of the items file with each {axis}.") for axis in axes},
        )
        return keys.either(keys.length, located)

    @classmethod
    def columns(cls, setting: Any) -> list[ColumnRef]:
        return list(_axes_of(setting).values())

    @classmethod
    def from_config(cls, setting: Any, files: PublicFiles) -> dict[str, Any]:
        if isinstance(setting, Real):
            return {cls.key: {"distance": setting, **files.coordinates()}}
        axes = _axes_of(setting).items()
        columns = {axis: files.numbers(column, f"{cls.key}.{axis}") for axis, column in axes}
        return {cls.key: {"distance": setting.distance, **columns}}

    @classmethod
    def build(cls, constraints: "Constraints", ground: Ground) -> list[Self]:
        if (stated := constraints.spacing) is None:
            return []
        if ground.unlisted:
            raise needs_public_list("the distances of `spacing`")
        given = dict(stated) if isinstance(stated, Mapping) else {"distance": stated}
        distance = given.pop("distance", None)
        if not (isinstance(distance, Real) and 0 < float(distance) < math.inf):
            raise InputError("the distance must be a number above 0.", "constraints.spacing")
        places = _places_of(given, ground) if given else ground.places
        if places is None:
            raise InputError(
                "this dataset does not say where its items are. Name two columns of the items "
                f"file, as in {{distance: {float(distance):g}, x: east, y: north}}, or `lat` and "
                "`lon` for a distance in km. Or list the near items under `apart`.",
                "constraints.spacing",
            )
        near_existing = np.zeros(len(ground.items), dtype=bool)
        if len(existing := ground.listed_in("existing")):
            near_existing = places.near_any(existing, float(distance))
        return [cls(ground.copies, float(distance), places, near_existing)]

    @classmethod
    def audit_case(cls, setting: Any, world: AuditWorld) -> dict[str, Any]:
        x = np.arange(len(world.items), dtype=np.float64)
        x[world.contested - 1] = -0.5
        return {cls.key: {"distance": 1, "x": x, "y": np.zeros(len(x))}}

    def leaves_open(self, members: Ints, options: Ints) -> Bools:
        is_near = self.near_existing.copy()
        if len(self._near) > _MOST_REMEMBERED + len(members):
            self._near.clear()
        for item in (members // self.copies).tolist():
            if item not in self._near:
                self._near[item] = self.places.near(item, self.distance)
            is_near[self._near[item]] = True
        return np.asarray(~is_near[options // self.copies])

    def rows(self, candidates: Ints) -> Rows:
        items = candidates // self.copies
        pairs = self.places.near_pairs(items, self.distance)
        apart = Rows.counting(
            np.arange(len(pairs)).repeat(2), pairs.ravel(), high=np.ones(len(pairs))
        )
        return Rows.stacked([apart, Rows.total(np.flatnonzero(self.near_existing[items]), high=0)])

    def phrase(self, words: Words) -> str:
        return f"sites at least {self.distance:.12g}{' km' * self.places.on_globe} apart"


def _axes_of(setting: Any) -> dict[str, ColumnRef]:
    columns = {axis: getattr(setting, axis, None) for axis in (*_GLOBE, *_PLANE)}
    return {axis: column for axis, column in columns.items() if column is not None}


def _places_of(columns: dict[str, Any], ground: Ground) -> Places:
    axes = _GLOBE if "lat" in columns else _PLANE
    if columns.keys() != set(axes):
        raise InputError(
            "beside `distance`, give `lat` and `lon`, or `x` and `y`.", "constraints.spacing"
        )
    everyone = np.arange(len(ground.items))
    pairs = np.array([ground.values(columns[axis], everyone, axis) for axis in axes])
    try:
        return Places(pairs.T, axes == _GLOBE)
    except RowError as error:
        problem = f"for {shown(ground.items[error.row])}, {error.problem}"
        raise InputError(problem, "constraints.spacing") from None
