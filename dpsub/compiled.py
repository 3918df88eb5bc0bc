"""Numba, for the loops that NumPy cannot express.

Its cache on disk only saves time, so no state of that cache may fail a run. Damaged machine code
would crash the process and not raise, so a function's files are used only if their checksum holds.
"""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import overload

Function = TypeVar("Function", bound=Callable[..., Any])


def compiled(function: Function) -> Function:
    """The function as machine code that frees the GIL. It may call others of its kind."""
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

    @wraps(function)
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

    overload(call, strict=False)(lambda *arguments, **named: function)
    return cast(Function, call)


def _digest(folder: Path, name: str) -> bytes:
    paths = sorted(folder.glob(f"{name}-*.nb[ic]"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in paths)).digest()
