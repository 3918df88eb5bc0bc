"""What makes two cells the same: for their noise, and for reusing a stored result."""

import hashlib
import json
from typing import Any

from dpsub.config.fields import Source
from dpsub.config.grid import Cell
from dpsub.config.schema import PROBLEM_SECTIONS, Config
from dpsub.config.yaml_tree import Given
from dpsub.constraints.rules import ITEM_LISTS
from dpsub.plugins.registry import fingerprint
from dpsub.version import __version__

# Keys that say where data lies and how it is spelt. The noise ignores them unless they are swept,
# so that a moved, renamed or re-saved file gives the same results.
_SPELLING = {*Source.model_fields, "items", "audience", "slots", "format", "columns", "column"}
_SPELLING |= {"label", "features", "ignore", "domains", "directed", "by", "groups", "ends"}
_SPELLING |= {"vectors"}
# The same, in one section only. With the boost among them, runs with and without it are paired.
_UNHEARD = {
    "dataset": ("distances", "boundaries", "names"),
    "constraints": ITEM_LISTS,
    "privacy": ("boost",),
}
# A key that is added with a default goes here, so that seeds keep giving the same solutions.
_SILENT_DEFAULTS: dict[str, dict[str, object]] = {
    "dataset": {"measure": "information", "score": "linear"},
    "privacy": {"boost": "auto", "estimate": 0, "discover": 0},
}


def digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, default=str).encode()).hexdigest()


def dataset_key(config: Config) -> str:
    return digest(config.tree()["dataset"])


def problem_key(config: Config) -> str:
    """Among the cells of one dataset. Under `discover`, constraints may name unknown items."""
    tree, unlisted = config.tree(), bool(config.constraints and config.privacy.discover)
    return digest([tree.get("matroid"), tree.get("constraints"), tree.get("goal"), unlisted])


def noise_entropy(cell: Cell) -> tuple[int, int]:
    """The seed and the cell's settings. With a trial's number they fix that trial's stream."""
    settings = _settings(cell.config)
    heard = _heard(settings)
    swept = {}
    for key in sorted(cell.swept):
        parts = key.split(".")
        value = _at(settings, parts)
        if _SPELLING.intersection(parts) or _at(heard, parts) != value:
            swept[key] = value
    assert cell.config.seed is not None
    return cell.config.seed, int(digest([heard, swept])[:32], 16)


def result_key(cell: Cell, content: str) -> str:
    config = cell.config
    parts = [_settings(config), config.privacy.neighbours, config.trials, noise_entropy(cell)]
    return digest(json.dumps([__version__, content, _code(config), *parts], default=_unplaced))


def is_storable(config: Config) -> bool:
    """Whether a later command could tell that the data and the code are still the same."""
    if any(source.sql for section in PROBLEM_SECTIONS for source in config.sources(section)):
        return False
    tree = config.tree()
    types = (_at(tree, [name, "type"]) for name in PROBLEM_SECTIONS)
    return None not in _code(config) and not any(isinstance(one, Given) for one in types)


def _code(config: Config) -> list[str | None]:
    used = (config.dataset, config.matroid, config.algorithm)
    return [fingerprint(type(one)) for one in used if one is not None]


def _unplaced(value: object) -> str | None:
    """Files count by their content, so that a moved folder resumes."""
    return None if hasattr(value, "__fspath__") else str(value)


def _settings(config: Config) -> dict[str, Any]:
    tree = config.tree()
    names = ("dataset", "matroid", "algorithm", "constraints", "goal")
    settings = {name: tree[name] for name in names if name in tree}
    # A baseline ignores the budget, so it is one cell at every ε.
    if config.algorithm.access == "picks":
        settings["privacy"] = vars(config.privacy.per_solution())
    for name in settings.keys() & _SILENT_DEFAULTS:
        silent = _SILENT_DEFAULTS[name].items()
        settings[name] = dict(pair for pair in settings[name].items() if pair not in silent)
    return settings


def _heard(settings: dict[str, Any]) -> dict[str, Any]:
    heard: dict[str, Any] = _without_spelling(settings)
    for name, keys in _UNHEARD.items():
        for key in keys if name in heard else ():
            heard[name].pop(key, None)
    if not heard.get("constraints"):
        heard.pop("constraints", None)
    return heard


def _at(tree: Any, parts: list[str]) -> Any:
    for part in parts:
        if isinstance(tree, dict):
            tree = tree.get(part)
    return tree


def _without_spelling(tree: Any) -> Any:
    if isinstance(tree, dict):
        return {key: _without_spelling(one) for key, one in tree.items() if key not in _SPELLING}
    return [_without_spelling(one) for one in tree] if isinstance(tree, list) else tree
