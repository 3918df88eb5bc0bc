"""Drawing in a second process, which loads Matplotlib while the first one loads the data."""

import logging
import os
import pickle
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

log = logging.getLogger(__name__)

_DONE = b"done"


class Painter:
    """Without `aside`, or if the second process fails, `finish` draws in this one."""

    def __init__(self, aside: bool = False) -> None:
        self._jobs: list[tuple[Callable[..., object], tuple[Any, ...]]] = []
        self._process: subprocess.Popen[bytes] | None = None
        if aside and usable_cores() > 1 and "matplotlib" not in sys.modules:
            with suppress(OSError):
                self._process = subprocess.Popen(
                    [sys.executable, "-P", "-m", __name__],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=subprocess.DEVNULL,
                )

    def submit(self, draw: Callable[..., object], *arguments: Any) -> None:
        self._jobs.append((draw, arguments))
        if self._process and self._process.stdin:
            with suppress(OSError):
                pickle.dump((draw, arguments), self._process.stdin)
                self._process.stdin.flush()

    def finish(self) -> None:
        if self._process and self._process.communicate()[0] == _DONE:
            return
        for draw, arguments in self._jobs:
            try:
                draw(*arguments)
            except OSError:
                raise
            except Exception as error:  # The tables are worth more than their picture.
                log.warning("a picture is missing (%s: %s).", type(error).__name__, error)

    def close(self) -> None:
        if self._process and self._process.returncode is None:
            self._process.kill()
            self._process.communicate()


def usable_cores() -> int:
    """An upper bound, which ignores a container's quota."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _serve() -> None:
    import gc

    gc.disable()
    from dpsub.output.pictures import rehearse

    rehearse()
    while sys.stdin.buffer.peek(1):  # type: ignore[union-attr]
        draw, arguments = pickle.load(sys.stdin.buffer)
        draw(*arguments)
    os.write(sys.stdout.fileno(), _DONE)
    os._exit(0)


if __name__ == "__main__":
    _serve()
