"""Where a synopsis says that people are, as shading under a map."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from dpsub.arrays import Floats
from dpsub.datasets.locations import KM_A_DEGREE
from dpsub.synopses.levels import Merged
from dpsub.synopses.scheme import Cells
from dpsub.synopses.shrinking import shrunk
from dpsub.synopses.synopsis import Synopsis

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PIXELS = 360
# From few people to many. They differ in print too, and from the sites' blue.
_SHADES = ("#FFF6DC", "#FEE8AE", "#FDD07E", "#F9AF5B", "#EA8A45", "#C96A35")
# The thinnest part of the people is mostly noise, and is left unshaded.
_UNSHADED = 0.04
_UNCOUNTED = "0.93"


@dataclass(frozen=True)
class Density:
    """People in boxes, whose corners are x and y, or longitude and latitude."""

    starts: Floats
    ends: Floats
    people: Floats
    # The deviation of the noise in a block of boxes, and the number of blocks.
    noise: float
    blocks: int

    @classmethod
    def of(cls, synopsis: Synopsis, on_globe: bool) -> Self | None:
        """None unless its cells are boxes in such coordinates, with more in them than noise."""
        labels = synopsis.levels[-1].labels
        axes = ("lon", "lat") if on_globe else ("x", "y")
        columns = [labels.get(f"{axis}_{end}", ()) for end in ("from", "to") for axis in axes]
        if not all(map(len, columns)):
            return None
        cells = [Cells() for _ in synopsis.levels]
        for own, level in zip(cells, synopsis.levels, strict=True):
            own.parents = level.parents
        merged = Merged(synopsis.levels)
        people, variances = shrunk(merged, cells).sum(axis=0), merged.variances[-2]
        noise = math.sqrt(np.median(variances) * len(merged.signed))
        # The last cell holds everyone outside the boxes.
        if merged.signed[:, :-1].sum() <= 2 * noise:
            return None
        corners = np.array([column[:-1] for column in columns], dtype=np.float64).T
        return cls(corners[:, :2], corners[:, 2:], people[:-1], noise, len(variances) - 1)

    def areas(self, on_globe: bool) -> Floats:
        """In km², or in the plane's unit."""
        areas = np.maximum((self.ends - self.starts).prod(axis=1), 1e-200)
        middles = np.radians(self.starts[:, 1] + self.ends[:, 1]) / 2
        return np.asarray(areas * KM_A_DEGREE**2 * np.cos(middles) if on_globe else areas)

    def raster(self, low: Floats, high: Floats, on_globe: bool) -> tuple[Floats, Floats]:
        """People to the unit of area in each pixel of a view, and its counted part."""
        starts, sides = self.starts.copy(), np.maximum(self.ends - self.starts, 1e-100)
        if on_globe:
            west = (low[0] + high[0]) / 2 - 180 - sides[:, 0] / 2
            starts[:, 0] = (starts[:, 0] - west) % 360 + west
        starts, sides = (one * _PIXELS / (high - low) for one in (starts - low, sides))
        counted = _painted(starts, starts + sides, np.ones(len(sides)))
        sharp = _painted(starts, starts + sides, self.people / self.areas(on_globe))
        # The blur hides the cells' edges, which say nothing of the people.
        usual = np.exp(np.average(np.log(sides), axis=0, weights=self.people + 1e-9))
        apart = np.subtract.outer(np.arange(_PIXELS), np.arange(_PIXELS))
        blurs = np.clip(usual * 0.4, 1.5, _PIXELS / 20)
        across, up = (np.exp(-np.square(apart / blur).clip(0, 99) / 2) for blur in blurs)
        smooth = (up @ sharp @ across) / np.maximum(up @ counted @ across, 1e-3)
        return np.where(counted > 0.5, smooth, 0), counted


def shade(axes: "Axes", density: Density, low: Floats, high: Floats, on_globe: bool) -> Any:
    """Returns the shading, whose `gid` says what its levels count, or None if nobody is in view."""
    people, counted = density.raster(low, high, on_globe)
    grid = np.linspace(low, high, _PIXELS).T
    if (counted < 0.5).mean() > 0.005:
        axes.contourf(*grid, counted, [-1, 0.5], colors=[_UNCOUNTED], zorder=0)
        axes.fill([], [], color=_UNCOUNTED, label="People were not counted here")
    noise = density.noise * density.blocks / density.areas(on_globe).sum()
    if not len(levels := _levels(people, noise / 2)):
        return None
    # A square large enough to hold a person even in the lightest shade.
    side = 10.0 ** math.ceil(-math.log10(levels[0]) / 2 - 1e-9)
    side = max(side, 1) if on_globe else side
    area = f"square of {side:,.10g} by {side:,.10g}"
    area = f"{side**2:,.0f} km²".removeprefix("1 ") if on_globe else area
    shades = [_SHADES[round(one)] for one in np.linspace(0, len(_SHADES) - 1, len(levels) - 1)]
    shading = axes.contourf(*grid, people * side**2, levels * side**2, colors=shades, zorder=0.1)
    shading.set_gid(f"People per {area}, estimated from the noisy counts")
    return shading


def _painted(starts: Floats, ends: Floats, heights: Floats) -> Floats:
    """Each pixel's mean over boxes of these heights, also where a box is smaller than a pixel."""
    steps = np.zeros((_PIXELS + 2, _PIXELS + 2))

    def edges(axis: int) -> list[tuple[Any, Floats]]:
        found = []
        for corners, sign in ((starts, 1), (ends, -1)):
            part, whole = np.modf(np.clip(corners[:, axis], 0, _PIXELS))
            found += [(whole.astype(int), sign * (1 - part)), (whole.astype(int) + 1, sign * part)]
        return found

    for columns, across in edges(0):
        for rows, up in edges(1):
            np.add.at(steps, (rows, columns), heights * across * up)
    return np.asarray(np.maximum(steps.cumsum(axis=0).cumsum(axis=1)[:_PIXELS, :_PIXELS], 0))


def _levels(people: Floats, noise: float) -> Floats:
    """Round numbers that part the shades, up to one beyond the peak."""
    rising = np.sort(people, axis=None)
    if not 1e-200 < (peak := rising[-1]) < math.inf:
        return np.zeros(0)
    least = max(rising[rising.cumsum().searchsorted(_UNSHADED * rising.sum())], peak / 1000)
    least = max(least, min(noise, peak / 3))
    powers = range(math.floor(math.log10(least)) - 1, math.ceil(math.log10(peak)) + 1)
    for digits in ((1, 2, 5), (1, 3)):
        numbers = np.array([digit * 10.0**power for power in powers for digit in digits])
        levels = numbers[numbers.searchsorted(least) - 1 : numbers.searchsorted(peak) + 1]
        if len(levels) <= len(_SHADES) + 1:
            break
    return np.asarray(levels[-len(_SHADES) - 1 :])
