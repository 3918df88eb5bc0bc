"""A sweep's plot: a panel for each value of one key, with a line for each series."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dpsub.experiments.plots.chart import RATIO, VALUE, Chart, Point, key_title, value_title
from dpsub.experiments.plots.sheets import NOT_PRIVATE
from dpsub.output import pictures
from dpsub.output.pictures import COLOURS, DASHES, MARKERS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

SWEEP_PLOTS = ("utility.png", "utility.svg")
_MOST_SERIES = 30
_LOG_FROM_SPAN = 20
_Y_TITLES = {RATIO: "Ratio to non-private greedy", VALUE: "Value"}
_REFERENCE_STYLES: dict[str, Any] = {
    "non-private greedy": {"color": "0.25", "linestyle": "--", "linewidth": 1},
    "chance": {"color": "0.45", "linestyle": ":", "linewidth": 1.4},
}


def draw_curves(chart: Chart, paths: list[Path]) -> None:
    names = list(dict.fromkeys(name for panel in chart.panels for name in panel.series))
    count = len(chart.panels)
    across = 2 if count == 4 else min(count, 3 if count <= 9 else 4)
    down = math.ceil(count / across)
    width = 7 if across == 1 else max(7, 3.2 * across)
    columns = _legend_columns([*names[:_MOST_SERIES], *chart.panels[0].references], width)
    legend_rows = math.ceil((min(len(names), _MOST_SERIES) + 2) / columns)
    height = (4.2 if down == 1 else 1 + 2.6 * down) + 0.24 * legend_rows

    with pictures.picture(width, height) as figure:
        grid = figure.subplots(down, across, sharey=True, squeeze=False).ravel()
        for axes in grid[count:]:
            axes.remove()
        handles: dict[str, Any] = {}
        for position, (axes, panel) in enumerate(zip(grid, chart.panels, strict=False)):
            places = _lay_out_x(axes, chart, most_ticks=10 if across == 1 else 6)
            for number, name in enumerate(names[:_MOST_SERIES]):
                if name in panel.series:
                    shift = 0.5 * ((number + 0.5) / min(len(names), _MOST_SERIES) - 0.5)
                    line = _draw_series(axes, chart, places, panel.series[name], number, shift)
                    handles[name] = line
            for name, heights in panel.references.items():
                handles[name] = _draw_reference(axes, chart, places, heights, name)
            axes.set_title(pictures.label(panel.title, 36), fontsize=11)
            if position + across >= count:
                axes.set_xlabel(pictures.label(key_title(chart.x), 40))
        low, high = grid[0].get_ylim()
        low = low if _dips_below_zero(chart) else 0
        grid[0].set_ylim(low, max(high, 1.05) if chart.y == RATIO else high)
        name_y = grid[0].set_ylabel if down == 1 else figure.supylabel
        name_y(pictures.label(_Y_TITLES.get(chart.y, chart.y)), fontsize=11)
        notes = [chart.shared, "95% intervals of the mean" * chart.has_intervals]
        if len(names) > _MOST_SERIES:
            notes.append(f"the first {_MOST_SERIES} of {len(names)} series")
        caption = pictures.label("; ".join(filter(None, notes)))
        figure.suptitle(f"{NOT_PRIVATE}\n{caption}".strip(), fontsize=9, color="0.3")
        listed = [name for name in (*names, *_REFERENCE_STYLES) if name and name in handles]
        if listed:
            texts = [pictures.label(name) for name in listed]
            lines = [handles[name] for name in listed]
            figure.legend(lines, texts, loc="outside lower center", ncols=columns)
        pictures.save(figure, *paths)


def _legend_columns(names: list[str], inches: float) -> int:
    """One row if that fits, and else as many columns of the longest name as do."""
    widths = [len(pictures.label(name)) + 6 for name in names if name] or [1]
    room = int(12 * inches)
    return len(widths) if sum(widths) <= room else max(min(4, room // max(widths)), 1)


def _dips_below_zero(chart: Chart) -> bool:
    """Whether a mean does. A wide interval alone is no reason to show negative values."""
    means = (p.y for panel in chart.panels for one in panel.series.values() for p in one.values())
    lines = (y for panel in chart.panels for one in panel.references.values() for y in one.values())
    return any(y < 0 for y in (*means, *lines))


def _lay_out_x(axes: "Axes", chart: Chart, most_ticks: int) -> dict[str, float]:
    """Where each value of x stands. Infinity stands a step beyond the rest, behind a rule."""
    labels = [pictures.label(value_title(chart.x, tick), 28) for tick in chart.ticks]
    if chart.values is None:
        is_crowded = max(map(len, labels)) * len(labels) > 6 * most_ticks
        slant: Any = {"rotation": 25, "ha": "right"} if is_crowded else {}
        axes.set_xticks(range(len(labels)), labels, **slant)
        axes.set_xlim(-0.5, len(labels) - 0.5)
        return {tick: float(place) for place, tick in enumerate(chart.ticks)}
    finite = [value for value in chart.values if value < math.inf] or [1.0]
    is_log = finite[0] > 0 and (chart.x == "epsilon" or finite[-1] >= _LOG_FROM_SPAN * finite[0])
    scale = math.log10 if is_log else float
    low, high = scale(finite[0]), scale(finite[-1])
    step = (high - low) / 5 or 1.0
    places = [scale(value) if value < math.inf else high + step for value in chart.values]
    if chart.values[0] < chart.values[-1] == math.inf:
        axes.axvline(high + step / 2, color="0.75", linewidth=0.8)
    shown: dict[float, str] = {}
    for place, value in zip(places, chart.values, strict=True):
        if not shown or place - max(shown) >= 0.8 * (places[-1] - low) / most_ticks:
            shown[place] = _short(value)
    axes.set_xticks(list(shown), list(shown.values()))
    axes.set_xlim(places[0] - 0.3 * step, places[-1] + 0.3 * step)
    return dict(zip(chart.ticks, places, strict=True))


def _short(value: float) -> str:
    if value == math.inf:
        return "∞"
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k")):
        if size <= value < 1000 * size and value >= 1e4:
            return f"{value / size:.4g}{suffix}"
    return f"{value:.4g}"


def _joined(chart: Chart, present: Any) -> list[str]:
    """The ticks that a line runs through."""
    pairs = zip(chart.ticks, chart.values or (), strict=False)
    return [tick for tick, value in pairs if value < math.inf and tick in present]


def _draw_series(
    axes: "Axes",
    chart: Chart,
    places: dict[str, float],
    points: dict[str, Point],
    number: int,
    shift: float,
) -> Any:
    style: Any = {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)]}
    joined = _joined(chart, points)
    joined = joined if len(joined) > 1 else []
    xs = [places[tick] for tick in joined]
    means, lows, highs = ([points[tick][part] for tick in joined] for part in range(3))
    dashes = DASHES[number // len(COLOURS) % len(DASHES)] if joined else "none"
    [line] = axes.plot(xs, means, linestyle=dashes, markersize=5, **style)
    axes.fill_between(xs, lows, highs, color=style["color"], alpha=0.18, linewidth=0)
    # A point that has no neighbour shows its interval as a bar.
    for tick, point in points.items():
        if tick not in joined:
            place = places[tick] + (shift if chart.values is None else 0)
            axes.plot([place, place], [point.low, point.high], color=style["color"])
            axes.plot(place, point.y, markersize=6, **style)
    return line


def _draw_reference(
    axes: "Axes", chart: Chart, places: dict[str, float], heights: dict[str, float], name: str
) -> Any:
    style = _REFERENCE_STYLES[name]
    if len(set(heights.values())) == 1:
        return axes.axhline(next(iter(heights.values())), **style)
    ticks = [tick for tick in chart.ticks if tick in heights]
    sides = (-0.5, 0.5) if chart.values is None else (0,)
    xs = [places[tick] + side for tick in ticks for side in sides]
    return axes.plot(xs, [heights[tick] for tick in ticks for _ in sides], **style)[0]
