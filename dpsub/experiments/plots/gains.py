"""A run's plot: what each position of a solution adds."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Self

from dpsub.experiments.plots.chart import value_title
from dpsub.experiments.plots.sheets import NOT_PRIVATE, Sheet
from dpsub.output import pictures
from dpsub.output.sketch import Sketch

_MOST_BARS = 30
# The edges of the plot, in printer's points.
_LEFT, _TOP, _RIGHT, _BOTTOM = 52, 28, 410, 186
_OWN, _GREEDY = pictures.COLOURS[0], "#262626"
_NEEDED = ("algorithm", "epsilon", "gain", "greedy_gain", "trials", "unit")


@dataclass(frozen=True)
class Gains:
    name: str
    unit: str
    own: list[float]
    greedy: list[float]

    @classmethod
    def read(cls, folder: Path) -> Self:
        sheet = Sheet(folder / "gains.csv", *_NEEDED)
        first = {column: sheet.texts(column)[0] for column in _NEEDED}
        trials = "" if first["trials"] == "1" else f" (first {first['trials']} trials)"
        name = f"{first['algorithm']}, ε = {value_title('epsilon', first['epsilon'])}{trials}"
        return cls(name, first["unit"], sheet.numbers("gain"), sheet.numbers("greedy_gain"))


def draw_gains(gains: Gains, paths: list[Path]) -> None:
    count, every = len(gains.own), [0, *gains.own, *gains.greedy]
    step = _round_step((max(every) - min(every)) or 1)
    ticks = range(math.floor(min(every) / step), math.floor(max(every) / step) + 2)
    slot = (_RIGHT - _LEFT) / count

    def across(position: float) -> float:
        return _LEFT + (position - 0.5) * slot

    def up(gain: float) -> float:
        return _BOTTOM - (gain / step - ticks[0]) / (len(ticks) - 1) * (_BOTTOM - _TOP)

    sketch = Sketch(_RIGHT + 14, _BOTTOM + 52)
    for gain in (tick * step for tick in ticks):
        sketch.box(_LEFT, up(gain) - 0.3, _RIGHT, up(gain) + 0.3, "#DDDDDD")
        sketch.texts.append(((_LEFT - 5, up(gain)), _short(gain), "right"))
    stride = max(round(_round_step(count / 2)), 1)
    for position in range(stride, count + 1, stride):
        sketch.texts.append(((across(position), _BOTTOM + 9), f"{position:,}", "center"))
    half = slot * (0.4 if count <= _MOST_BARS else 0.5)
    for position, gain in enumerate(gains.own, start=1):
        sketch.box(across(position) - half, up(gain), across(position) + half, up(0), _OWN)
    greedy = [(across(position), up(gain)) for position, gain in enumerate(gains.greedy, start=1)]
    for x, y in greedy if count <= _MOST_BARS else []:
        sketch.box(x - 2, y - 2, x + 2, y + 2, _GREEDY)
    sketch.box(_LEFT, _BOTTOM + 37, _LEFT + 14, _BOTTOM + 45, _OWN)
    key = [(_RIGHT - 110.0, _BOTTOM + 41.0), (_RIGHT - 96, _BOTTOM + 41)]
    sketch.lines += [(greedy, _GREEDY, 1), (key, _GREEDY, 1)]
    sketch.texts += [
        ((8, _TOP - 15), f"Gain ({pictures.label(gains.unit, 28)})", "left"),
        ((_RIGHT, _TOP - 15), NOT_PRIVATE, "right"),
        (((_LEFT + _RIGHT) / 2, _BOTTOM + 23), "Position in the solution", "center"),
        ((_LEFT + 19, _BOTTOM + 41), pictures.label(gains.name, 48), "left"),
        ((_RIGHT - 91, _BOTTOM + 41), "non-private greedy", "left"),
    ]
    for path in paths:
        sketch.save(path)


def _round_step(span: float) -> float:
    """A round number that parts the span into at most five."""
    power = 10.0 ** math.floor(math.log10(span / 5))
    return next(digit * power for digit in (1, 2, 5, 10) if digit * power >= span / 5)


def _short(value: float) -> str:
    return f"{value / 1e6:g}M" if abs(value) >= 1e6 else f"{value:,.6g}"
