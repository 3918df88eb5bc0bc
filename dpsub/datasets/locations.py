"""Where the candidates stand, for maps and for rules about distance. All of it is public."""

from dataclasses import dataclass

from dpsub.arrays import Floats

EARTH_RADIUS_KM = 6371.0
GLOBE, PLANE = ("lat", "lon"), ("x", "y")


@dataclass(frozen=True, eq=False)
class Locations:
    ids: list[str]
    # GLOBE or PLANE, and a row of those coordinates for each id.
    axes: tuple[str, ...]
    coordinates: Floats
    # By resource, which is "" where there is just one. On the globe they are in km.
    radii: dict[str, float]

    @property
    def on_globe(self) -> bool:
        return self.axes == GLOBE
