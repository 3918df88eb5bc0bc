"""What `solve` and `evaluate` find on a synopsis, and the files that say it."""

import math
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

import yaml

from dpsub.errors import InputError
from dpsub.output.markdown import bullets, fenced, literal, table
from dpsub.output.writing import durable, staging_in, write_csv
from dpsub.problems.plans import PLAN_COLUMNS
from dpsub.publish import folder as folders
from dpsub.publish import wording
from dpsub.publish.figure_tables import FigureTable, figure_tables, labelled
from dpsub.publish.publication import Publication
from dpsub.publish.statement import figure_notes
from dpsub.solving.goal import Plan

# A later report knows an earlier one by its title, and replaces the files that it lists.
_TITLE, _FILES = "# Plans on a published synopsis\n", "\n## Files\n"
_STATEMENT, _PLANS = "statement.md", "plans.csv"
_MOST_LISTED = 20


@dataclass(frozen=True)
class Report:
    """The publication has the release's guarantee and, if it was solved, plan 1."""

    publication: Publication
    # By name: each item with its topic, or with "".
    plans: dict[str, list[tuple[str, str]]]
    # The public files that were read, which are never replaced.
    inputs: Sequence[Path]
    # For plans that were solved, and not given.
    proofs: dict[str, Plan] = field(default_factory=dict)

    def plan_rows(self) -> list[tuple[str, str, str]]:
        return [(name, *pair) for name, plan in self.plans.items() for pair in plan]

    def named(self, pair: tuple[str, str]) -> str:
        return wording.named(labelled(pair[0], self.publication.setting.labels), pair[1])

    def listed(self, plan: Sequence[tuple[str, str]], but: Sequence[tuple[str, str]] = ()) -> str:
        return ", ".join(self.named(pair) for pair in plan if pair not in but)

    def tables(self) -> Iterator[FigureTable]:
        """Alternatives differ little, so only the first one's figures are given in detail."""
        setting, figures = self.publication.setting, self.publication.outcome.figures
        if self.proofs:
            figures = [one for one in figures if one.plan == "1" or not (one.group or one.item)]
        return figure_tables(figures, setting.words, setting.labels, setting.distance_unit)

    def alternatives(self) -> list[list[str]]:
        """Each later plan's name, what it adds to plan 1, and what it drops."""
        first, *_ = self.plans.values()
        return [
            [name, self.listed(plan, first), self.listed(first, plan)]
            for name, plan in list(self.plans.items())[1 : _MOST_LISTED + 1]
        ]

    def notes(self) -> Iterator[str]:
        """What a reader needs to know of the figures."""
        return figure_notes(self.publication.setting, self.publication.outcome)

    def promise(self) -> str:
        """What the plans cost in privacy."""
        guarantee = self.publication.setting.guarantee
        if math.isinf(guarantee.epsilon):
            return (
                "No record was read, but the synopsis does not say that a release made it. These "
                "results are only as safe to publish as it is."
            )
        return (
            "No record was read, and nothing was charged. These results follow from a synopsis "
            f"that was released with epsilon {guarantee.epsilon:.12g} and delta "
            f"{guarantee.delta:.12g}, and reveal no more than it does."
        )


def write_report(folder: Path, report: Report, plots: bool = True) -> list[str]:
    """Its files' names. They replace those of an earlier report, and no others."""
    publication = report.publication
    with folders.claiming(folder), staging_in(folder) as staging:
        folders.write_figures(staging, publication.outcome.figures)
        if report.proofs:
            folders.write_solution(staging, publication)
            write_csv(staging / _PLANS, PLAN_COLUMNS, report.plan_rows())
        if plots:
            folders.draw_pictures(staging, publication)
        known = list(dict.fromkeys([*folders.FILES, _PLANS]))
        names = [one for one in known if one == _STATEMENT or (staging / one).exists()]
        with durable(staging / _STATEMENT) as file:
            file.write(
                f"{_statement(report)}\n{_FILES}\n{', '.join(f'`{one}`' for one in names)}\n"
            )
        earlier, read = _earlier(folder, known), set(map(os.path.realpath, report.inputs))
        for name in known:
            path = folder / name
            if os.path.realpath(path) in read and name in (*names, *earlier):
                raise InputError(f"{path} is an input, so it is kept. Give another --output.")
            if name in names and name not in earlier and os.path.lexists(path):
                raise InputError(
                    f"{path} is not from an earlier solve or evaluate on a synopsis, so it is "
                    "kept. Give another --output."
                )
        for name in set(earlier) - set(names):
            (folder / name).unlink(missing_ok=True)
        # The statement goes first, so that the next report can replace whatever follows it.
        for name in sorted(names, key=lambda one: one != _STATEMENT):
            (staging / name).replace(folder / name)
    return names


def _earlier(folder: Path, known: list[str]) -> list[str]:
    path = folder / _STATEMENT
    text = path.read_text("utf-8", "replace") if path.is_file() else ""
    listed = text.rpartition(_FILES)[2] if text.startswith(_TITLE) else ""
    return [name for name in known if f"`{name}`" in listed]


def _statement(report: Report) -> str:
    setting = report.publication.setting
    config = {k: v for k, v in setting.config.items() if k not in ("algorithm", "privacy")}
    if not report.proofs:
        config = {"dataset": config["dataset"]}
    settings = yaml.safe_dump(config, allow_unicode=True, sort_keys=False, default_flow_style=None)
    record = literal(setting.guarantee.record.replace(":", ","))
    sections = {
        "The plans": _plans(report),
        "How good they are": [
            *(block for one in report.tables() for block in one.as_markdown()),
            *report.notes(),
            "The intervals cover the noise and the size of the cells. They are about the people "
            "in the records, not a wider population. `figures.csv` holds every figure.",
        ],
        "Privacy": [
            report.promise(),
            f"What that release protects is {record} ({literal(setting.guarantee.neighbours)} "
            "neighbours). Its own statement has the whole promise. The promise does not cover the "
            "candidates, the rules or any plans that were given, and it fails if they were taken "
            "from the records." * math.isfinite(setting.guarantee.epsilon),
        ],
        "Version and settings": [f"Made by dpsub {setting.version}.", fenced(settings, "yaml")],
    }
    blocks = [one for title, part in sections.items() for one in (f"## {title}", *part) if one]
    return "\n\n".join([_TITLE.strip(), *blocks])


def _plans(report: Report) -> Iterator[str]:
    setting, outcome = report.publication.setting, report.publication.outcome
    titles = ["plan", f"{setting.words.noun}s"]
    if report.proofs:
        count = wording.count(len(outcome.solution), setting.words.noun)
        yield f"Plan 1 has {count}, from a public list of {setting.items:,}."
        yield bullets(literal(report.named(pair)) for pair in report.plans["1"])
        yield from outcome.rules or ()
        titles, rows = ["plan", "adds to plan 1", "drops"], report.alternatives()
    else:
        yield "These plans were given. They were not checked against any rule."
        rows = [[name, report.listed(plan)] for name, plan in report.plans.items()][:_MOST_LISTED]
    if rows:
        yield table(titles, [[literal(cell, in_table=True) for cell in row] for row in rows])
