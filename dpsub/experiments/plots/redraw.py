"""`dpsub plot`: a picture or a LaTeX table from the tables in a folder."""

import os
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

from dpsub.errors import InputError, shown
from dpsub.experiments.plots import latex
from dpsub.experiments.plots.chart import Chart
from dpsub.experiments.plots.curves import draw_curves
from dpsub.experiments.plots.gains import Gains, draw_gains
from dpsub.output.writing import write_bytes

SWEEP_PLOTS = ("utility.png", "utility.svg")
_SUFFIXES = (".png", ".svg", ".pdf", ".tex")


def draw_sweep(folder: Path, paths: list[Path]) -> None:
    draw_curves(Chart.read(folder), paths)


def redraw(folder: Path, x: str | None, y: str | None, output: Path | None) -> list[Path]:
    """The files written. Without `output`, those that the run or sweep drew itself."""
    if output is not None and output.suffix.lower() not in _SUFFIXES:
        raise InputError(
            f"--output: {shown(output.name)} names no format. End it in {', '.join(_SUFFIXES)}."
        )
    draw: Callable[[Path], None]
    if x is None and y is None and os.path.isfile(folder / "gains.csv"):  # noqa: PTH113
        gains = Gains.read(folder)
        names, draw, table = ["gains.png"], partial(draw_gains, gains), latex.gains_table(gains)
    else:
        chart = Chart.read(folder, x, y)
        names, table = [*SWEEP_PLOTS], latex.chart_table(chart)
        draw = lambda path: draw_curves(chart, [path])  # noqa: E731
    if output is None:
        return _replace_in(folder, names, draw)
    output.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".plot-", dir=output.parent) as drafts:
        draft = Path(drafts, output.name)
        if output.suffix.lower() == ".tex":
            write_bytes(draft, table.encode())
        else:
            draw(draft)
        draft.replace(output)
    return [output]


def _replace_in(path: Path, names: list[str], draw: Callable[[Path], None]) -> list[Path]:
    from dpsub.experiments.folder import OutputFolder

    with OutputFolder.open(path, names, ()) as folder, folder.replacing() as staging:
        for name in names:
            draw(staging / name)
    return [path / name for name in names]
