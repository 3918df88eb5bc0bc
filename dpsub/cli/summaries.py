"""What `run` and `sweep` print."""

import logging
import math
from typing import TYPE_CHECKING

from dpsub.cli.streams import say, show_table
from dpsub.cli.wording import BOOST_EFFECT, amount, count, protected
from dpsub.cli.wording import describe as describe
from dpsub.cli.wording import nearby as nearby
from dpsub.publish.wording import budgets

if TYPE_CHECKING:
    from dpsub.config.grid import Cell
    from dpsub.experiments.experiment import Report
    from dpsub.experiments.results import Spread, Summary

log = logging.getLogger(__name__)

GOOD_RATIO = 0.9
_MOST_NAMED = 6
_NOT_PRIVATE = (
    "The utility figures come from the raw data and are not private, and the saved seed voids "
    "the guarantee. To publish a solution, use `dpsub release`."
)
_SWEEP_NOT_PRIVATE = (
    "This sweep is not private: its summary, tables and plots come from the raw data, and even a "
    "setting chosen by them can leak. To choose epsilon without the records, use `dpsub plan`; to "
    "publish a solution, `dpsub release`."
)


def show_run(report: "Report") -> None:
    [(cell, summary)] = report.summaries
    who = f"by {cell.config.algorithm.name} in {count(summary.trials, 'trial')}"
    named = 2 if any(topic for (_, topic), _ in summary.favourites) else 1
    rows = [[*name[:named], f"{times / summary.trials:.0%}"] for name, times in summary.favourites]
    say(f"Chosen most often {who}:" if rows else f"Nothing was chosen {who}.")
    if rows:
        show_table([*["item", "topic"][:named], "of trials"], rows, named)

    chance = summary.baselines
    comparisons = [
        (str(cell), _value(summary.mean_value, summary.value_error), summary.mean_ratio),
        ("non-private greedy", _value(chance.greedy_value, chance.greedy_error), 1.0),
        ("chance (a random solution)", _value(chance.random_mean), summary.random_ratio),
    ]
    rows = [[name, value, f"{ratio:.3f}", ""] for name, value, ratio in comparisons]
    rows[0][-1] = _interval(summary)
    say("How good that is:")
    show_table(["", summary.unit, "ratio", "95% interval"], rows, 1)
    if summary.value_error:
        say("Values are simulated; ± is one solution's standard error.")
    say(*_stages(cell, summary), *describe(summary.guarantee))
    if summary.trials > 1 and 0 < summary.guarantee.epsilon < math.inf:
        total = amount(*summary.guarantee.total(summary.trials))
        say(f"Publishing all {summary.trials:,} trials would spend {total}.")
    say(_NOT_PRIVATE, _results(report))


def _stages(cell: "Cell", summary: "Summary") -> list[str]:
    """What happened around the picks."""
    lines, constraints = [], cell.config.constraints
    if summary.rules:
        lines.append(f"Constraints: {'; '.join(summary.rules)}.")
    if constraints and constraints.existing and not summary.baselines.are_distances:
        lines.append("Values are what the chosen items add to the existing ones.")
    if summary.costs and (stated := budgets(cell.config.tree())):
        lines.append(f"Cost: {_spread(summary.costs)}, of a budget of {stated[0]}.")
    if summary.found and summary.sizes:
        lines.append(
            f"Items found privately: {_spread(summary.found)}. Items chosen among them: "
            f"{_spread(summary.sizes)}. Non-private greedy and chance choose among all items."
        )
    if summary.shares and summary.sizes:
        whose = "the group that gets least" if cell.config.goal == "fairest" else "everyone"
        lines.append(
            f"True share reached, of {whose}: {_spread(summary.shares, '.1%')}. "
            f"Items chosen: {_spread(summary.sizes)}."
        )
    for verdict, times in summary.verdicts:
        lines.append(f"The solver on its counts, in {count(times, 'trial')}: {verdict}")
    if summary.boosts and summary.boosts.most > 1:
        lines.append(
            f"Boost: {_spread(summary.boosts, '.3g')}. The picks count weak ties that many times, "
            f"{BOOST_EFFECT}."
        )
    if summary.estimates and summary.margins:
        what = "the reach that the picks can see" if summary.value_error else "the value"
        lines.append(
            f"Private estimate of {what}: {_value(summary.estimates.mean)} on average, "
            f"each within {_value(summary.margins.mean)} with 95% confidence (estimate.csv)."
        )
    return lines


def _spread(spread: "Spread", style: str = ",.10g") -> str:
    if spread.least == spread.most:
        return f"{spread.least:{style}}"
    mean = f"{spread.mean:,.0f}" if spread.mean >= 1000 else f"{spread.mean:.3g}"
    mean = f"{spread.mean:{style}}" if style.endswith("%") else mean
    return f"{mean} on average ({spread.least:{style}} to {spread.most:{style}})"


