"""Workers on this machine that listen on loopback alone, and leave nothing behind."""

import logging
import os
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from dpsub.errors import TrialError
from dpsub.limits import MIB
from dpsub.progress import interrupts_held

_LOOPBACK = "127.0.0.1"
_SETTINGS = {
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    # By default a worker hands each freed array back to the system, and pays to map the next.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": 128 * MIB,
    "distributed.nanny.pre-spawn-environ.MALLOC_MMAP_THRESHOLD_": 32 * MIB,
}
# Its input ends when the command does, however that ends. A dying worker may still be writing.
_JANITOR = """
import os, shutil, sys, time
sys.stdin.read()
for pause in (0.5, 2, 0):
    if os.path.exists(sys.argv[1]):
        shutil.rmtree(sys.argv[1], ignore_errors=True)
        time.sleep(pause)
"""


@contextmanager
def local_cluster(workers: int | None = None, memory: int | None = None) -> Iterator[Any]:
    """By default a worker for each core. They share the memory, unless each is given its bytes."""
    import dask
    import distributed
    from dask.system import CPU_COUNT

    with ExitStack() as stack:
        scratch = stack.enter_context(_scratch_folder())
        stack.enter_context(dask.config.set(_SETTINGS | {"temporary-directory": scratch}))
        stack.callback(_restore_environment, dict(os.environ))
        workers = workers or CPU_COUNT
        with interrupts_held(), warnings.catch_warnings(action="ignore"):
            try:
                cluster = distributed.LocalCluster(
                    host=_LOOPBACK,
                    n_workers=workers,
                    threads_per_worker=1,
                    memory_limit=memory or distributed.system.MEMORY_LIMIT // workers,
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},
                    silence_logs=logging.CRITICAL + 1,
                )
            except Exception as error:
                raise TrialError(f"the local workers could not start ({error})") from None
            stack.callback(_close, cluster)
        yield cluster


def _restore_environment(before: dict[str, str]) -> None:
    """Dask sets its workers' variables in this process, for them to inherit."""
    for name in os.environ.keys() - before.keys():
        if name.startswith("MALLOC_") or name.endswith(("_NUM_THREADS", "HASHSEED")):
            del os.environ[name]


def _close(cluster: Any) -> None:
    with suppress(Exception):
        cluster.close(timeout=10)


@contextmanager
def _scratch_folder() -> Iterator[str]:
    """The workers spill records here, so it is the user's alone and goes even after a kill."""
    folder = tempfile.TemporaryDirectory(prefix="dpsub-workers-", ignore_cleanup_errors=True)
    janitor = [sys.executable, "-I", "-S", "-c", _JANITOR, folder.name]
    quiet: Any = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(janitor, stdin=subprocess.PIPE, start_new_session=True, **quiet), folder:
        yield folder.name
