"""Long work says what it is doing, and stays interruptible.

Any module may open a `step`. Nothing is shown unless the command has set a display, which it does
only where standard error is a terminal.
"""

import contextvars
import os
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import AbstractContextManager, contextmanager
from typing import TypeVar

Advance = Callable[[int], None]
Display = Callable[[str, int | None], AbstractContextManager[Advance]]
Result = TypeVar("Result")

_THREAD_NAME = "dpsub-work"
_display: contextvars.ContextVar[Display | None] = contextvars.ContextVar("display", default=None)


def show_on(display: Display | None) -> None:
    """Send the steps from here on to `display`, or nowhere."""
    _display.set(display)


@contextmanager
def step(title: str, total: int | None = None) -> Iterator[Advance]:
    """Show `title` while the block runs. Steps may nest.

    Args:
        title: What is being done, as in "Reading the records".
        total: How many units there are, if that is known. The function that is yielded takes
            the number of units just finished.
    """
    if (display := _display.get()) is None:
        yield lambda units: None
        return
    with display(title, total) as advance:
        yield advance


def interruptibly(title: str, work: Callable[[], Result]) -> Result:
    """Do `work` as a step that a signal can end at once, even inside compiled code.

    Python handles signals only in the main thread, between its own instructions. So that thread
    just waits here. Interrupted work is abandoned, and must leave nothing half written.
    """
    result: Future[Result] = Future()

    def run() -> None:
        try:
            result.set_result(work())
        except BaseException as error:
            result.set_exception(error)

    with step(title):
        context = contextvars.copy_context()
        thread = threading.Thread(target=context.run, args=[run], name=_THREAD_NAME, daemon=True)
        thread.start()
        # A signal that another thread received wakes nobody, and on Windows none does.
        while thread.is_alive():
            thread.join(0.1)
    return result.result()


def is_work_abandoned() -> bool:
    """Whether interrupted work still runs. Python cannot shut down cleanly around it."""
    return any(thread.name == _THREAD_NAME for thread in threading.enumerate())


@contextmanager
def interrupts_held(start_tracker: Callable[[], None] = lambda: None) -> Iterator[None]:
    """Workers that start in the block inherit this, so Ctrl-C reaches the command alone."""
    if os.name != "posix":
        yield
        return
    from multiprocessing import resource_tracker

    # A resource tracker lifts the mask when it starts, so each must be running already.
    start_tracker()
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
