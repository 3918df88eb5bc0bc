"""A config file with its overrides, and the places that messages point to."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Self

from pydantic import ValidationError

from dpsub import limits
from dpsub.config.messages import explain
from dpsub.config.schema import Config
from dpsub.config.yaml_tree import Origin, Scalar, Section, from_python, is_null, parse
from dpsub.constraints.rules import ITEM_LISTS
from dpsub.detection.encodings import text_of
from dpsub.errors import DpsubError, InputError, shown
from dpsub.paths import is_glob, opened


@dataclass(frozen=True)
class Document:
    path: Path
    tree: Section

    @classmethod
    def read(cls, path: Path, overrides: Iterable[str] = ()) -> Self:
        """`overrides` are of the form dotted.key=value, and the value is YAML."""
        with opened(path, None) as file:
            raw = file.read(limits.CONFIG_BYTES + 1)
        if len(raw) > limits.CONFIG_BYTES:
            raise InputError(
                f"{path} is past the limit of {limits.CONFIG_BYTES // limits.MIB} MiB for a "
                "config. Check that it is one, and put long lists in an items file."
            )
        text = text_of(raw, path)
        tree = parse(text, Origin(str(path), path.absolute().parent))
        if not isinstance(tree, Section):
            raise InputError(
                f"{path}, line 1: a config is a mapping with the keys dataset, matroid and "
                "privacy. `dpsub init coverage` writes one."
            )
        document = cls(path, tree)
        for override in overrides:
            key, equals, value = override.partition("=")
            if not equals or not key.strip():
                raise InputError(
                    f"--set {shown(override)}: write dotted.key=value, as in privacy.epsilon=0.5."
                )
            document = document.overridden(key.strip(), value, f"--set {key.strip()}")
        return document

    @classmethod
    def of(cls, mapping: Mapping[str, Any]) -> Self:
        """A config from Python, whose paths are relative to the working directory."""
        return cls(Path("config"), from_python(mapping, "config", Path.cwd()))

    @classmethod
    def given(cls, config: object) -> Self:
        """From the argument of a Python function: a path, or a mapping."""
        if isinstance(config, Mapping):
            return cls.of(config)
        if isinstance(config, str | os.PathLike):
            return cls.read(Path(config))
        raise InputError(f"a config is a path or a mapping, not a {type(config).__name__}.")

    def overridden(self, key: str, yaml_value: str, option: str) -> Self:
        """With a value from the command line, which overrules the sweep too."""
        value = parse(yaml_value, Origin(option, Path.cwd(), has_lines=False))
        changed = self.with_value(key, value, option)
        if isinstance(sweep := changed.tree.get("sweep"), Section) and key in sweep:
            changed.tree["sweep"] = Section(sweep)
            changed.tree["sweep"].put(key, [value], option)
        return changed

    def with_value(self, key: str, value: Any, place: str) -> Self:
        parts = key.split(".", 1) if key.startswith("sweep.") else key.split(".")
        if len(parts) > limits.CONFIG_DEPTH:
            raise InputError(f"{place}: the key is past the limit of {limits.CONFIG_DEPTH} levels.")
        return type(self)(self.path, _with_value(self.tree, parts, value, place))

    def config(self) -> Config:
        with self.placing_errors():
            try:
                return Config.model_validate(self.tree)
            except ValidationError as failure:
                raise explain(failure, self.tree) from None

    def output_folder(self, config: Config, option: Path | None, default: str = "results") -> Path:
        folder = (option or config.output or self.path.parent / default / self.path.stem).absolute()
        for source in config.sources("dataset"):
            for path in source.path if isinstance(source.path, list) else [source.path]:
                if _would_read(path, folder):
                    raise InputError(
                        f"the output folder {folder} lies among the parts of {path}, so results "
                        "would be read as data next time. Give another with --output."
                    )
        return folder

    @contextmanager
    def placing_errors(self) -> Iterator[None]:
        """Start an error about a key with the file, the line and the key."""
        try:
            yield
        except DpsubError as error:
            if error.key is None:
                raise
            raise type(error)(f"{self._place_of(error.key)}: {error.key}: {error}") from None

    def _place_of(self, key: str) -> str:
        place, node = str(self.path), self.tree
        for part in key.split("."):
            if isinstance(node, list) and part.isdecimal():
                node = node[int(part)]
                place = getattr(node, "place", place)
            elif isinstance(node, Section) and part in node:
                place, node = node.places[part], node[part]
        return place


def _would_read(data: Path, output: Path) -> bool:
    """Whether a folder or a glob takes in the tables of `output`."""
    table = Path(os.path.realpath(output), "solutions.csv")
    if is_glob(data):
        roots = [one for one in (table, *table.parents) if _matches(one, data)]
    else:
        roots = [one for one in table.parents if str(one) == os.path.realpath(data)]
    return any(
        not any(name.startswith((".", "_")) for name in table.relative_to(root).parts)
        for root in roots
    )


def _matches(path: Path, glob: Path) -> bool:
    return (
        fnmatchcase(str(path), str(glob).replace("**/", "*"))
        if "**" in glob.parts
        else path.match(str(glob))
    )


def _with_value(node: Any, parts: list[str], value: Any, place: str, name: str = "") -> Any:
    """A copy of `node` with one value replaced; what is unchanged is shared."""
    if not parts:
        return value
    key, rest = parts[0], parts[1:]
    if isinstance(node, list) and key.isdecimal() and int(key) < len(node):
        changed = _with_value(node[int(key)], rest, value, place, key)
        return [changed if position == int(key) else old for position, old in enumerate(node)]
    section = Section(node if isinstance(node, Section) else None)
    if isinstance(node, Scalar) and not is_null(node) and name in _SHORT_FORMS:
        section.put(_SHORT_FORMS[name], node, node.place)
    elif not (node is None or isinstance(node, Section) or is_null(node) or name == "goal"):
        raise InputError(f"{place}: {shown(name)} is no mapping, so it has no key {shown(key)}.")
    if key in ("neighbours", "neighbors") and name == "privacy":
        section.pop("neighbors", None)
        key = "neighbours"
    changed = _with_value(section.get(key), rest, value, place, key)
    section.put(key, changed, section.places.get(key, place) if rest else place)
    return section


# Keys whose plain value is short for a mapping with this one key.
_SHORT_FORMS = {"algorithm": "type"} | dict.fromkeys(
    ("items", "audience", "slots", "distances", *ITEM_LISTS), "path"
)
