"""The keys of a `dataset` section of this type."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from dpsub import limits
from dpsub.config.fields import ColumnRef, Count, Finite, Model, SideFile, Source, Text, fault, key
from dpsub.datasets.grouped import GROUP_COLUMN, GroupedDataset
from dpsub.datasets.wording import Wording


class PointColumns(Model):
    lat: ColumnRef | None = key("The column of latitudes, in degrees.")
    lon: ColumnRef | None = key("The column of longitudes, in degrees.")
    x: ColumnRef | None = key("The first coordinate on a plane.")
    y: ColumnRef | None = key("The second coordinate on a plane.")
    person: ColumnRef | None = key("The column of people's ids.")
    count: ColumnRef | None = key("The column that says how many people a row stands for.")
    zone: ColumnRef | None = key("The column of zones.")
    group: ColumnRef | None = key(GROUP_COLUMN)

    @model_validator(mode="after")
    def _one_kind_of_place(self) -> Self:
        places = self.model_fields_set - {"person", "count", "group"}
        if places not in (set(), {"lat", "lon"}, {"x", "y"}, {"zone"}):
            raise fault("give both `lat` and `lon`, or both `x` and `y`, or `zone` alone.")
        return self


class DistanceColumns(Model):
    zone: ColumnRef | None = key("The column of zones.")
    site: ColumnRef | None = key("The column of sites.")
    distance: ColumnRef | None = key("The column of distances, in the unit of `radius`.")


class Distances(Source):
    """A public table with a row for each zone and site."""

    columns: DistanceColumns | None = None


DistancesFile = Annotated[
    Distances, BeforeValidator(lambda value: {"path": value} if isinstance(value, str) else value)
]


Axis = tuple[Finite, Finite, Count]


class SiteGrid(Model):
    lat: Axis | None = key("[from, to, count].")
    lon: Axis | None = key("[from, to, count].")
    x: Axis | None = key("[from, to, count].")
    y: Axis | None = key("[from, to, count].")

    @model_validator(mode="after")
    def _one_pair_within_limits(self) -> Self:
        if self.model_fields_set not in ({"lat", "lon"}, {"x", "y"}):
            raise fault("give both `lat` and `lon`, or both `x` and `y`, as [from, to, count].")
        for name, largest in (("lat", 90), ("lon", 180), ("x", 1e100), ("y", 1e100)):
            if axis := getattr(self, name):
                if max(abs(axis[0]), abs(axis[1])) > largest:
                    raise fault(f"{name} must lie between -{largest} and {largest}.", below=name)
                if axis[0] == axis[1] and axis[2] > 1:
                    raise fault("`from` equals `to`, so the count must be 1.", below=name)
        sites = math.prod(axis[2] for axis in (self.lat, self.lon, self.x, self.y) if axis)
        if sites > limits.GRID_SITES:
            raise fault(f"{sites:,} sites are past the limit of {limits.GRID_SITES:,}. Use fewer.")
        return self


Radius = Annotated[Finite, Field(gt=0)]


class FacilityData(GroupedDataset):
    name = "facility"
    # A point costs memory for each site in its reach.
    shard_bytes = 12 * limits.MIB

    columns: PointColumns | None = None
    grid: SiteGrid | None = key("In place of `items`: candidate sites on two axes.")
    radius: Radius | Annotated[dict[Text, Radius], Field(min_length=1)] = Field(
        description="How far a site serves (km on the globe): a number, or a mapping by resource."
    )
    distances: DistancesFile | None = key(
        "A public file with a row for each zone and site, in place of coordinates."
    )
    score: Literal["linear", "step"] = key(
        "Whether service falls evenly to the radius (linear), or is whole within it (step).",
        "linear",
    )
    names: ColumnRef | None = key("The column of the items file that labels the sites in pictures.")
    boundaries: SideFile | None = key(
        "A public .geojson, .gpkg or .shp file, whose outlines are drawn under the map."
    )

    @model_validator(mode="after")
    def _pictures_have_their_sources(self) -> Self:
        if self.names is not None and self.items is None:
            raise fault("this is a column of `items`. Give that file, or remove it.", below="names")
        if self.boundaries is not None and not self.has_map:
            raise fault(
                "with `distances` the sites have no coordinates, so there is no map. Remove it.",
                below="boundaries",
            )
        return self

    @model_validator(mode="after")
    def _coordinates_or_distances(self) -> Self:
        named = self.columns.model_fields_set if self.columns else set()
        if self.distances is None:
            if "zone" in named:
                raise fault(
                    "zones need a table of distances to the sites. Add this key: a file's path.",
                    below="distances",
                )
            if (self.grid is None) == (self.items is None):
                raise fault(
                    "give the sites as either `items` (a file) or `grid`, or give `distances`."
                )
        elif self.grid is not None:
            raise fault("`distances` names its own sites. Remove one of the two.", below="grid")
        elif named & {"lat", "x"}:
            raise fault(
                "with `distances`, a record has a `zone` and no coordinates. Name that column.",
                below="columns",
            )
        return self

    @property
    def radii(self) -> dict[str, float]:
        """By resource, which is "" where there is just one."""
        return self.radius if isinstance(self.radius, dict) else {"": self.radius}

    @property
    def has_map(self) -> bool:
        return self.distances is None

    def topic_names(self) -> list[str]:
        return list(self.radius) if isinstance(self.radius, dict) else []

    @classmethod
    def wording(cls, settings: Mapping[str, Any], unit: str, neighbours: str) -> Wording:
        fading = (
            "A person counts fully at a site, less with distance, and not at all at its radius."
        )
        return Wording(
            "site",
            "to serve as many people as possible",
            unit,
            caveat=fading if settings["score"] == "linear" else "",
            assumed=("The table of distances between zones and sites.",)
            * ("distances" in settings),
        ).counting(settings)
