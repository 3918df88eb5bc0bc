"""The commands around a release."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dpsub import progress
from dpsub.cli.options import PATH, json_option, output_option, reads_config, together
from dpsub.cli.streams import Answer, say
from dpsub.errors import InputError
from dpsub.text import printable, without_passwords

if TYPE_CHECKING:
    from dpsub.ledgers.ledger import Ledger
    from dpsub.release.charging import Order
    from dpsub.release.paid import Release

# As text, since a Path would fold the slashes of a URL.
_PLACE = click.Path(readable=False)


def _key(context: click.Context, option: click.Parameter, key: str | None) -> str | None:
    if key is not None and not (key.strip() and key.isprintable()):
        raise click.BadParameter("give a name of printable characters, such as 2027-01.")
    return key


def _note(context: click.Context, option: click.Parameter, note: str | None) -> str | None:
    return (
        "\n".join(printable(without_passwords(line)) for line in (note or "").splitlines()) or None
    )


def _ledger_at(place: str) -> "Ledger":
    from dpsub.databases import Address
    from dpsub.ledgers.ledger import Ledger

    address = Address(place)
    return Ledger(Path(place) if address.is_path else address)


charging_options = together(
    click.option(
        "--cluster", metavar="ADDRESS", help="With --sharded: the Dask scheduler, or local."
    ),
    click.option("--sharded", is_flag=True, help="Spread the people over the cluster's workers."),
    click.option(
        "--key",
        metavar="NAME",
        callback=_key,
        help="A second release with this key gives the first one's files, and is not charged.",
    ),
    click.option(
        "--note", metavar="TEXT", callback=_note, help="Kept in the ledger, beside your name."
    ),
    click.option(
        "--pay-again",
        is_flag=True,
        help="Draw anew, though this folder's last release was charged and never finished.",
    ),
)


def run_charged(
    spend: "Callable[[str | None, Callable[[Release], None], Order], object]",
    quiet: bool,
    answer: Answer,
    *,
    cluster: str | None,
    sharded: bool,
    key: str | None,
    note: str | None,
    pay_again: bool,
) -> None:
    """Run what charges a ledger under `charging_options`, and show what it released."""
    from dpsub.cli import ledgers
    from dpsub.release.charging import Order
    from dpsub.release.receipt import ChargedError

    def report(released: "Release") -> None:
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
        spend(cluster, report, Order(key, note, pay_again))
    except ChargedError as error:
        answer.add(charged=error.is_certain or None, release=error.number)
        raise


@click.command()
@reads_config
@output_option
@charging_options
def release(
    config: Path,
    overrides: tuple[str, ...],
    quiet: bool,
    output: Path | None,
    answer: Answer,
    **charging: Any,
) -> None:
    """Draw one solution fit to publish, charged to a ledger.

    CONFIG needs privacy.ledger, privacy.budget, and public lists of everything but the records.
    """
    from dpsub.config.document import Document
    from dpsub.release import run as releases

    spend = partial(releases.release, Document.read(config, overrides), output)
    run_charged(spend, quiet, answer, **charging)


@click.command()
@click.argument("path", type=_PLACE)
@click.option("--solution", type=int, metavar="N", help="Print release N's solution as CSV.")
@click.option(
    "--output", "-o", type=PATH, metavar="DIR", help="With --solution: write all its files here."
)
@json_option
def ledger(path: str, solution: int | None, output: Path | None, answer: Answer) -> None:
    """Show what a ledger has spent, and what is left.

    PATH is a file, a postgresql:// URL or env:NAME. It also gives back the solution or the files of
    any release, at no further charge.
    """
    from dpsub.cli import ledgers
    from dpsub.publish.publication import EVALUATE
    from dpsub.release import paid

    if solution is None and output is not None:
        raise InputError("--output writes the files of one release. Name it with --solution.")
    opened = _ledger_at(path)
    statement = opened.statement()
    if solution is None:
        ledgers.answer_statement(answer, statement)
        ledgers.show_statement(statement)
        return
    entry = paid.numbered(statement, solution)
    ledgers.answer_solution(answer, solution, entry.solution or [])
    if entry.algorithm == EVALUATE and output is None:
        ledgers.give_figures(answer, paid.stored(opened, statement, entry))
    elif output is None:
        ledgers.show_solution(entry.solution or [])
    else:
        files = paid.write_again(opened, statement, entry, output.absolute())
        answer.add(output=str(output.absolute()), files=files)
        ledgers.show_files(output.absolute(), files, entry.cost)


@click.command("new-ledger")
@reads_config
@click.option(
    "--from",
    "old",
    type=_PLACE,
    metavar="LEDGER",
    help="Move all of this ledger into the new one, and close it to further charges.",
)
def new_ledger(
    config: Path, overrides: tuple[str, ...], quiet: bool, old: str | None, answer: Answer
) -> None:
    """Make CONFIG's ledger, in a file or in PostgreSQL.

    It reads none of the records, and never replaces a ledger.
    """
    from dpsub.cli import ledgers
    from dpsub.config.document import Document
    from dpsub.release import run as releases

    predecessor = None if old is None else _ledger_at(old)
    made = releases.new_ledger(Document.read(config, overrides), predecessor)
    statement = made.statement()
    answer.add(ledger=str(made))
    ledgers.answer_statement(answer, statement)
    if not quiet:
        moved = f", out of {predecessor}, which takes no more charges" if predecessor else ""
        say(f"Made the ledger {made}{moved}.")
        ledgers.show_statement(statement)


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

    document = Document.read(config, overrides)
    planned = progress.interruptibly("Planning", lambda: planning.plan(document, epsilons, people))
    plans.answer_plan(answer, planned)
    if not quiet:
        plans.show_plan(planned)


COMMANDS = (plan, release, ledger, new_ledger)
