"""The names under which configs find users' classes."""

import dataclasses
import hashlib
import importlib
import inspect
import re
import traceback
from pathlib import Path
from typing import Any, TypeVar

from dpsub.algorithms import ALGORITHMS
from dpsub.algorithms.base import Algorithm
from dpsub.errors import InputError, TrialError, shown
from dpsub.plugins.sources import sources_of

Kind = TypeVar("Kind", bound=type)

# By config section. The algorithms' table holds the built-in ones too.
TYPES: dict[str, dict[str, Any]] = {"algorithm": ALGORITHMS, "dataset": {}, "matroid": {}}
# Each registered class's files, as they were when it was imported.
SOURCES: dict[type, dict[Path, bytes] | None] = {}
_BUILT_IN_ALGORITHMS = tuple(ALGORITHMS)
# Each is imported when a config names it.
_BUILT_IN = {
    "dataset": {
        "coverage": "dpsub.datasets.coverage.dataset:CoverageType",
        "features": "dpsub.datasets.features.dataset:FeaturesType",
        "influence": "dpsub.datasets.influence.dataset:InfluenceType",
        "exemplars": "dpsub.datasets.exemplars.dataset:ExemplarType",
        "facility": "dpsub.datasets.facility.dataset:FacilityType",
    },
    "matroid": {
        name: f"dpsub.config.matroids:{name.capitalize()}"
        for name in ("uniform", "partition", "laminar", "graphic", "linear", "transversal")
    },
}


def imported(address: str) -> Any:
    module, _, name = address.partition(":")
    return getattr(importlib.import_module(module), name)


def built_in(section: str, name: str) -> Any:
    """The built-in dataset or matroid type of this name, or None."""
    address = _BUILT_IN[section].get(name)
    return address and imported(address)


def names(section: str) -> list[str]:
    return [*_BUILT_IN.get(section, ()), *TYPES[section]]


def register(kind: Kind) -> Kind:
    """Make a class's `name` usable as a `type` in configs, and return the class.

    It takes a subclass of `Algorithm`, `Dataset`, `DatasetType` or `MatroidType`, whose annotated
    fields become the keys beside `type`. Raises `InputError` if the name is unfit or taken.
    """
    section = _section_of(kind)
    name = getattr(kind, "name", None)
    if not isinstance(name, str) or not re.fullmatch(r"\w[\w.+-]*", name):
        raise InputError(
            f'{kind.__name__} needs a name of letters, digits and hyphens, as in name = "mine".'
        )
    if name in _BUILT_IN.get(section, _BUILT_IN_ALGORITHMS):
        raise InputError(
            f"{kind.__name__} takes the name {shown(name)} of a built-in {section}. "
            "Give it a `name` of its own."
        )
    if inspect.isabstract(kind):
        missing = " and ".join(sorted(vars(kind)["__abstractmethods__"]))
        raise InputError(f"{kind.__name__} lacks {missing}. Define it.")
    if section == "algorithm":
        _require_options(kind)
    sources, earlier = sources_of(kind), TYPES[section].get(name)
    # A file that is imported again, or a notebook's cell that is run again, replaces its class.
    if earlier and _origin(earlier, SOURCES.get(earlier)) != _origin(kind, sources):
        raise InputError(
            f"the {section} {shown(name)} is registered already, by "
            f"{_origin(earlier, SOURCES.get(earlier))}. Rename one of the two."
        )
    TYPES[section][name], SOURCES[kind] = kind, sources
    return kind


def is_outside(kind: type) -> bool:
    """Whether a class is someone's own, and not dpsub's."""
    return kind.__module__.partition(".")[0] != "dpsub"


def fingerprint(kind: type) -> str | None:
    """Empty for dpsub's own classes, and None where the source is unknown."""
    if not is_outside(kind):
        return ""
    if (sources := SOURCES.get(kind)) is None:
        return None
    return " ".join(hashlib.sha256(source).hexdigest() for source in sources.values())


def own_files() -> set[Path]:
    return {path for sources in SOURCES.values() for path in sources or ()}


def blamed(error: BaseException) -> str | None:
    """The last line of a plug-in that the error passed through, if there is one."""
    files = own_files()
    for frame in reversed(traceback.extract_tb(error.__traceback__)):
        if Path(frame.filename).resolve() in files:
            return f"{frame.filename}, line {frame.lineno}"
    return None


def plugin_failure(error: BaseException) -> TrialError | None:
    """The error as a plug-in's own, if it passed through one."""
    place = blamed(error)
    cause = f"{type(error).__name__}: {error}"
    return TrialError(f"a plug-in failed at {place} ({cause})") if place else None


def _section_of(kind: Any) -> str:
    if isinstance(kind, type) and issubclass(kind, Algorithm):
        return "algorithm"
    if isinstance(kind, type) and (section := getattr(kind, "config_section", None)):
        return str(section)
    raise InputError(
        "dpsub.register takes a subclass of dpsub.Algorithm, dpsub.DatasetType or "
        f"dpsub.MatroidType, not {shown(getattr(kind, '__name__', kind))}."
    )


def _require_options(kind: Any) -> None:
    if "__dataclass_fields__" not in vars(kind):
        dataclasses.dataclass(frozen=True)(kind)
    if any(field.name == "type" for field in dataclasses.fields(kind)):
        raise InputError(f"{kind.__name__} has a field `type`, which configs use. Rename it.")


def _origin(kind: type, sources: dict[Path, bytes] | None) -> str:
    return f"{kind.__qualname__} in {next(iter(sources or [kind.__module__]))}"
