"""What `plan` prints."""

from collections.abc import Callable
from dataclasses import asdict
from typing import Any

from dpsub.cli.ledgers import as_numbers
from dpsub.cli.streams import Answer, say, show_table
from dpsub.publish.wording import count, rounded
from dpsub.release.plan import Plan, Row

Figures = dict[str, Any]


def _figure(value: float) -> str:
    return rounded(value, value) if value else "0"


def _shortfall(row: Figures) -> str:
    per_root = row["shortfall_per_root_gain"]
    return _figure(row["shortfall"]) + (f" + {_figure(per_root)}√g" if per_root else "")


# For each figure of a row: its title in the table, and how it is shown.
_COLUMNS: dict[str, tuple[str, Callable[[Figures], str]]] = {
    "epsilon": ("epsilon", lambda row: f"{row['epsilon']:g}"),
    "shortfall": ("short by", _shortfall),
    "gain_needed": ("gain needed", lambda row: _figure(row["gain_needed"])),
    "people_needed": ("people needed", lambda row: f"{row['people_needed']:,}"),
    "estimate_margin": ("estimate", lambda row: f"± {_figure(row['estimate_margin'])}"),
    "names_needed": ("names needed", lambda row: f"{row['names_needed']:,}"),
    "releases_left": ("releases left", lambda row: f"{row['releases_left']:,}"),
}


def _figures(row: Row) -> Figures:
    shortfall, per_root = row.error.bound()
    return {
        "epsilon": row.guarantee.epsilon,
        "shortfall": shortfall,
        "shortfall_per_root_gain": per_root,
        "gain_needed": row.error.gain_needed(),
        "people_needed": row.people_needed,
        "estimate_margin": row.estimate_margin,
        "names_needed": row.names_needed,
        "releases_left": row.releases_left,
        "privacy": asdict(row.guarantee),
    }


def answer_plan(answer: Answer, plan: Plan) -> None:
    answer.add(
        rows=[_figures(row) for row in plan.rows],
        unit=plan.gain_unit,
        measure=plan.measure,
        rank=plan.rank,
        items=plan.items,
        people=plan.people,
        budget=plan.budget and as_numbers(plan.budget),
        left=plan.left and as_numbers(plan.left),
    )


def show_plan(plan: Plan) -> None:
    guarantee, rows = plan.rows[0].guarantee, [_figures(row) for row in plan.rows]
    among = "items still to be found" if plan.items is None else count(plan.items, "item")
    say(
        f"A plan for up to {count(plan.rank, 'pick')} among {among}. No record was read.",
        f"Protected: {guarantee.record} ({guarantee.neighbours} neighbours).",
        f"Gains are in {plan.gain_unit}. {plan.caveat}".strip(),
    )
    keys = [key for key in _COLUMNS if any(row[key] is not None for row in rows)]
    cells = [["" if row[k] is None else _COLUMNS[k][1](row) for k in keys] for row in rows]
    show_table([_COLUMNS[key][0] for key in keys], cells, 0)
    notes = _notes(plan)
    say(*(f"{_COLUMNS[key][0]}: {notes[key]}" for key in keys if key in notes))
    too_few = [row for row in plan.rows if plan.people and (row.people_needed or 0) > plan.people]
    if too_few:
        epsilons = ", ".join(f"{row.guarantee.epsilon:g}" for row in too_few)
        say(
            f"{plan.people:,} people are too few for epsilon {epsilons}: later picks would be weak."
        )
    if plan.may_boost:
        say("Gains count after the boost, so where ties are weak, smaller true gains will do.")
    if "estimate_margin" not in keys and plan.gain_unit == plan.measure:
        say("The release would not say how good it is. For that, set privacy.estimate to 0.1.")
    if plan.left is None:
        say("There is no ledger yet. A release needs privacy.ledger and privacy.budget.")
    else:
        say(f"Left in the ledger: {plan.left}, of {plan.budget}.")


def _notes(plan: Plan) -> dict[str, str]:
    rules = plan.config.constraints
    typical = ", at the median cost," if rules and rules.cost else ""
    gain = ", whose gain is g" if any(row.error.sampling for row in plan.rows) else ""
    return {
        "shortfall": f"the most that a pick loses, 19 times in 20, against the best one{gain}.",
        "gain_needed": f"what a pick should add{typical} to be worth having.",
        "people_needed": "the fewest people who could give every pick that gain.",
        "estimate_margin": "the 95% interval for the value of the whole solution.",
        "names_needed": "how many people must name an item for it to be found, 19 times in 20. "
        "Each person names one of theirs.",
    }
