"""Standard input as a file that lies in memory, so that every format reads as it does from disk."""

import io
import os
import stat
import sys
from pathlib import PosixPath, WindowsPath
from typing import Any
from weakref import WeakKeyDictionary

from dpsub.errors import InputError

_taken: "WeakKeyDictionary[Any, bytes]" = WeakKeyDictionary()


class _StandardInput(WindowsPath if os.name == "nt" else PosixPath):  # type: ignore[misc]
    def open(self, *_: Any, **__: Any) -> io.BufferedReader:
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("the path - is standard input, and nothing is piped into it.")
        if sys.stdin not in _taken:
            _taken[sys.stdin] = sys.stdin.buffer.read()
        return io.BufferedReader(io.BytesIO(_taken[sys.stdin]))

    def stat(self, **_: Any) -> os.stat_result:
        """It reads nothing, so a command that needs no records waits for none."""
        size = len(_taken.get(sys.stdin, b"")) if sys.stdin else 0
        return os.stat_result((stat.S_IFREG, 0, 0, 1, 0, 0, size, 0, 0, 0))


STANDARD_INPUT = _StandardInput("standard input")
