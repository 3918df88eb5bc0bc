"""A map of the chosen sites, drawn from public data and noisy outputs alone."""

import math
import re
import textwrap
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from dpsub.arrays import Floats
from dpsub.datasets.locations import EARTH_RADIUS_KM, KM_A_DEGREE, Locations
from dpsub.output import pictures
from dpsub.output.glyphs import can_draw
from dpsub.publish import labels
from dpsub.publish.density import Density, shade
from dpsub.synopses.synopsis import Synopsis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

Pairs = Iterable[tuple[Hashable, Hashable | None]]

# More sites than may be named on the map are numbered, and listed beneath it.
_MOST_NAMED, _MOST_LISTED, _MOST_NUMBERED, _MOST_IN_LEGEND = 20, 80, 200, 12
_LONGEST_NAME = 40
# By resource. None is orange, as the shading is.
_COLOURS = (pictures.COLOURS[0], "#00694C", "#7B3294", "#000000", "#56B4E9")
# Candidates further than this many radii from the sites' middle may fall outside the picture.
_RADII_IN_VIEW = 6
# Far beyond any coordinate, and yet safe to multiply.
_LARGEST_RADIUS = 1e150
# The page, in printer's points: the map's longer side, the margins, and a line of the list.
_SIDE, _MARGIN, _LINE = 520, 28, 12
_WIDTH = _SIDE + 2 * _MARGIN
# The id of a site on a grid, which names no place.
_COORDINATES = re.compile(r"\([-+.e\d]+, [-+.e\d]+\)")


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
    labels: Mapping[str, str] = field(default_factory=dict)
    boundaries: Sequence[Floats] = ()
    synopsis: Synopsis | None = None

    @classmethod
    def of(
        cls, sites: Locations, chosen: Pairs, existing: Pairs = (), synopsis: Synopsis | None = None
    ) -> Self:
        """A pair is a site's id, and its resource or None."""
        new, old = located(sites, chosen), located(sites, existing)
        backdrop = sites.labels, sites.boundaries, synopsis
        return cls(sites.on_globe, sites.coordinates, sites.radii, new, old, *backdrop)

    def names(self) -> dict[str, str]:
        """What to call each site, by its id. One without a readable name has its number."""
        names = {}
        for number, site in enumerate((self.chosen + self.existing)[:_MOST_NUMBERED], start=1):
            name = self.labels.get(
                site.item, "" if _COORDINATES.fullmatch(site.item) else site.item
            )
            names[site.item] = name if name and can_draw([name]) else str(number)
        return names


def located(sites: Locations, pairs: Pairs) -> list[Site]:
    only, rows = next(iter(sites.radii)), {item: row for row, item in enumerate(sites.ids)}
    return [
        Site(str(item), str(topic or only), *sites.coordinates[rows[str(item)]].tolist())
        for item, topic in pairs
    ]


def draw_map(path: Path, plan: SiteMap, title: str = "The chosen sites") -> None:
    sites = [*plan.chosen, *plan.existing]
    points = np.array([site[2:] for site in sites]).reshape(-1, 2)
    points, candidates = _east_and_north(plan, points)
    ringed = sites if len(plan.existing) <= _MOST_NUMBERED else plan.chosen
    pairs = zip(ringed, points, strict=False)
    rings = [_ring(point, plan.radii[site.topic], plan.on_globe) for site, point in pairs]
    low, high, stretch = _frame(plan, rings, candidates)
    size = (high - low) * [1, stretch]
    size *= _SIDE / size.max()

    with pictures.picture(_WIDTH / 72, _SIDE / 72) as figure:
        figure.set_layout_engine(None)
        axes = figure.add_axes((0, 0, 1, 1))
        in_view = candidates[((low <= candidates) & (candidates <= high)).all(axis=1)]
        of_all = "" if len(in_view) == len(candidates) else f" of {len(candidates):,} in view"
        dot = float(np.clip(90 / math.sqrt(len(in_view) + 1), 1, 5))
        dots = axes.plot(*in_view.T, ".", color="0.5", markersize=dot, markeredgewidth=0)
        dots[0].set_label(f"Candidates ({len(in_view):,}{of_all})")
        _draw_sites(axes, plan, points, rings)
        _draw_boundaries(axes, plan)
        shading = None
        if density := plan.synopsis and Density.of(plan.synopsis, plan.on_globe):
            shading = shade(axes, density, low, high, plan.on_globe)
        axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect=stretch)
        _name_axes(axes, plan.on_globe)
        bar = _draw_scale(axes, plan.on_globe, size[0])
        listed = _name_sites(axes, plan, points, (points - low) / (high - low) * size, size, bar)
        axes.set_title(pictures.label(title, 70), pad=9)
        _lay_out(figure, size, shading, listed)
        pictures.save(figure, path)


