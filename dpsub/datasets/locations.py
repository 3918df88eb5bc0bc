"""Where the candidates stand, for maps and for rules about distance. All of it is public."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from dpsub.arrays import Floats
from dpsub.objectives.places import EARTH_RADIUS_KM as EARTH_RADIUS_KM

KM_A_DEGREE = math.radians(EARTH_RADIUS_KM)
GLOBE, PLANE = ("lat", "lon"), ("x", "y")


@dataclass(frozen=True, eq=False)
class Locations:
    ids: list[str]
    # GLOBE or PLANE, and a row of those coordinates for each id.
    axes: tuple[str, ...]
    coordinates: Floats
    # By resource, which is "" where there is just one. On the globe they are in km.
    radii: dict[str, float]
    # For the map: names by id, and lines whose points are x and y, or longitude and latitude.
    labels: Mapping[str, str] = field(default_factory=dict)
    boundaries: Sequence[Floats] = ()

    @property
    def on_globe(self) -> bool:
        return self.axes == GLOBE
