"""Modules that held public names in a release, and still import. Pickles name some of them."""

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each one's public names are found through the package, wherever they live by now.
_MODULES = frozenset(
    f"dpsub.{name}"
    for name in (
        "config.own",
        "files.layout",
        "objectives.coverage",
        "objectives.coverage.objective",
        "objectives.facility",
        "objectives.facility.objective",
        "objectives.features",
        "objectives.features.categories",
        "objectives.features.objective",
        "objectives.influence",
        "objectives.influence.objective",
    )
)


class _Finder:
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in _MODULES else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = _public


def _public(name: str) -> object:
    if name.startswith("_"):
        raise AttributeError(name)
    return getattr(importlib.import_module("dpsub"), name)


def keep_importable() -> None:
    # First, since a checkout may keep an old folder for the sake of its caches.
    sys.meta_path.insert(0, _Finder())
