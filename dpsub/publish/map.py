"""A map of the chosen sites, drawn from public data and a solution alone."""

import math
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from dpsub.arrays import Floats
from dpsub.datasets.locations import EARTH_RADIUS_KM, Locations
from dpsub.output import pictures
from dpsub.output.glyphs import can_draw

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Pairs = Iterable[tuple[Hashable, Hashable | None]]

_MOST_NAMED, _LONGEST_NAME, _MOST_IN_LEGEND = 40, 16, 12
# Candidates further than this many radii from the sites' middle may fall outside the picture.
_RADII_IN_VIEW = 6
# Far beyond any coordinate, and yet safe to multiply.
_LARGEST_RADIUS = 1e150


class Site(NamedTuple):
    item: str
    topic: str
    # Latitude and longitude, or x and y.
    first: float
    second: float


@dataclass(frozen=True)
class SiteMap:
    """Every candidate's coordinates, and each resource's radius ("" where there is just one)."""

    on_globe: bool
    candidates: Floats
    radii: dict[str, float]
    chosen: list[Site]
    existing: list[Site]

    @classmethod
    def of(cls, sites: Locations, chosen: Pairs, existing: Pairs = ()) -> Self:
        """A pair is a site's id, and its resource or None."""
        blank = cls(sites.on_globe, sites.coordinates, sites.radii, [], [])
        return replace(
            blank,
            chosen=blank.located(sites.ids, chosen),
            existing=blank.located(sites.ids, existing),
        )

    def located(self, ids: list[str], pairs: Pairs) -> list[Site]:
        only = next(iter(self.radii))
        return [
            Site(str(item), str(topic or only), *self.candidates[ids.index(str(item))].tolist())
            for item, topic in pairs
        ]


def draw_map(path: Path, plan: SiteMap, title: str = "The chosen sites") -> None:
    sites = [*plan.chosen, *plan.existing]
    points = np.array([site[2:] for site in sites]).reshape(-1, 2)
    points, candidates = _east_and_north(plan, points)
    pairs = zip(sites, points, strict=True)
    rings = [_ring(point, plan.radii[site.topic], plan.on_globe) for site, point in pairs]
    low, high, stretch = _frame(plan, rings, candidates)
    in_view = candidates[((low <= candidates) & (candidates <= high)).all(axis=1)]
    shape = (high[1] - low[1]) * stretch / (high[0] - low[0])
    legend_rows = math.ceil(min(len(plan.radii) + 2, _MOST_IN_LEGEND) / 2)

    with pictures.picture(8, min(7 * shape, 7) + 1.1 + 0.25 * legend_rows) as figure:
        figure.set_layout_engine("compressed")
        axes = figure.subplots()
        of_all = "" if len(in_view) == len(candidates) else f" of {len(candidates):,} in view"
        size = float(np.clip(150 / math.sqrt(len(in_view) + 1), 1, 5))
        dots = axes.plot(*in_view.T, ".", color="0.6", markersize=size, markeredgewidth=0)
        dots[0].set_label(f"Candidates ({len(in_view):,}{of_all})")
        _draw_sites(axes, plan, points, rings)
        _name_sites(axes, plan, points)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=stretch)
        _name_axes(axes, plan.on_globe)
        axes.set_title(pictures.label(title))
        handles = axes.get_legend_handles_labels()[0][:_MOST_IN_LEGEND]
        figure.legend(handles=handles, loc="outside lower center", ncols=2)
        pictures.save(figure, path)


def _east_and_north(plan: SiteMap, points: Floats) -> tuple[Floats, Floats]:
    """On the globe, longitudes run on from the widest empty stretch, also past the date line."""
    if not plan.on_globe:
        return points, plan.candidates
    used = np.unique((points if len(points) else plan.candidates)[:, 1])
    gaps = np.diff(used, append=used[0] + 360)
    cut = used[gaps.argmax()] + gaps.max() / 2 - 360
    moved, candidates = (
        np.column_stack([(one[:, 1] - cut) % 360 + cut, one[:, 0]])
        for one in (points, plan.candidates)
    )
    return moved, candidates


def _angle(kilometres: float) -> float:
    return kilometres / EARTH_RADIUS_KM


def _ring(centre: Floats, radius: float, on_globe: bool) -> Floats:
    """The outline of all that lies within the radius: up its east side and down its west."""
    steps = -np.cos(np.linspace(0, np.pi, 90))
    radius = min(radius, _LARGEST_RADIUS)
    if on_globe:
        angle, middle = min(_angle(radius), np.pi), math.radians(centre[1])
        south, north = max(middle - angle, -np.pi / 2), min(middle + angle, np.pi / 2)
        lats = south + (north - south) * (steps + 1) / 2
        # The haversine formula, solved for the difference in longitude.
        left = math.sin(angle / 2) ** 2 - np.sin((lats - middle) / 2) ** 2
        share = np.clip(left / (np.cos(lats) * math.cos(middle)), 0, 1)
        across, up = np.degrees(2 * np.arcsin(np.sqrt(share))), np.degrees(lats)
    else:
        across, up = radius * np.sqrt(1 - steps**2), centre[1] + radius * steps
    return np.column_stack([centre[0] + np.r_[across, -across[::-1]], np.r_[up, up[::-1]]])


