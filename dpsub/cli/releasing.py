"""The commands around a release."""

from pathlib import Path

import click

from dpsub.cli.options import PATH, json_option, output_option, reads_config
from dpsub.cli.streams import Answer
from dpsub.errors import InputError


@click.command()
@reads_config
@output_option
@click.option("--cluster", metavar="ADDRESS", help="With --sharded: the Dask scheduler, or local.")
@click.option("--sharded", is_flag=True, help="Spread the people over the cluster's workers.")
def release(
    config: Path,
    overrides: tuple[str, ...],
    quiet: bool,
    output: Path | None,
    cluster: str | None,
    sharded: bool,
    answer: Answer,
) -> None:
    """Draw one solution fit to publish, charged to a ledger.

    CONFIG needs privacy.ledger, privacy.budget, and public lists of everything but the records.
    """
    from dpsub.cli import ledgers
    from dpsub.config.document import Document
    from dpsub.release import run as releases
    from dpsub.release.receipt import ChargedError

    def report(released: releases.Release) -> None:
        ledgers.answer_release(answer, released)
        ledgers.warn_of_shortage(released.publication)
        try:
            if not quiet:
                ledgers.show_release(released)
            answer.finish()
        except OSError as error:
            error.filename = error.filename or "standard output"
            raise

    if sharded != (cluster is not None):
        raise InputError(
            "a release is one trial, so --cluster and --sharded go together. Give both or neither."
        )
    try:
        releases.release(Document.read(config, overrides), output, cluster, report)
    except ChargedError as error:
        answer.add(charged=True, release=error.number)
        raise


@click.command()
@click.argument("path", type=PATH)
@click.option("--solution", type=int, metavar="N", help="Print release N's solution as CSV.")
@click.option(
    "--output", "-o", type=PATH, metavar="DIR", help="With --solution: write all its files here."
)
@json_option
def ledger(path: Path, solution: int | None, output: Path | None, answer: Answer) -> None:
    """Show what a ledger has spent, and what is left.

    It also gives back the solution or the files of any release, at no further charge.
    """
    from dpsub.cli import ledgers
    from dpsub.ledgers.ledger import Ledger
    from dpsub.release import run as releases

    if solution is None:
        if output is not None:
            raise InputError("--output writes the files of one release. Name it with --solution.")
        ledgers.show_statement(answer, Ledger(path).statement())
        return
    kept = releases.kept_solution(Ledger(path), solution)
    ledgers.answer_solution(answer, solution, kept)
    if output is None:
        ledgers.show_solution(kept)
    else:
        files = releases.write_again(Ledger(path), solution, output.absolute())
        answer.add(output=str(output.absolute()), files=files)
        ledgers.show_files(output.absolute(), files)


@click.command()
@reads_config
@click.option("--epsilons", metavar="LIST", help="Values of epsilon, such as 0.1,0.3,1.")
@click.option(
    "--people",
    type=click.IntRange(1, 10**12),
    metavar="N",
    help="About how many people the records hold. Features by information need it.",
)
def plan(
    config: Path,
    overrides: tuple[str, ...],
    quiet: bool,
    epsilons: str | None,
    people: int | None,
    answer: Answer,
) -> None:
    """Show what each epsilon costs in accuracy, without the records.

    It reads CONFIG and the public files only, and charges nothing.
    """
    from dpsub.cli import plans
    from dpsub.config.document import Document
    from dpsub.release import plan as planning

    planned = planning.plan(Document.read(config, overrides), epsilons, people)
    plans.answer_plan(answer, planned)
    if not quiet:
        plans.show_plan(planned)


COMMANDS = (plan, release, ledger)
