"""The pictures of docs/benchmarks.md, drawn from the saved figures.

python -m benchmarks.plots
"""

import math

import pandas as pd

from benchmarks.harness import FIGURES
from dpsub.output.pictures import COLOURS, MARKERS, picture, save

PANELS_A_ROW = 3
# Methods that are no rivals, but show what can be had at most or least.
GUIDES = {"limit": "--", "forward selection": "-.", "random": ":"}
LEGEND = {
    "limit": "limit: each pick gets all of ε",
    "random": "chance",
    "forward selection": "no privacy",
    "basic": "basic: the paper's accounting",
    "information": "information: the paper's score",
}
PEER_ROWS = {
    "Coverage: submodlib's search / a private trial, as utility.csv times it": (
        "Coverage, search alone: submodlib"
    ),
    "Coverage from CSV: pandas and submodlib / `dpsub run`": (
        "Coverage from CSV: pandas and submodlib"
    ),
    "Facility: submodlib's search / a private trial": "Facility location, search alone: submodlib",
    "Exemplars, from vectors to a choice: apricot / dpsub": "Exemplars, from vectors: apricot",
    "Influence: pynetim's IMM / the non-private baseline, both with set-up": (
        "Influence, both without privacy: IMM"
    ),
    "Features from CSV: pandas and scikit-learn / `dpsub run`": (
        "Features from CSV: pandas and scikit-learn"
    ),
}


def saved(name: str) -> pd.DataFrame:
    return pd.read_csv(FIGURES / f"{name}.csv")


def draw_method(axes, rows: pd.DataFrame, method: str, number: int) -> None:
    style = {"color": COLOURS[number % len(COLOURS)], "marker": MARKERS[number % len(MARKERS)]}
    if method in GUIDES:
        style = {"color": "0.4", "linestyle": GUIDES[method]}
    label = LEGEND.get(method, method)
    if len(rows) == 1:
        axes.axhline(rows["value"].item(), label=label, **style)
    elif len(rows):
        axes.plot(rows["epsilon"], rows["value"], label=label, **style)


def draw_panels(name: str, table: pd.DataFrame, problems: list[str], methods: list[str]) -> None:
    """`table` has the columns problem, method, epsilon, value and metric."""
    lines = math.ceil(len(problems) / PANELS_A_ROW)
    with picture(10, 2.7 * lines + 0.7) as figure:
        legend = {}
        for place, problem in enumerate(problems, 1):
            axes = figure.add_subplot(lines, PANELS_A_ROW, place, xscale="log")
            own = table[table["problem"] == problem]
            for number, method in enumerate(methods):
                draw_method(axes, own[own["method"] == method], method, number)
            ticks = own.loc[own["method"] == methods[0], "epsilon"]
            axes.set_xticks(ticks, [f"{one:g}" for one in ticks])
            axes.minorticks_off()
            axes.set(title=problem, xlabel="ε", ylabel=own["metric"].iloc[0])
            handles, labels = axes.get_legend_handles_labels()
            legend |= zip(labels, handles, strict=True)
        columns = len(legend) if len(legend) < 6 else 4
        figure.legend(legend.values(), legend, loc="outside lower center", ncols=columns)
        save(figure, FIGURES / f"{name}.png")


def ratios(name: str) -> pd.DataFrame:
    table = saved(f"utility-{name}").query("rank == 10")
    return table.assign(value=table["ratio"], metric="share of greedy")


def draw_speed() -> None:
    ratio = saved("speed").set_index("work")["ratio"]
    rows = {label: ratio[work] for work, label in PEER_ROWS.items() if work in ratio}
    with picture(8, 2.6) as figure:
        axes = figure.add_subplot(xlabel="their time / dpsub's")
        axes.bar_label(axes.barh(list(rows), rows.values(), color=COLOURS[0]), fmt=" {:.1f}×")
        axes.axvline(1, color="0.4", linestyle=":")
        axes.invert_yaxis()
        axes.grid(axis="y", visible=False)
        axes.margins(x=0.1)
        save(figure, FIGURES / "speed.png")


def main() -> None:
    draw_panels(
        "accountants",
        ratios("accountants"),
        ["groceries", "pickups", "generated coverage"],
        ["auto", "basic", "top-r", "limit", "random"],
    )
    draw_panels(
        "boost",
        ratios("boost"),
        ["Digg", "e-mail", "NetHEPT", "generated graph", "groceries with chances", "check-ins"],
        ["boost: auto", "boost: 1 at 0.95ε", "top-r", "noisy-top", "limit", "random"],
    )
    draw_panels(
        "prediction",
        saved("prediction").rename(columns={"table": "problem", "mean": "value"}),
        ["census", "spam", "health survey", "bank", "cpu_act", "generated: five classes"],
        [
            "prediction",
            "information",
            "top-r",
            "DPKendall, add-remove",
            "forward selection",
            "random",
        ],
    )
    draw_speed()


if __name__ == "__main__":
    main()