def _frame(plan: SiteMap, rings: list[Floats], candidates: Floats) -> tuple[Floats, Floats, float]:
    """The view's two corners, and how much longer a unit north is than a unit east."""
    shown = np.vstack(rings or [candidates])
    low, high = shown.min(axis=0), shown.max(axis=0)
    middle = (low + high) / 2
    stretch = 1 / max(math.cos(math.radians(middle[1])), 0.1) if plan.on_globe else 1.0
    scale = np.array([stretch, 1.0])
    radius = min(max(plan.radii.values()), _LARGEST_RADIUS)
    radius *= math.degrees(_angle(1)) if plan.on_globe else 1
    reach = max(0.75 * ((high - low) / scale).max(), _RADII_IN_VIEW * radius)
    near = (np.abs(candidates - middle) <= reach * scale).all(axis=1)
    shown = np.vstack([low, high, candidates[near]])
    low, high = shown.min(axis=0), shown.max(axis=0)
    # No side is less than a third of the other, nor too short for floating point.
    sides = (high - low) / scale
    least = max(sides.max() / 3, radius, 1e-9 * np.abs(shown).max())
    half = 0.53 * np.maximum(sides, least) * scale
    middle = (low + high) / 2
    low, high = middle - half, middle + half
    if plan.on_globe:
        low, high = np.maximum(low, [middle[0] - 180, -90]), np.minimum(high, [middle[0] + 180, 90])
    return low, high, stretch


def _draw_sites(axes: "Axes", plan: SiteMap, points: Floats, rings: list[Floats]) -> None:
    from matplotlib.collections import PolyCollection

    topics = np.array([site.topic for site in (*plan.chosen, *plan.existing)], dtype=object)
    is_new = np.arange(len(points)) < len(plan.chosen)
    turns = (-360, 0, 360) if plan.on_globe else (0,)
    for number, (topic, radius) in enumerate(plan.radii.items()):
        for kind, wanted in (("Chosen", is_new), ("Existing", ~is_new)):
            if not len(own := np.flatnonzero(wanted & (topics == topic))):
                continue
            colour = pictures.COLOURS[number % len(pictures.COLOURS)]
            is_chosen = kind == "Chosen"
            colour = colour if is_chosen or len(plan.radii) > 1 else "0.25"
            discs = PolyCollection(
                [rings[one] + [turn, 0] for one in own for turn in turns],
                facecolors=[(colour, 0.14 if is_chosen else 0.05)],
                edgecolors=[(colour, 0.8)],
                linestyles="-" if is_chosen else "--",
                linewidths=0.9,
            )
            axes.add_collection(discs, autolim=False)
            resource = pictures.label(topic, 20) if can_draw([topic]) else f"resource {number + 1}"
            name = f"{kind}, {resource}" if topic else kind
            axes.plot(
                *points[own].T,
                pictures.MARKERS[number % len(pictures.MARKERS)],
                color=colour,
                markerfacecolor=colour if is_chosen else "white",
                markersize=6,
                label=f"{name} ({len(own):,}), radius {radius:,.6g}{' km' * plan.on_globe}",
            )


def _name_sites(axes: "Axes", plan: SiteMap, points: Floats) -> None:
    """By their ids or, where those cannot be shown, the chosen ones by their rows."""
    from matplotlib.patheffects import withStroke

    names = [site.item for site in (*plan.chosen, *plan.existing)]
    if max(map(len, names), default=0) > _LONGEST_NAME or not can_draw(names):
        names = [str(place) for place in range(1, len(plan.chosen) + 1)]
    for name, point in zip(names if len(names) <= _MOST_NAMED else [], points, strict=False):
        axes.annotate(
            pictures.label(name),
            (point[0], point[1]),
            (4, 4),
            textcoords="offset points",
            fontsize=9,
            path_effects=[withStroke(linewidth=2, foreground="white")],
            in_layout=False,
        )


def _name_axes(axes: "Axes", on_globe: bool) -> None:
    axes.set(xlabel="Longitude" if on_globe else "x", ylabel="Latitude" if on_globe else "y")
    axes.locator_params(nbins=7, steps=[1, 2, 3, 6, 10] if on_globe else None)
    if on_globe:
        axes.xaxis.set_major_formatter(lambda east, _: _degrees(180 - (180 - east) % 360))
        axes.yaxis.set_major_formatter(lambda north, _: _degrees(north))


def _degrees(angle: float) -> str:
    return f"{round(angle, 8) + 0.0:.10g}°".replace("-", "−")
