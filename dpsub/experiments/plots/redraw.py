"""`dpsub plot`: a picture or a LaTeX table from the tables in a folder."""

import os
from functools import partial
from pathlib import Path

from dpsub.errors import InputError, shown
from dpsub.experiments.plots import latex
from dpsub.experiments.plots.chart import Chart
from dpsub.experiments.plots.curves import SWEEP_PLOTS, draw_curves
from dpsub.experiments.plots.gains import Gains, draw_gains
from dpsub.output.writing import staging_in, write_bytes

_SUFFIXES = (".png", ".svg", ".pdf", ".tex")


def redraw(folder: Path, x: str | None, y: str | None, output: Path | None) -> list[Path]:
    """The files written. Without `output`, those that the run or sweep drew itself."""
    if output is not None and output.suffix.lower() not in _SUFFIXES:
        raise InputError(
            f"--output: {shown(output.name)} names no format. End it in {', '.join(_SUFFIXES)}."
        )
    if x is None and y is None and os.path.isfile(folder / "gains.csv"):  # noqa: PTH113
        gains = Gains.read(folder)
        names, draw, table = ["gains.png"], partial(draw_gains, gains), latex.gains_table(gains)
    else:
        chart = Chart.read(folder, x, y)
        names, draw, table = [*SWEEP_PLOTS], partial(draw_curves, chart), latex.chart_table(chart)
    if output is None:
        from dpsub.experiments.folder import OutputFolder

        with OutputFolder.open(folder, names, ()) as owned, owned.replacing() as staging:
            draw([staging / name for name in names])
        return [folder / name for name in names]
    output.parent.mkdir(parents=True, exist_ok=True)
    with staging_in(output.parent) as staging:
        draft = staging / output.name
        if output.suffix.lower() == ".tex":
            write_bytes(draft, table.encode())
        else:
            draw([draft])
        draft.replace(output)
    return [output]
