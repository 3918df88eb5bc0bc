import numpy as np
import pytest
from PIL import Image, ImageColor
from workspace import VISITS

from dpsub.experiments.plots.chart import Chart
from dpsub.output.pictures import COLOURS

PNG = b"\x89PNG"


def swept(work, axes, **settings):
    work.call("sweep", work.config(sweep=axes, **settings), "--jobs", 1).ok()
    return work.path / "out"


@pytest.mark.parametrize(
    ("axes", "x", "panels", "series"),
    [
        ({"matroid.rank": [3, 1, 2]}, "matroid.rank", [""], ["greedy"]),
        ({"algorithm": ["greedy", "random"]}, "algorithm", [""], [""]),
        ({"trials": [2, 3]}, "trials", [""], ["greedy"]),
        (
            {
                "privacy.epsilon": [1, "inf"],
                "matroid.rank": [1, 2],
                "algorithm": ["greedy", "random"],
            },
            "epsilon",
            ["matroid.rank = 1", "matroid.rank = 2"],
            ["greedy", "random"],
        ),
    ],
)
def test_the_swept_keys_choose_the_axis_panels_and_series(work, axes, x, panels, series):
    chart = Chart.read(swept(work, axes))
    assert (chart.x, [one.title for one in chart.panels]) == (x, panels)
    assert list(chart.panels[0].series) == series
    drawn = [p.y for panel in chart.panels for one in panel.series.values() for p in one.values()]
    assert sorted(drawn) == sorted(float(row["mean_ratio"]) for row in work.table("summary.csv"))


def test_a_column_of_the_trials_is_averaged_by_cell(work):
    chart = Chart.read(swept(work, {"matroid.rank": [1, 2]}), "rank", "evaluations")
    assert [point.y for point in chart.panels[0].series["greedy"].values()] == [5, 5 + 4]


@pytest.mark.slow
def test_plot_writes_the_format_that_the_suffix_names(work):
    swept(work, {"matroid.rank": [1, 2], "privacy.accountant": ["basic", "auto"]})
    for name, start in {"a.png": PNG, "new/a.PDF": b"%PDF", "a.svg": b"<?xml"}.items():
        work.call("plot", "out", "--output", name, "--x", "accountant", "--y", "value").ok()
        assert (work.path / name).read_bytes().startswith(start)
    work.call("plot", "out").ok()
    drawing = (work.path / "out/utility.svg").read_text()
    assert "Not private" in drawing and drawing.count("<!-- chance -->") == 1
    work.call("run", "config.yaml").ok()
    assert "utility.svg" not in work.names("out")


def test_a_latex_table_has_the_figures_and_escapes_users_text(work):
    names = [work.write(name, VISITS) for name in ("=a_b&c%.csv", r"\input{x}$~^#.csv")]
    swept(work, {"dataset.path": names}, privacy={"epsilon": "inf"})
    work.call("plot", "out", "--output", "t.tex", "--y", "mean_value").ok()
    lines = (work.path / "t.tex").read_text().splitlines()
    assert lines[2] == (
        r"dataset.path & =a\_b\&c\%.csv & "
        r"\textbackslash{}input\{x\}\$\textasciitilde{}\textasciicircum{}\#.csv \\"
    )
    assert lines[4] == r"greedy & 90 $\pm$ 0 & 90 $\pm$ 0 \\"


def test_plot_refuses_what_it_cannot_draw(work):
    swept(work, {"matroid.rank": [1, 2]})
    work.call("plot", "nowhere").refused("no summary.csv")
    work.call("plot", "out", "--x", "privacy.delta").refused("not swept", "matroid.rank")
    work.call("plot", "out", "--y", "secnds").refused("Did you mean 'seconds'")
    work.call("plot", "out", "--y", "accountant").refused("no number")
    work.call("plot", "out", "-o", "a.docx").refused(".tex")
    summary = (work.path / "out/summary.csv").read_text()
    work.write("out/summary.csv", summary[: summary.rindex(",")])
    work.call("plot", "out").refused("summary.csv", "row 3")


def test_a_run_draws_the_gain_by_position(work):
    work.config(privacy={"epsilon": "inf"}, constraints={"existing": ["bar"]}, rank=3)
    work.call("run", "config.yaml", "--plots").ok()
    assert [float(row["gain"]) for row in work.table("gains.csv")] == [30, 10, 10]
    drawn = (work.path / "out/gains.png").read_bytes()
    (work.path / "out/gains.png").unlink()
    work.call("plot", "out").ok()
    assert (work.path / "out/gains.png").read_bytes() == drawn and drawn.startswith(PNG)
    pixels = np.array(Image.open(work.path / "out/gains.png"))[:530]
    heights = (pixels == ImageColor.getrgb(COLOURS[0])).all(axis=2).sum(axis=0)[[220, 700, 1000]]
    assert heights / heights[0] == pytest.approx([1, 1 / 3, 1 / 3], abs=0.02)
    work.call("plot", "out", "-o", "gains.svg").ok()
    assert (work.path / "gains.svg").read_text().count(f"fill: {COLOURS[0].lower()}") == 4
    work.call("sweep", "config.yaml").ok()
    assert not [name for name in work.names("out") if name.startswith("gains")]


@pytest.mark.slow
def test_a_facility_run_draws_its_map(work):
    work.write("points.csv", "x,y\n" + "0,0\n5,5\n" * 9)
    grid = {"x": [0, 5, 2], "y": [0, 5, 2]}
    work.config({"type": "facility", "path": "points.csv", "grid": grid, "radius": 2})
    assert "map.png" in work.spawn("run", "config.yaml", "--plots").ok().out
    for name in ("gains.png", "map.png"):
        assert (work.path / "out" / name).read_bytes().startswith(PNG)


def test_a_picture_that_fails_leaves_the_tables(work, monkeypatch):
    monkeypatch.setattr("PIL.Image.Image.save", lambda *_, **__: 1 / 0)
    assert "a picture is missing" in work.call("run", work.config(), "--plots").ok().err
    assert work.table("summary.csv") and "gains.png" not in work.names("out")
