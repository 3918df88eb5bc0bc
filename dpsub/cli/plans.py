"""What `plan` prints."""

from dataclasses import asdict
from typing import Any

from dpsub.cli.ledgers import as_numbers
from dpsub.cli.streams import Answer, say, show_table
from dpsub.publish.wording import count, rounded
from dpsub.release.plan import Plan, Row
from dpsub.stages.base import Figure

# JSON rows have these keys even where no stage gives them.
_USUAL_KEYS = ("gain_needed", "people_needed", "estimate_margin", "names_needed")


def _as_json(row: Row) -> dict[str, Any]:
    shortfall, per_root = row.error.bound() if row.error else (None, None)
    return {
        "epsilon": row.guarantee.epsilon,
        "shortfall": shortfall,
        "shortfall_per_root_gain": per_root,
        **{key: row.value(key) for key in (*_USUAL_KEYS, *row.figures)},
        "releases_left": row.releases_left,
        "privacy": asdict(row.guarantee),
    }


def _cell(figure: Figure | None) -> str:
    if figure is None:
        return ""
    value = figure.value
    return figure.sign + (
        f"{value:,}" if isinstance(value, int) else rounded(value, value) if value else "0"
    )


def answer_plan(answer: Answer, plan: Plan) -> None:
    answer.add(
        rows=[_as_json(row) for row in plan.rows],
        unit=plan.gain_unit,
        measure=plan.measure,
        rank=plan.rank,
        items=plan.items,
        constraints=plan.rules,
        people=plan.people,
        budget=plan.budget and as_numbers(plan.budget),
        left=plan.left and as_numbers(plan.left),
        advice=asdict(plan.advice),
    )


def show_plan(plan: Plan) -> None:
    guarantee = plan.rows[0].guarantee
    among = "those still to be found" if plan.items is None else f"{plan.items:,}"
    say(
        f"A plan for up to {count(plan.rank, 'item')} among {among}. No record was read.",
        *[f"Constraints: {'; '.join(plan.rules)}."] * bool(plan.rules),
        f"Protected: {guarantee.record} ({guarantee.neighbours} neighbours).",
        f"Figures are in {plan.gain_unit}. {plan.caveat}".strip(),
    )
    columns = {key: figure for row in plan.rows for key, figure in row.figures.items()}
    titles = ["epsilon", *(figure.title for figure in columns.values())]
    cells = [
        [f"{row.guarantee.epsilon:g}", *(_cell(row.figures.get(key)) for key in columns)]
        + ([] if row.releases_left is None else [f"{row.releases_left:,}"])
        for row in plan.rows
    ]
    show_table(titles + ["releases left"] * (plan.left is not None), cells, 0)
    say(*(f"{figure.title}: {figure.note}" for figure in columns.values()))
    too_few = [
        row for row in plan.rows if plan.people and (row.value("people_needed") or 0) > plan.people
    ]
    if too_few:
        epsilons = ", ".join(f"{row.guarantee.epsilon:g}" for row in too_few)
        say(f"{plan.people:,} people are too few for epsilon {epsilons}: the plan would be weak.")
    if plan.may_boost:
        say("Gains count after the boost, so where ties are weak, smaller true gains will do.")
    says_how_good = "estimate_margin" in columns or plan.has_figures
    if not says_how_good and plan.gain_unit == plan.measure:
        say("The release would not say how good it is. For that, set privacy.estimate to 0.1.")
    say(*plan.advice.reasons)
    if plan.left is None:
        say("There is no ledger yet. A release needs privacy.ledger and privacy.budget.")
    else:
        say(f"Left in the ledger: {plan.left}, of {plan.budget}.")
