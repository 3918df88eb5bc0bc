"""The options that several commands share."""

import logging
import math
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from typing import Any

import click

from dpsub.cli.streams import Answer

Command = Callable[..., Any]
PATH = click.Path(path_type=Path)


class _ConfigPath(click.Path):
    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> Any:
        # As a path it would be shown with its password.
        if "://" in str(value):
            self.fail("give a YAML file, not a URL. A ledger's URL is its key privacy.ledger.")
        return super().convert(value, param, ctx)


def _finite(context: click.Context, option: click.Parameter, value: float | None) -> float | None:
    if value is not None and not 0 <= value < math.inf:
        raise click.BadParameter("give a ratio from 0 up, such as 0.9.")
    return value


def _hush(context: click.Context, option: click.Parameter, quiet: bool) -> bool:
    if quiet:
        logging.getLogger("dpsub").setLevel(logging.WARNING)
    return quiet


def together(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _as_json(context: click.Context, option: click.Parameter, wanted: bool) -> Answer:
    answer = context.ensure_object(Answer)
    if wanted and not context.resilient_parsing:
        answer.start()
    return answer


def _import_plugins(context: click.Context, option: click.Parameter, names: list[str]) -> None:
    if names and not context.resilient_parsing:
        from dpsub.plugins.loading import import_plugin

        # What a plug-in prints as it loads is no part of a command's result.
        with redirect_stdout(sys.stderr):
            for name in names:
                import_plugin(name)


plugin_option = click.option(
    "--plugin",
    multiple=True,
    type=click.Path(readable=False),
    expose_value=False,
    callback=_import_plugins,
    metavar="FILE_OR_MODULE",
    help="Import your own algorithms, dataset types or matroids first. Repeatable.",
)
json_option = click.option(
    "--json",
    "answer",
    is_flag=True,
    is_eager=True,
    callback=_as_json,
    help="Print one JSON object on standard output, and nothing else there.",
)
quiet_option = click.option(
    "--quiet", "-q", is_flag=True, callback=_hush, help="Print only warnings and errors."
)
reads_config = together(
    click.argument("config", type=_ConfigPath(path_type=Path)),
    click.option(
        "--set",
        "overrides",
        multiple=True,
        metavar="KEY=VALUE",
        help="Override a dotted config key; the value is YAML. Repeatable.",
    ),
    plugin_option,
    quiet_option,
    json_option,
)
output_option = click.option(
    "--output", "-o", type=PATH, metavar="DIR", help="Write here, not to the config's `output`."
)
plots_option = click.option(
    "--plots/--no-plots",
    default=True,
    envvar="DPSUB_PLOTS",
    help="Draw the pictures, or write the tables alone.",
)
runs_trials = together(
    reads_config,
    output_option,
    click.option(
        "--jobs",
        "-j",
        type=click.IntRange(1, 1024),
        metavar="N",
        help="Use at most N processes. Default: one for each core.",
    ),
    click.option(
        "--cluster", metavar="ADDRESS", help="Run on this Dask scheduler; `local` starts one."
    ),
    click.option(
        "--sharded",
        is_flag=True,
        help="With --cluster: spread the people over the workers, in place of the trials.",
    ),
    plots_option,
    click.option(
        "--min-ratio",
        type=float,
        callback=_finite,
        metavar="X",
        help="Exit 1 if a mean ratio to non-private greedy is below X.",
    ),
)