def _results(report: "Report") -> str:
    assert report.folder is not None
    pictures = [name for name in report.files if name.endswith(".png")]
    reused = f" ({count(report.reused, 'cell')} reused)" if report.reused else ""
    return f"Results: {nearby(report.folder)}{reused}" + (
        f"; see {' and '.join(pictures)}" if pictures else ""
    )


def show_sweep(report: "Report") -> None:
    keys = list(report.summaries[0][0].labels)
    further = {
        "boost": [one.boosts for _, one in report.summaries],
        "cost": [one.costs for _, one in report.summaries],
        "share": [one.shares for _, one in report.summaries],
        "items": [one.shares and one.sizes for _, one in report.summaries],
        "items found": [one.found for _, one in report.summaries],
    }
    further = {
        title: spreads
        for title, spreads in further.items()
        if any(one and (title != "boost" or one.most > 1) for one in spreads)
    }
    rows = [
        [
            *cell.labels.values(),
            summary.guarantee.accountant,
            _value(summary.mean_value),
            f"{summary.mean_ratio:.3f}",
            _interval(summary),
            f"{summary.random_ratio:.3f}",
            *(
                f"{round(one.mean, 3 if one.most <= 1 else 2):,.10g}" if one else ""
                for one in spreads
            ),
        ]
        for (cell, summary), *spreads in zip(report.summaries, *further.values(), strict=True)
    ]
    titles = [*keys, "accountant", "value", "ratio", "95% interval", "chance", *further]
    show_table(titles, rows, len(keys) + 1)
    if len({cell.labels["epsilon"] for cell, _ in report.summaries}) > 1:
        _show_least_epsilons(report)
    records = dict.fromkeys(protected(summary.guarantee) for _, summary in report.summaries)
    say(*records, _sweep_total(report.summaries), _SWEEP_NOT_PRIVATE, _results(report))


def _show_least_epsilons(report: "Report") -> None:
    reaching: dict[str, list[float]] = {}
    for cell, summary in report.summaries:
        epsilons = reaching.setdefault(cell.series, [])
        if summary.mean_ratio >= GOOD_RATIO:
            epsilons.append(summary.guarantee.epsilon)
    say(f"Least epsilon in the grid that reaches a ratio of {GOOD_RATIO}:")
    say(
        *(f"  {name}: {f'{min(found):g}' if found else 'none'}" for name, found in reaching.items())
    )


def warn_of_weak_results(report: "Report") -> None:
    weak = [
        str(cell)
        for cell, summary in report.summaries
        if cell.config.algorithm.access == "picks" and not summary.beats_chance
    ]
    if weak:
        more = f"; and {len(weak) - _MOST_NAMED} more" if len(weak) > _MOST_NAMED else ""
        log.warning(
            "no better than chance: %s. Try a larger epsilon, a lower rank or more records.",
            "; ".join(weak[:_MOST_NAMED]) + more,
        )
    for cell, summary in report.summaries:
        if cell.config.algorithm.access == "clear":
            name = cell.config.algorithm.name
            log.warning("%s is not private at any epsilon: its total_epsilon is inf.", name)
        if summary.short_of_share:
            log.warning(
                "%s: no plan was found that reaches the share in %s, which took the best plan. "
                "Lower the share, or loosen the rank or the rules.",
                cell,
                count(summary.short_of_share, "trial"),
            )
        if summary.found and summary.found.least < summary.guarantee.picks:
            log.warning(
                "some trials found fewer items than the rank, so their solutions are short. Try a "
                "larger epsilon, delta or privacy.discover, or list the items."
            )


def _sweep_total(summaries: list[tuple["Cell", "Summary"]]) -> str:
    totals = [summary.guarantee.total(summary.trials) for _, summary in summaries]
    private = [one for one in totals if one[0] < math.inf]
    total = amount(math.fsum(e for e, _ in private), math.fsum(d for _, d in private))
    if len(private) == len(totals):
        return f"Publishing every solution of the sweep would spend {total} in total."
    return (
        "Publishing every solution of the sweep would spend epsilon inf: some cells have no "
        f"privacy. The others total {total}."
    )


def _value(value: float, error: float = 0.0) -> str:
    text = f"{value:,.1f}" if abs(value) >= 10 else f"{value:.4g}"
    return f"{text} ± {error:.2g}" if error else text


def _interval(summary: "Summary") -> str:
    return "{:.3f}..{:.3f}".format(*summary.interval) if summary.interval else ""
