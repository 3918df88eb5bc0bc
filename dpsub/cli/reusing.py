"""`solve` and `evaluate`."""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dpsub.cli.options import PATH, plots_option, reads_config
from dpsub.cli.releasing import charging_options, run_charged
from dpsub.cli.streams import Answer
from dpsub.errors import InputError

if TYPE_CHECKING:
    from dpsub.publish.report import Report


@click.command()
@reads_config
@click.option(
    "--synopsis", type=PATH, metavar="DIR", required=True, help="The folder of the release."
)
@click.option(
    "--output", "-o", type=PATH, metavar="DIR", help="Write here, not to plans/ beside CONFIG."
)
@click.option(
    "--alternatives",
    type=click.IntRange(1),
    default=1,
    metavar="N",
    help="Give the best N plans.",
)
@click.option(
    "--seconds",
    type=click.FloatRange(0),
    metavar="S",
    help="Search this long for a proof. Default: a fixed amount of work, so that runs agree.",
)
@plots_option
def solve(
    config: Path,
    overrides: tuple[str, ...],
    quiet: bool,
    synopsis: Path,
    output: Path | None,
    alternatives: int,
    seconds: float | None,
    plots: bool,
    answer: Answer,
) -> None:
    """Solve CONFIG on a published synopsis, at no cost in privacy.

    It opens neither the records nor the ledger. The rules, the goal, and for points the sites,
    radius and score may differ from the release's.
    """
    from dpsub.config.document import Document
    from dpsub.reuse import questions
    from dpsub.synopses.synopsis import Synopsis

    document = Document.read(config, overrides)
    report = questions.solve(document, Synopsis.read(synopsis), alternatives, seconds)
    _deliver(report, output or config.parent / "plans" / config.stem, plots, answer, quiet)


@click.command()
@reads_config
@click.option(
    "--plans",
    type=PATH,
    metavar="FILE",
    required=True,
    help="A table with the columns plan, item and, with topics, topic.",
)
@click.option(
    "--synopsis",
    type=PATH,
    metavar="DIR",
    help="The folder of a release. Without it the records are read, and the ledger is charged.",
)
@click.option(
    "--output",
    "-o",
    type=PATH,
    metavar="DIR",
    help="Write here, not to evaluations/ beside CONFIG.",
)
@plots_option
@charging_options
def evaluate(
    config: Path,
    overrides: tuple[str, ...],
    quiet: bool,
    plans: Path,
    synopsis: Path | None,
    output: Path | None,
    plots: bool,
    answer: Answer,
    **charging: Any,
) -> None:
    """Say how good given plans are.

    On a published synopsis that costs no privacy. Without one it is a release, and is charged.
    """
    from dpsub.config.document import Document

    document = Document.read(config, overrides)
    folder = output or config.parent / "evaluations" / config.stem
    if synopsis is None:
        from dpsub.release import evaluation

        run_charged(
            partial(evaluation.evaluate, document, plans, folder), quiet, answer, **charging
        )
        return
    from dpsub.reuse import questions
    from dpsub.synopses.synopsis import Synopsis

    for option in filter(charging.get, charging):
        raise InputError(
            f"--{option.replace('_', '-')} is for a charged evaluation, and one on a synopsis is "
            "free. Remove it."
        )
    report = questions.evaluate(document, Synopsis.read(synopsis), plans)
    _deliver(report, folder, plots, answer, quiet)


def _deliver(report: "Report", folder: Path, plots: bool, answer: Answer, quiet: bool) -> None:
    from dpsub.cli import figures, ledgers
    from dpsub.publish.report import write_report

    folder = folder.absolute()
    files = write_report(folder, report, plots)
    figures.answer_report(answer, report, folder, files)
    ledgers.warn_of_shortage(report.publication)
    if not quiet:
        figures.show_report(report, folder, files)


COMMANDS = (solve, evaluate)