def _lay_out(figure: "Figure", size: Floats, shading: Any, listed: list[str]) -> None:
    """From the top: the map, the legend, the key to the shades, and the list of the sites."""
    axes = figure.axes[0]
    handles = axes.get_legend_handles_labels()[0][:_MOST_IN_LEGEND]
    widest = labels.sizes_of(listed, 8)[:, 0].max(initial=60) + 10
    columns = max(int(_SIDE // widest), 1)
    rows = math.ceil(len(listed) / columns)
    under_shades = 10 + _LINE * rows
    under_legend = under_shades + (46 if shading else 0)
    under_map = under_legend + 14 * math.ceil(len(handles) / 2) + 26
    height = under_map + size[1] + _MARGIN
    figure.set_size_inches(_WIDTH / 72, height / 72)

    def centred(bottom: float, width: float, tall: float) -> tuple[float, float, float, float]:
        return (1 - width / _WIDTH) / 2, bottom / height, width / _WIDTH, tall / height

    axes.set_position(centred(under_map, *size))
    anchor = 0.5, (under_map - 14) / height
    figure.legend(handles=handles, loc="upper center", bbox_to_anchor=anchor, ncols=2, fontsize=9)
    if shading:
        key = figure.add_axes(centred(under_shades + 34, 300, 8))
        bar = figure.colorbar(shading, key, orientation="horizontal", format="{x:,.10g}")
        bar.set_label(shading.get_gid(), fontsize=9)
        key.tick_params(labelsize=8, length=2)
    for number, text in enumerate(listed):
        column, row = divmod(number, rows)
        left = _MARGIN + column * _SIDE / columns
        figure.text(left / _WIDTH, (under_shades - _LINE * (row + 1)) / height, text, fontsize=8)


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


def _ring(centre: Floats, radius: float, on_globe: bool) -> Floats:
    """The outline of all that lies within the radius: up its east side and down its west."""
    steps = -np.cos(np.linspace(0, np.pi, 90))
    radius = min(radius, _LARGEST_RADIUS)
    if on_globe:
        angle, middle = min(radius / EARTH_RADIUS_KM, np.pi), math.radians(centre[1])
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
    radius /= KM_A_DEGREE if plan.on_globe else 1
    reach = max(0.75 * ((high - low) / scale).max(), _RADII_IN_VIEW * radius)
    # Many sites show the area by themselves.
    reach *= len(rings) <= _MOST_NAMED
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
    # Many discs need a lighter tint, and any would hide the shading.
    fill = 0.12 if len(points) <= _MOST_NAMED else 0.05
    fill = 0 if plan.synopsis else fill
    for number, (topic, radius) in enumerate(plan.radii.items()):
        for kind, wanted in (("Chosen", is_new), ("Existing", ~is_new)):
            if not len(own := np.flatnonzero(wanted & (topics == topic))):
                continue
            colour = _COLOURS[number % len(_COLOURS)]
            is_chosen = kind == "Chosen"
            colour = colour if is_chosen or len(plan.radii) > 1 else "0.25"
            discs = PolyCollection(
                [rings[one] + [turn, 0] for one in own[own < len(rings)] for turn in turns],
                facecolors=[(colour, fill if is_chosen else fill / 3)],
                edgecolors=[(colour, 0.5 if len(points) > _MOST_NAMED else 0.85)],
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
                markeredgecolor="white" if is_chosen else colour,
                markersize=7 if own[0] < len(rings) else 2,
                zorder=4 if is_chosen else 3,
                label=f"{name} ({len(own):,}), radius {radius:,.6g}{' km' * plan.on_globe}",
            )


def _draw_boundaries(axes: "Axes", plan: SiteMap) -> None:
    if not plan.boundaries:
        return
    turns = (-360, 0, 360) if plan.on_globe else (0,)
    line = np.vstack([part for one in plan.boundaries for part in (one, [np.nan, np.nan])])
    if plan.on_globe:
        # A step across the date line would run around the world.
        line = np.insert(line, np.flatnonzero(np.abs(np.diff(line[:, 0])) > 180) + 1, np.nan, 0)
    line = np.vstack([np.add(line, [turn, 0]) for turn in turns])
    axes.plot(*line.T, color="0.4", linewidth=0.6, zorder=0.5, label="Boundaries")


def _draw_scale(axes: "Axes", on_globe: bool, width: float) -> Floats:
    """A bar of a round length in the lower left corner. Returns the box that it takes."""
    from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    middle = (south + north) / 2
    unit = KM_A_DEGREE * math.cos(math.radians(middle)) if on_globe else 1.0
    room = (east - west) * unit / 4
    power = 10.0 ** math.floor(math.log10(room))
    length = power * max(digit for digit in (1, 2, 5) if digit <= room / power + 1e-9)
    text = f"{length:,.10g}"
    if on_globe:
        text = f"{text} km" if length >= 1 else f"{length * 1000:.10g} m"
        text += f" at latitude {_degrees(round(middle))}" * bool(north - south > 5)
    style = {"sep": 3, "pad": 0.4, "borderpad": 0.5, "fontproperties": {"size": 9}}
    bar = AnchoredSizeBar(axes.transData, length / unit, text, "lower left", **style)
    bar.size_bar.get_children()[0].set_linewidth(2.5)
    bar.patch.set(alpha=0.8, linewidth=0)
    bar.set_zorder(2.5)
    axes.add_artist(bar)
    wide = max(width * length / room / 4, labels.sizes_of([text])[0, 0])
    return np.array([[0, 0, wide + 13, 28]])


def _name_sites(
    axes: "Axes", plan: SiteMap, points: Floats, spots: Floats, size: Floats, taken: Floats
) -> list[str]:
    """By name if all fit, and else by number. Returns the lines that say what the numbers are.

    `spots` are the points on the page, and `size` is the map's.
    """
    from matplotlib.patheffects import withStroke

    if len(plan.chosen) > _MOST_NUMBERED:
        return []
    if len(points) > _MOST_LISTED:
        count = len(plan.chosen)
        plan, points, spots = replace(plan, existing=[]), points[:count], spots[:count]
    called = plan.names()
    names = [pictures.label(called[one.item], _LONGEST_NAME) for one in plan.chosen + plan.existing]
    numbers = [str(number) for number in range(1, len(names) + 1)]
    wrapped = [textwrap.fill(name, 22) for name in names]
    for texts in (wrapped, numbers) if len(names) <= _MOST_NAMED else (numbers,):
        sizes = labels.sizes_of(texts)
        middles = labels.place(spots, sizes, size, taken)
        if not np.isnan(middles).any():
            break
    for text, point, offset, half in zip(texts, points, middles - spots, sizes / 2, strict=True):
        if np.isnan(offset).any():
            continue
        is_far = np.linalg.norm(np.maximum(np.abs(offset) - half, 0)) > 0.9 * labels.GAPS[1]
        line = {"arrowstyle": "-", "color": "0.2", "linewidth": 0.6, "shrinkA": 0, "shrinkB": 3}
        axes.annotate(
            text,
            (point[0], point[1]),
            (offset[0], offset[1]),
            textcoords="offset points",
            ha="center",
            va="center",
            fontsize=labels.FONT_SIZE,
            path_effects=[withStroke(linewidth=2.2, foreground="white")],
            arrowprops=line if is_far else None,
            zorder=5,
        )
    pairs = zip(numbers, names, strict=True)
    listed = [f"{number}  {name}" for number, name in pairs if name != number]
    if texts is numbers and 0 < len(listed) <= _MOST_LISTED:
        return listed
    has_numbers = any(map(str.__eq__, texts, numbers)) and texts != [*called]
    return ["The numbers follow the order of the sites in the solution."] * has_numbers


def _name_axes(axes: "Axes", on_globe: bool) -> None:
    axes.grid(False)
    axes.spines[:].set(visible=True, color="0.7")
    axes.tick_params(labelsize=7, colors="0.45", length=2)
    axes.tick_params(axis="y", labelrotation=90)
    axes.locator_params(nbins=6, steps=[1, 2, 3, 6, 10] if on_globe else None)
    for name in axes.get_yticklabels():
        name.set_verticalalignment("center")
    if on_globe:
        axes.xaxis.set_major_formatter(lambda east, _: _degrees(180 - (180 - east) % 360))
        axes.yaxis.set_major_formatter(lambda north, _: _degrees(north))


def _degrees(angle: float) -> str:
    return f"{round(angle, 8) + 0.0:.10g}°".replace("-", "−")
