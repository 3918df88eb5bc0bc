"""What the top of one part says, and which of its columns plays each role."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from dpsub import refusals
from dpsub.columns.ids import loose_name

# For each role: a column's name or position, or None to leave it to the header.
Refs = Mapping[str, int | str | None]

_KEY = "dataset.columns"
BANNER = re.compile(rb"(?i)%%?MatrixMarket[ \t]+(.*)")
_SIZE = re.compile(rb"(?:\n[ \t]*(?:%.*)?)*\n" + rb"[ \t]*(\d{1,18})\d*+" * 3 + rb"[ \t]*(?=\n)")
_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W_]+")
_ROLE_WORDS = {
    "person": ("person", "user", "member", "customer", "client", "patient", "visitor"),
    "source": ("source", "src", "from", "sender"),
    "target": ("target", "dst", "to", "receiver"),
}


def folded(name: str) -> str:
    """A column's name as it is compared: in any letter case, with any spacing."""
    return " ".join(name.casefold().split())


def name_key(name: str) -> str:
    """As `folded`, and alike where one record made each 7 in the names a 7.0."""
    return folded(loose_name(name))


def words_of(name: str) -> list[str]:
    """The words in a name such as `pickupLongitude` or `user_id`, in lower case."""
    return [word.lower() for word in _WORD.findall(name)]


def suggests_role(name: str, role: str) -> bool:
    """Whether a word of a column's name is a usual one for this role."""
    return not set(words_of(name)).isdisjoint(_ROLE_WORDS.get(role, (role,)))


class Matrix(NamedTuple):
    """The banner of a Matrix Market file, and its size line with that line's number."""

    symmetric: bool
    has_values: bool
    line: int
    rows: int
    columns: int
    entries: int


def matrix_of(head: bytes) -> Matrix | None:
    """None unless the text starts with a banner of the coordinate form, and a size."""
    words = set(banner[1].lower().split()) if (banner := BANNER.match(head)) else set()
    if not (banner and b"coordinate" in words and (size := _SIZE.match(head, banner.end()))):
        return None
    symmetric = bool(re.search(rb"(?i)symmetric|hermitian", banner[1]))
    line = head.count(b"\n", 0, size.end()) + 1
    return Matrix(symmetric, not words & {b"pattern", b"complex"}, line, *map(int, size.groups()))


@dataclass(frozen=True)
class Header:
    """A part's own columns count from 0. Those of its partition follow, and count from the end."""

    path: object
    # None where nothing says how many columns there are: each row then has its own cells.
    own: tuple[str, ...] | None
    partition: Mapping[str, str]
    matrix: Matrix | None = None
    # The partition's keys that are its own columns too. Their values stand in for empty cells.
    repeated: Mapping[str, str] = field(default_factory=dict)
    # For advice: the roles that no key gave a column, and the key that could.
    defaults: dict[str, str] = field(default_factory=dict)
    # The name that each column was asked for by. One record that spells it otherwise adds a
    # column, which may neither take the others' place nor stop the release.
    asked: dict[int, str] = field(default_factory=dict)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return (*(self.own or ()), *self.partition)

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for index, name in enumerate(self.names):
            found.setdefault(name_key(name), []).append(self._position(index))
        return found

    def name(self, position: int) -> str:
        """A column's name, or else its position as text."""
        return (self.names[position] if position < len(self.own or ()) else "") or str(position)

    def has(self, name: str) -> bool:
        return bool(name) and name_key(name) in self._by_name

    def namesakes(self, name: str) -> list[int]:
        """The columns that have this name, in any spelling."""
        return self._by_name.get(name_key(name), [])

    def position(self, ref: int | str, key: str) -> int:
        """The column that a name or a position stands for. `key` is where the config gives it."""
        if isinstance(ref, str) and not self.has(ref) and re.fullmatch(r"0|[1-9]\d{0,8}", ref):
            ref = int(ref)
        if isinstance(ref, int) and self.own is None:
            if ref < 0:
                raise refusals.NO_LAST_COLUMN(key=key)
            return ref
        if isinstance(ref, int) and -len(self.names) <= ref < len(self.names):
            return self._position(ref % len(self.names))
        if not (matches := self.namesakes(str(ref))):
            raise refusals.no_column(self.path, key, ref, self.names)
        position = next((i for i in matches if self.names[i] == str(ref)), matches[0])
        self.asked[position] = str(ref)
        return position

    def spare(self, taken: Iterable[int] = ()) -> list[int]:
        """The columns that a role may take by default, in order. A nameless one is never taken."""
        taken = set(taken)
        if self.own is None:
            return [position for position in range(len(taken) + 3) if position not in taken]
        named = (self._position(index) for index, name in enumerate(self.names) if name)
        return [position for position in named if position not in taken]

    def given(self, refs: Refs, key: str = _KEY) -> dict[str, int]:
        found = {r: self.position(ref, f"{key}.{r}") for r, ref in refs.items() if ref is not None}
        if len(set(found.values())) < len(found):
            raise refusals.SHARED_COLUMN(key=key)
        return found

    def roles(self, refs: Refs, key: str = _KEY, taken: Iterable[int] = ()) -> dict[str, int]:
        """A column for each role: the one given, or the one of its name, or else the next spare."""
        found = self.given(refs, key)
        spare = self.spare([*found.values(), *taken])
        unset = [role for role in refs if role not in found]
        if len(spare) < len(unset):
            raise refusals.FEW_COLUMNS(self.path, roles=" and ".join(refs))
        # With `from,to,source,target` it is the first two that are meant.
        if all(map(self.has, unset)) and not all(map(suggests_role, map(self.name, spare), unset)):
            named = [self.position(role, f"{key}.{role}") for role in unset]
            spare = named if set(named) <= set(spare) else spare
        found |= zip(unset, spare, strict=False)
        self.defaults.update(dict.fromkeys(unset, key))
        return {role: found[role] for role in refs}

    def _position(self, index: int) -> int:
        return index if index < len(self.own or ()) else index - len(self.names)
