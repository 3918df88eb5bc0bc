"""YAML as a tree of text that remembers where each part came from.

No scalar is given a type here: the schema does that, so `NO`, `010` and `1e3` stay as typed.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import Enum
from numbers import Number
from pathlib import Path
from typing import Any, Self

import yaml

from dpsub import limits
from dpsub.errors import InputError, shown
from dpsub.text import without_passwords

_Parser = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_PLAIN_TAGS = {None, "!"} | {
    f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "bool", "null", "seq", "map")
}


@dataclass(frozen=True)
class Origin:
    """A config file or a command-line option, and the folder that its paths are relative to."""

    name: str
    folder: Path
    has_lines: bool = True

    def at(self, line: int) -> str:
        return f"{self.name}, line {line}" if self.has_lines else self.name


class Scalar(str):
    place: str
    folder: Path
    plain: bool
    # Set once the schema has read this as a path, so that a saved config can make it absolute.
    path: Path | None = None

    @classmethod
    def at(cls, text: str, place: str, folder: Path, plain: bool = True) -> Self:
        scalar = cls(text)
        scalar.place, scalar.folder, scalar.plain = place, folder, plain
        return scalar


class Section(dict[str, Any]):
    """A mapping, with the place of each key."""

    def __init__(self, other: "Section | None" = None) -> None:
        super().__init__(other or {})
        self.places: dict[str, str] = dict(other.places) if other else {}

    def put(self, key: str, value: Any, place: str) -> None:
        self[key], self.places[key] = value, place


class Given:
    """An object built in memory, where a config from Python would have a section.

    It is no dataclass, since pydantic would dump that field by field, with the object's address.
    """

    def __init__(self, value: Any, name: str) -> None:
        self.value, self.name = value, name

    def __str__(self) -> str:
        return self.name


def from_python(value: Any, place: str, folder: Path, depth: int = 0, number: int = 0) -> Any:
    """The tree that the YAML of a mapping would give. `number` is a value's place in its list."""
    if depth > limits.CONFIG_DEPTH:
        raise InputError(f"{place}: nesting is past the limit of {limits.CONFIG_DEPTH} levels.")
    if hasattr(value, "dtype") and hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping):
        section = Section()
        for key, one in value.items():
            section.put(str(key), from_python(one, place, folder, depth + 1), place)
        return section
    if isinstance(value, list | tuple | range | set | frozenset):
        ordered = sorted(value, key=str) if isinstance(value, set | frozenset) else value
        return [from_python(one, place, folder, depth + 1, n) for n, one in enumerate(ordered, 1)]
    if isinstance(value, str | Path):
        return Scalar.at(str(value), place, folder, plain=False)
    if value is None or isinstance(value, Number):
        return Scalar.at("null" if value is None else str(value).lower(), place, folder)
    return Given(value, f"{type(value).__name__} {number}" if number else type(value).__name__)


def is_null(value: object) -> bool:
    return isinstance(value, Scalar) and value.plain and value in ("", "~", "null", "Null", "NULL")


def parse(text: str, origin: Origin) -> Any:
    if text.strip() == "-":  # Standard input, and not a list of nothing.
        text = '"-"'
    try:
        return _Builder(yaml.parse(text, Loader=_Parser), origin).document()
    except yaml.MarkedYAMLError as error:
        lines = text.split("\n")
        line = min(error.problem_mark.line if error.problem_mark else 0, len(lines) - 1)
        remedy = "Check the indentation, brackets and quotes here and on the lines above."
        if "\t" in lines[line]:
            remedy = "YAML allows no tabs here: use spaces."
        elif "\u00a0" in "".join(lines[: line + 1]):
            remedy = "Here or above is a non-breaking space: use a plain one."
        elif "nesting" in str(error.problem):  # The parser may look ahead and stop first.
            remedy = f"The limit is {limits.CONFIG_DEPTH} levels. Flatten it."
        elif "escape" in str(error.problem) or "hex" in str(error.problem):
            remedy = "Put text with backslashes in single quotes."
        raise InputError(f"{origin.at(line + 1)}: bad YAML ({error.problem}). {remedy}") from None
    except (yaml.YAMLError, UnicodeError) as error:
        line = text.encode(errors="replace").count(b"\n", 0, getattr(error, "position", 0)) + 1
        raise InputError(
            f"{origin.at(line)}: YAML allows no control characters. Remove them, or write an "
            'escape in double quotes, such as "\\e".'
        ) from None


