"""The names by which a column says which coordinate it holds."""

from collections.abc import Sequence

from dpsub.datasets.locations import GLOBE
from dpsub.errors import InputError
from dpsub.files.header import Header, suggests_role
from dpsub.sources.parts import is_gis

ZONES = ("zone",)
_SPELLINGS = {
    "lat": ("lat", "latitude"),
    "lon": ("lon", "lng", "long", "longitude"),
    "x": ("x",),
    "y": ("y",),
}


def spelt(header: Header, axis: str) -> str | None:
    """The usual name for this coordinate that the header has, if any."""
    return next((name for name in _SPELLINGS[axis] if header.has(name)), None)


def names_axis(name: str, axis: str) -> bool:
    """Whether a column's name, such as pickup_longitude, says that it holds this coordinate."""
    return any(suggests_role(name, word) for word in _SPELLINGS[axis])


def is_reversed(names: Sequence[str], axes: Sequence[str]) -> bool:
    """Whether two columns' names say that they hold the coordinates the other way round."""
    crossed = len(names) >= 2 and all(map(names_axis, names, reversed(axes)))
    return crossed and not any(map(names_axis, names, axes))


def require_degrees(header: Header, axes: Sequence[str]) -> None:
    """Refuse a GIS file beside coordinates on a plane, whose projection nobody knows."""
    if tuple(axes) != GLOBE and is_gis(header.path):
        raise InputError(
            f"{header.path} is read as latitude and longitude, but the sites or dataset.columns "
            "use x and y. Give all places in degrees, or in GIS files."
        )
