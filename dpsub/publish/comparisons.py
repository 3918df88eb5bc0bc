"""Pictures of the figures, with their intervals: plans, groups and loads side by side."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dpsub.datasets.wording import Wording
from dpsub.output import pictures
from dpsub.output.glyphs import can_draw
from dpsub.publish.labels import sizes_of
from dpsub.spelling import UNLISTED
from dpsub.synopses.synopsis import Figure

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PICTURES = ("plans.png", "groups.png", "loads.png")
_MOST_ROWS, _MOST_PLANS, _LONGEST_NAME = 60, 4, 36
# The inches of a panel, and of the numbers beside it.
_PANEL, _NUMBERS = 4.0, 0.95


def draw_figures(
    folder: Path,
    figures: Sequence[Figure],
    words: Wording,
    names: Mapping[str, str] | None = None,
    length_unit: str = "",
) -> list[str]:
    """Write those of `PICTURES` that have two things to compare, and return their names.

    Args:
        folder: Where they go.
        figures: The rows of figures.csv.
        words: How the dataset's type is spoken of.
        names: What to call the items, by id, where that is not the id.
        length_unit: That of the distances, if it is known.
    """
    plans = list(dict.fromkeys(one.plan for one in figures))
    called = dict(zip(plans, _readable(plans, "plan"), strict=True))
    called = {plan: f"Plan {name}" if name.isdigit() else name for plan, name in called.items()}
    titles = {"share": "Share of the people served", "value": words.measure}
    if any(one.figure == "share" for one in figures):
        del titles["value"]
    titles["distance"] = "Mean distance" + f" ({length_unit})" * bool(length_unit)

    whole = [one for one in figures if not one.item and one.figure in titles]
    grouped = [one for one in whole if one.plan in plans[:_MOST_PLANS]]
    # That group is only noise where everyone's group is listed.
    if not any(one.low for one in figures if one[1:4] == (UNLISTED, "", "value")):
        grouped = [one for one in grouped if one.group != UNLISTED]
    loads = [
        one for one in figures if one.item and not one.group and one.plan in plans[:_MOST_PLANS]
    ]
    loads.sort(key=lambda one: (plans.index(one.plan), -(one.value or 0)))
    served = {"load": f"People whom the {words.noun} serves"}
    written = []
    for file, title, field, rows, panels in (
        ("plans.png", "The plans compared", "plan", [x for x in whole if not x.group], titles),
        ("groups.png", "How each group fares", "group", grouped, titles),
        ("loads.png", f"The load of each {words.noun}", "item", loads, served),
    ):
        keys = list(dict.fromkeys(getattr(one, field) for one in rows))
        if len(keys) < 2:
            continue
        known = {"plan": called, "group": {"": "Everyone"}, "item": names or {}}[field]
        noun = words.noun if field == "item" else field
        first = 0 if keys[0] == "" else 1
        ticks = dict(
            zip(keys, _readable([known.get(k, k) for k in keys], noun, first), strict=True)
        )
        notes = ["The lines are 95% intervals.", "" if field == "item" else words.caveat]
        if len(keys) > _MOST_ROWS or (field != "plan" and len(plans) > _MOST_PLANS):
            notes.append("Only the first are shown; figures.csv has them all.")
        shown = {kind: name for kind, name in panels.items() if any(x.figure == kind for x in rows)}
        series = {} if field == "plan" or len(plans) == 1 else called
        _draw(
            folder / file, title, " ".join(filter(None, notes)), rows, field, ticks, shown, series
        )
        written.append(file)
    return written


def _readable(names: list[str], noun: str, first: int = 1) -> list[str]:
    """Short enough for a tick, and a number in place of what the font cannot draw."""
    return [
        pictures.label(name, _LONGEST_NAME) if can_draw([name]) else f"{noun} {number}"
        for number, name in enumerate(names, start=first)
    ]


def _draw(
    path: Path,
    title: str,
    note: str,
    figures: list[Figure],
    field: str,
    ticks: dict[str, str],
    panels: dict[str, str],
    series: dict[str, str],
) -> None:
    """A row for each value of `field`, a panel for each kind of figure, and a colour by plan."""
    rows = {key: row for row, key in enumerate(list(ticks)[:_MOST_ROWS])}
    figures = [one for one in figures if getattr(one, field) in rows]
    plans = list(dict.fromkeys(one.plan for one in figures)) if series else []
    # The plans that each row has, which stand one under the other in it.
    sharing = {
        key: list(dict.fromkeys(one.plan for one in figures if getattr(one, field) == key))
        for key in rows
    }
    depth = max(map(len, sharing.values()))
    names = [ticks[key] for key in rows]
    entries = [series[plan] for plan in plans]
    across = _MOST_PLANS if sum(map(len, entries)) < 50 else 2
    # In inches. Fixed margins spare the second drawing that a fitted layout takes.
    left = max(sizes_of(names, 10)[:, 0].max() / 72 + 0.3, 0.8)
    width = left + 0.1 + (_PANEL + _NUMBERS) * len(panels)
    note = textwrap.fill(note, int(width * 14))
    above, below = 0.5 + 0.16 * len(note.splitlines()), 0.6 + 0.25 * -(-len(plans) // across)
    tall = len(rows) * (0.16 * depth + (0.2 if len(rows) < 15 else 0.04))
    height = above + tall + below
    with pictures.picture(width, height) as figure:
        figure.set_layout_engine(None)
        starts = (left + (_PANEL + _NUMBERS) * number for number in range(len(panels)))
        shape = below / height, _PANEL / width, tall / height
        every = [figure.add_axes((start / width, *shape)) for start in starts]
        handles = {}
        for axes, (kind, name) in zip(every, panels.items(), strict=True):
            own = [one for one in figures if one.figure == kind]
            for one in own:
                key = getattr(one, field)
                shift = sharing[key].index(one.plan) - (len(sharing[key]) - 1) / 2
                style = plans.index(one.plan) if plans else 0
                if mark := _mark(axes, one, rows[key] + shift * 0.75 / depth, style):
                    handles[style] = mark
            _scale(axes, kind, own)
            axes.set_xlabel(pictures.label(name[:1].upper() + name[1:], 50), fontsize=10)
            axes.set_ylim(len(rows) - 0.5, -0.5)
            axes.set_yticks(range(len(rows)), names if axes is every[0] else [], fontsize=10)
        if plans and handles:
            entries = [entries[style] for style in handles]
            figure.legend(handles.values(), entries, loc="lower center", ncols=across)
        figure.text(0.5, 1 - 0.1 / height, title, ha="center", va="top", fontsize=13)
        figure.text(0.5, 1 - 0.37 / height, note, ha="center", va="top", fontsize=9, color="0.3")
        pictures.save(figure, path)


def _mark(axes: "Axes", one: Figure, row: float, style: int) -> Any:
    """The estimate, its interval and its number. Returns what stands for it in a legend."""
    colour, where = pictures.COLOURS[style], axes.get_yaxis_transform()
    if one.value is None or one.low is None or one.high is None:
        axes.text(0.02, row, "lost in the noise", transform=where, va="center", size=9, c=colour)
        return None
    axes.plot([one.low, one.high], [row, row], color=colour, linewidth=2, solid_capstyle="butt")
    text = (
        f"{one.value:,.0f}"
        if abs(one.value) >= (10 if one.figure == "load" else 100)
        else f"{one.value:.3g}"
    )
    text = f"{one.value:.1%}" if one.figure == "share" else text
    axes.text(1.02, row, text, transform=where, va="center", size=9, color=colour)
    return axes.plot(one.value, row, pictures.MARKERS[style], color=colour, ms=5, clip_on=False)[0]


def _scale(axes: "Axes", kind: str, figures: list[Figure]) -> None:
    """From 0, so that a small difference looks small."""
    least = min(0, *(one.low or 0 for one in figures))
    most = max(0, *(one.high or 0 for one in figures))
    axes.set_xlim(least, min(1.05 * most or 1, 1) if kind == "share" else 1.05 * most or 1)
    axes.locator_params(axis="x", nbins=5)
    axes.xaxis.set_major_formatter(
        lambda x, _: f"{100 * x:.4g}%" if kind == "share" else f"{x:,.10g}"
    )
    axes.tick_params(axis="x", labelsize=9)
    axes.tick_params(axis="y", length=0)
