"""Numba, for the loops that NumPy cannot express.

Its cache on disk only saves time, so no state of that cache may fail a run. Damaged machine code
would crash the process and not raise, so a function's files are used only if their checksum holds.
"""

import hashlib
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

Function = TypeVar("Function", bound=Callable[..., Any])

# Each function that Numba does not know yet, with what stands for it.
_unknown: list[tuple[Any, Any]] = []
_loading = threading.Lock()


def compiled(function: Function) -> Function:
    """The function as machine code that frees the GIL. It may call others of its kind.

    Numba is slow to import, so it waits for the first call.
    """
    kernel = None

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        nonlocal kernel
        if kernel is None:
            with _loading:
                kernel = kernel or _kernel_of(function)
        return kernel(*arguments, **named)

    _unknown.append((call, lambda *arguments, **named: function))
    return cast(Function, call)


def _kernel_of(function: Any) -> Callable[..., Any]:
    import numba.extending

    while _unknown:
        stand_in, definition = _unknown.pop()
        numba.extending.overload(stand_in, strict=False)(definition)
    kernel = uncached = numba.njit(nogil=True)(function)
    with suppress(RuntimeError, OSError):  # No folder can hold the cache.
        cached = numba.njit(nogil=True, cache=True)(function)
        folder = Path(cached.stats.cache_path)
        name = f"{Path(function.__code__.co_filename).stem}.{function.__qualname__}"
        checksum = folder / f"{name}.sha256"
        if not checksum.exists() or checksum.read_bytes() != _digest(folder, name):
            for path in folder.glob(f"{name}-*.nb[ic]"):
                path.unlink(missing_ok=True)
        kernel = cached
    misses = kernel.stats.cache_misses

    def call(*arguments: Any, **named: Any) -> Any:
        nonlocal kernel
        before = len(misses)
        try:
            result = kernel(*arguments, **named)
        except OSError:  # The cache failed, and so the function has not begun.
            kernel = uncached
            return kernel(*arguments, **named)
        if len(misses) > before and kernel is not uncached:
            with suppress(OSError):
                checksum.write_bytes(_digest(folder, name))
        return result

    return call


def _digest(folder: Path, name: str) -> bytes:
    paths = sorted(folder.glob(f"{name}-*.nb[ic]"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).digest()
