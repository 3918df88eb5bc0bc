"""A run's plot: what each position of a solution adds."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Self

from dpsub.experiments.plots.chart import value_title
from dpsub.experiments.plots.sheets import NOT_PRIVATE, Sheet
from dpsub.output import pictures

_MOST_BARS = 30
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
    with pictures.picture(5.6, 3.2) as figure:
        # Fixed margins spare a run the second drawing that a fitted layout takes.
        figure.set_layout_engine(None)
        axes = figure.add_axes((0.16, 0.16, 0.81, 0.75))
        count, name = len(gains.own), pictures.label(gains.name, 50)
        places, colour = range(1, count + 1), pictures.COLOURS[0]
        if count <= _MOST_BARS:
            own: Any = axes.bar(places, gains.own, color=colour)
        else:
            own = axes.stairs(gains.own, [n + 0.5 for n in range(count + 1)], fill=True, fc=colour)
        marker = "o" if count <= _MOST_BARS else ""
        [greedy] = axes.plot(places, gains.greedy, "--", marker=marker, color="0.15", ms=4, lw=1)
        axes.locator_params(axis="x", integer=True, min_n_ticks=1)
        axes.locator_params(axis="y", nbins=5)
        axes.set_xlim(0.4, count + 0.6)
        axes.set_ylim(top=1.3 * max(*gains.own, *gains.greedy, 1e-9))
        axes.yaxis.set_major_formatter(lambda value, _: _short(value))
        axes.grid(False, axis="x")
        axes.set_xlabel("Position in the solution", fontsize=10)
        axes.set_ylabel(f"Gain ({pictures.label(gains.unit, 28)})", fontsize=10)
        axes.tick_params(labelsize=9)
        axes.legend([own, greedy], [name, "non-private greedy"], loc="upper right", fontsize=9)
        figure.text(0.565, 0.95, NOT_PRIVATE, ha="center", fontsize=9, color="0.3")
        pictures.save(figure, *paths)


def _short(value: float) -> str:
    return f"{value / 1e6:g}M" if abs(value) >= 1e6 else f"{value:,.6g}"