class _Builder:
    def __init__(self, events: Iterator[yaml.Event], origin: Origin) -> None:
        self._events = events
        self._origin = origin
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._values = 0

    def document(self) -> Any:
        documents = []
        for event in self._events:
            if isinstance(event, yaml.DocumentStartEvent):
                documents.append(self._node(next(self._events), 0))
                if len(documents) > 1 and not is_null(documents[-1]):
                    raise self._error(event, "a second YAML document starts here. Remove it.")
        return documents[0] if documents else Scalar.at("", self._origin.at(1), self._origin.folder)

    def _node(self, event: Any, depth: int) -> Any:
        if depth > limits.CONFIG_DEPTH:
            raise self._error(
                event, f"nesting is past the limit of {limits.CONFIG_DEPTH} levels. Flatten it."
            )
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._anchors:
                raise self._error(event, f"the alias {shown(event.anchor)} has no anchor above it.")
            node, size = self._anchors[event.anchor]
            self._count(event, size)
            return node
        if event.tag not in _PLAIN_TAGS:
            raise self._error(event, f"the tag {shown(event.tag)} is not allowed. Remove it.")
        before = self._values
        self._count(event, 1)
        if isinstance(event, yaml.ScalarEvent):
            plain = not event.style and not str(event.tag).endswith(":str")
            node = Scalar.at(event.value, self._place(event), self._origin.folder, plain)
        elif isinstance(event, yaml.SequenceStartEvent):
            node = [self._node(child, depth + 1) for child in self._children()]
        else:
            node = self._section(depth)
        if event.anchor:
            self._anchors[event.anchor] = (node, self._values - before)
        return node

    def _section(self, depth: int) -> Section:
        section, merged = Section(), []
        for event in self._children():
            key, value = self._node(event, depth + 1), self._node(next(self._events), depth + 1)
            if not isinstance(key, Scalar):
                raise self._error(event, "a key must be plain text. Put it in quotes.")
            if key in section:
                first = section.places[key].rpartition(", ")[2]
                raise self._error(
                    event, f"the key {shown(key)} is repeated (see {first}). Keep one of the two."
                )
            if key == "<<" and key.plain:
                merged += value if isinstance(value, list) else [value]
                if not all(isinstance(other, Section) for other in merged):
                    raise self._error(event, "<< merges mappings only. Give it the alias of one.")
            else:
                section.put(str(key), value, self._place(event))
        for other in merged:
            for name in [name for name in other if name not in section]:
                section.put(name, other[name], other.places[name])
        return section

    def _children(self) -> Iterator[yaml.Event]:
        while not isinstance(event := next(self._events), yaml.CollectionEndEvent):
            yield event

    def _count(self, event: yaml.Event, values: int) -> None:
        self._values += values
        if self._values > limits.CONFIG_VALUES:
            raise self._error(
                event,
                f"with its aliases expanded, the config is past the limit of "
                f"{limits.CONFIG_VALUES:,} values. Put long lists in an items file.",
            )

    def _place(self, event: Any) -> str:
        return self._origin.at(event.start_mark.line + 1)

    def _error(self, event: yaml.Event, message: str) -> InputError:
        return InputError(f"{self._place(event)}: {message}")


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: object) -> bool:
        return True


def _represent_scalar(dumper: Any, scalar: Scalar) -> Any:
    if (text := without_passwords(scalar)) != scalar:
        return dumper.represent_str(text)
    if scalar.path or not scalar.plain:
        return dumper.represent_str(str(scalar.path or scalar))
    tag = dumper.resolve(yaml.ScalarNode, str(scalar), (True, False))
    return dumper.represent_scalar(
        tag if tag in _PLAIN_TAGS else "tag:yaml.org,2002:str", str(scalar)
    )


_Dumper.add_representer(Scalar, _represent_scalar)
_Dumper.add_representer(Section, lambda dumper, section: dumper.represent_dict(dict(section)))
_Dumper.add_multi_representer(Enum, lambda dumper, member: dumper.represent_data(member.value))
# Paths, and objects built in memory.
_Dumper.add_multi_representer(object, lambda dumper, value: dumper.represent_str(str(value)))


def dump(tree: Any, one_line: bool = False) -> str:
    return yaml.dump(
        tree,
        Dumper=_Dumper,
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=one_line,
        width=10**6,
    )
