"""Differentially private submodular and k-submodular maximization under a matroid.

__init__.pyi lists the public names. Each is imported on first use, so the command starts fast.
"""

import importlib
import re
from pathlib import Path

from dpsub import moved
from dpsub.version import __version__ as __version__

moved.keep_importable()

_LIST = Path(__file__).with_suffix(".pyi").read_text(encoding="utf-8")
_HOMES = {name: home for home, name in re.findall(r"from (\S+) import ([A-Za-z]\w*) as", _LIST)}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name == "sklearn":
        return importlib.import_module("dpsub.sklearn")
    if name not in _HOMES:
        raise AttributeError(f"module 'dpsub' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
