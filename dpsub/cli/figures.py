"""What `solve` and `evaluate` print."""

from pathlib import Path

from dpsub.cli.streams import Answer, say, show_table
from dpsub.cli.wording import count, nearby
from dpsub.publish import wording
from dpsub.publish.report import Report


def answer_report(answer: Answer, report: Report, folder: Path, files: list[str]) -> None:
    outcome = report.publication.outcome
    plans = [
        {"plan": name, "items": [{"item": item, "topic": topic or None} for item, topic in plan]}
        | (report.proofs[name].as_json() if report.proofs else {})
        for name, plan in report.plans.items()
    ]
    if report.proofs:
        answer.add(solution=plans[0]["items"], cost=outcome.cost)
    rows = [one._asdict() for one in outcome.figures]
    answer.add(charged=False, plans=plans, figures=rows, output=folder, files=files)


def show_report(report: Report, folder: Path, files: list[str]) -> None:
    setting, outcome = report.publication.setting, report.publication.outcome
    if report.proofs:
        plan = report.plans["1"]
        say(f"Plan 1 has {count(len(plan), setting.words.noun)}: {report.listed(plan) or 'none'}.")
        budgets = zip(outcome.costs, wording.budgets(setting.config), strict=True)
        say(*(f"Cost: {cost:.15g} of {budget}." for cost, budget in budgets))
        say(f"On the noisy counts: {report.proofs['1'].verdict()}")
        if rows := report.alternatives():
            show_table(["plan", "adds to plan 1", "drops"], rows, 3)
    for table in report.tables():
        say(table.caption)
        show_table(table.titles, table.rows, table.names)
    say(*report.notes(), report.promise(), f"Written to {nearby(folder)}: {', '.join(files)}")
