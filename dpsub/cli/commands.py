"""The commands and their options."""

import sys
from contextlib import redirect_stdout
from pathlib import Path

import click

from dpsub import progress
from dpsub.cli import experimenting, releasing, reusing, streams
from dpsub.cli.options import PATH, output_option, plugin_option, quiet_option, reads_config
from dpsub.cli.streams import Answer
from dpsub.errors import CheckError
from dpsub.text import shell_word
from dpsub.version import __version__


@click.group(
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Exit status: 0 done; 1 a check failed; 2 bad usage, config or data; 3 a trial or "
    "worker failed; 130 interrupted.",
)
@click.version_option(__version__, prog_name="dpsub")
def dpsub() -> None:
    """Choose a good set of things from sensitive data, with differential privacy.

    \b
    To start:
      dpsub init coverage demo
      dpsub run demo/config.yaml
    """


@dpsub.command()
@reads_config
@click.option("--release", "as_release", is_flag=True, help="Read the files as a release would.")
def check(
    config: Path, overrides: tuple[str, ...], quiet: bool, as_release: bool, answer: Answer
) -> None:
    """Validate CONFIG and show how it is read; write nothing."""
    from dpsub.check import check_config
    from dpsub.cli import answers, reports
    from dpsub.config.document import Document
    from dpsub.errors import InputError

    document = Document.read(config, overrides)
    checked = progress.interruptibly("Checking", lambda: check_config(document, as_release))
    answers.of_check(answer, checked)
    if not quiet:
        reports.show_check(checked)
    if checked.objections:
        raise InputError(
            f"a release would be charged, and probably wasted: {checked.objections[0]}"
        )


@dpsub.command()
@click.argument("example", metavar="TYPE")
@click.argument("folder", metavar="[DIR]", type=PATH, default=".")
@quiet_option
def init(example: str, folder: Path, quiet: bool) -> None:
    """Write a working config.yaml and its example data.

    TYPE is coverage, features, influence or facility; sites, a plan with existing sites and costs;
    reach, a weighted survey; or trap, on which greedy does badly.
    """
    from dpsub.config.examples import write_example

    written = write_example(example, folder)
    if not quiet:
        streams.say(
            *(f"Wrote {path}" for path in written), f"Next: dpsub run {shell_word(written[-1])}"
        )


@dpsub.command()
@reads_config
@output_option
@click.option(
    "--runs",
    type=click.IntRange(100, 10**8),
    metavar="N",
    help="Runs on each dataset. Default: as many as fit in under a minute, up to 100,000.",
)
def audit(
    config: Path,
    overrides: tuple[str, ...],
    quiet: bool,
    output: Path | None,
    runs: int | None,
    answer: Answer,
) -> None:
    """Test CONFIG's privacy claim on worst-case neighbours.

    It reads none of your records, and exits 1 if the measured loss exceeds the stated epsilon.
    """
    from dpsub.audit import run as audits
    from dpsub.cli import answers, reports
    from dpsub.config.document import Document

    folder, rows = audits.audit(Document.read(config, overrides), output, runs)
    answers.of_audit(answer, folder, rows)
    if not quiet:
        reports.show_audit(folder, rows)
    if violations := [row for row in rows if row.violation]:
        worst = max(violations, key=lambda row: row.lower_bound - row.stage_epsilon)
        raise CheckError(
            f"privacy violation: the stage {worst.stage} loses at least {worst.lower_bound:.3f}, "
            f"above its stated epsilon of {worst.stage_epsilon:g}. Do not publish its results."
        )


@dpsub.command()
@plugin_option
def schema() -> None:
    """Print the config's JSON Schema, for editors."""
    from dpsub.config.json_schema import schema_text
    from dpsub.plugins.loading import import_installed

    with redirect_stdout(sys.stderr):
        failures = import_installed()
    for failure in failures:
        streams.notify(f"warning: {failure}")
    streams.write(sys.stdout, schema_text())


for command in (*experimenting.COMMANDS, *releasing.COMMANDS, *reusing.COMMANDS):
    dpsub.add_command(command)
