"""The entry point: every failure ends in one message and its exit status."""

import gc
import io
import logging
import os
import sys
from typing import NoReturn

import click

from dpsub import progress
from dpsub.cli import streams
from dpsub.cli.bars import Bars
from dpsub.cli.commands import dpsub
from dpsub.errors import DpsubError, TrialError
from dpsub.memory import keep_freed_memory
from dpsub.text import without_passwords

INTERRUPTED = 130


def main() -> NoReturn:
    # Trials are the unit of parallelism, and one thread gives the same sums on any worker.
    for library in ("OPENBLAS", "MKL", "OMP"):
        os.environ[f"{library}_NUM_THREADS"] = "1"
    streams.prepare()
    keep_freed_memory()
    # Imports make most of the objects, nearly this many, and none of them is garbage.
    gc.set_threshold(300_000)
    status = run_command(sys.argv[1:])
    if progress.is_work_abandoned():
        os._exit(status)
    gc.freeze()
    sys.exit(status)


def run_command(arguments: list[str]) -> int:
    answer = streams.Answer()
    logger = logging.getLogger("dpsub")
    logger.handlers = [streams.Notices(answer)]
    logger.setLevel(logging.INFO)
    logging.getLogger("matplotlib").setLevel(logging.ERROR)
    progress.show_on(Bars() if sys.stderr.isatty() else None)
    try:
        status = int(
            dpsub.main(arguments, prog_name="dpsub", standalone_mode=False, obj=answer) or 0
        )
    except (Exception, KeyboardInterrupt) as error:
        # A usage error can come before the option is seen.
        if "--json" in arguments:
            answer.start()
        status = _report(error, answer)
    finally:
        progress.show_on(None)
        try:
            answer.finish()
        except OSError as error:
            streams.notify(f"error: the command ended, but its JSON is lost: {error.strerror}.")
            status = DpsubError.exit_status
    return status


def _report(error: BaseException, answer: streams.Answer) -> int:
    if not (explained := _explained(error)):
        message = f"unexpected {type(error).__name__}: {error}. This is a fault in dpsub"
        if os.getenv("DPSUB_TRACEBACK"):
            answer.add(error=message)
            raise error
        explained = f"{message}; set DPSUB_TRACEBACK=1 to see where.", TrialError.exit_status
    message, status = explained
    answer.add(error=message, status=status)
    if isinstance(error, click.ClickException):
        error.show(usage := io.StringIO())
        streams.write(sys.stderr, without_passwords(usage.getvalue()))
    else:
        streams.notify(message if status == INTERRUPTED else f"error: {message}")
    return status


def _explained(error: BaseException) -> tuple[str, int] | None:
    if isinstance(error, click.ClickException):
        return without_passwords(error.format_message()), error.exit_code
    if isinstance(error, click.Abort | KeyboardInterrupt):
        return "interrupted. A sweep resumes where it stopped if you run it again.", INTERRUPTED
    if isinstance(error, DpsubError):
        return str(error), error.exit_status
    if isinstance(error, MemoryError):
        return "out of memory. Use fewer records, items or --jobs.", TrialError.exit_status
    registry = sys.modules.get("dpsub.plugins.registry")
    if failure := registry and registry.plugin_failure(error):
        return str(failure), failure.exit_status
    if isinstance(error, OSError):
        place = f"{error.filename}: " if error.filename else ""
        remedy = "Check the folder's permissions and free space, then run the command again."
        return f"{place}{error.strerror or error}. {remedy}", DpsubError.exit_status
    return None
