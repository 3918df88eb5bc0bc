"""A picture of the estimate: the noisy value after each item."""

import textwrap
from pathlib import Path
from typing import Any

from dpsub.output import pictures
from dpsub.output.glyphs import can_draw
from dpsub.publish import wording
from dpsub.publish.publication import Publication

_MOST_NAMED, _LONGEST_NAME = 25, 24


def draw_curve(path: Path, publication: Publication) -> None:
    from matplotlib.ticker import MaxNLocator

    setting, points = publication.setting, publication.outcome.estimate
    words, colour = setting.words, pictures.COLOURS[0]
    positions, items, topics, values, lows, highs = zip(*points, strict=True)
    items = tuple(setting.labels.get(item, item) for item in items)
    noun, is_curve = words.noun, positions[0] == 1
    with pictures.picture(7, 4.8) as figure:
        axes = figure.subplots()
        if len(points) > 1:
            axes.fill_between(positions, lows, highs, color=colour, alpha=0.18, linewidth=0)
        else:
            axes.vlines(positions, lows, highs, color=colour)
            axes.set_xlim(positions[0] - 1, positions[0] + 1)
        axes.plot(positions, values, color=colour, marker="o" if len(points) <= 50 else "")
        width = 44
        if not is_curve:
            axes.set_xticks(positions, [f"All {wording.count(positions[0], noun)} together"])
        elif len(points) <= _MOST_NAMED and can_draw([*items, *topics]):
            pairs = zip(items, topics, strict=True)
            names = [pictures.label(wording.named(*pair), _LONGEST_NAME) for pair in pairs]
            slant: Any = {"rotation": 40, "ha": "right", "rotation_mode": "anchor"}
            is_crowded = len(names) * (max(map(len, names)) + 2) > 60
            axes.set_xticks(positions, names, fontsize=9, **(slant if is_crowded else {}))
            # Slanted names leave less height for the other axis's title.
            width = 30 if is_crowded else width
            axes.set_xlabel(f"Each {noun}, with all before it")
        else:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            axes.set_xlabel(f"Number of {noun}s")
        axes.set_ylim(bottom=min(0, *lows))
        measure = words.measure
        beyond = f", beyond the existing {noun}s" if setting.existing else ""
        axes.set_ylabel(textwrap.fill(f"{measure[0].upper()}{measure[1:]}{beyond}", width))
        figure.suptitle("How good the choice is: a private estimate, with its 95% interval")
        axes.set_title(textwrap.fill(words.caveat, 95), fontsize=9, color="0.3")
        pictures.save(figure, path)
