"""The columns of one part, and which of them plays each role."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from dpsub.errors import InputError, shown, suggest
from dpsub.files.matrix import Matrix

# For each role: a column's name or position, or None to leave it to the header.
Refs = Mapping[str, int | str | None]

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[^\W_]+")
_IDLE_END = re.compile(r"(?<=\d)(\.0+| 00:00:00)$")
_ROLE_WORDS = {
    "person": ("person", "user", "member", "customer", "client", "patient", "visitor"),
    "source": ("source", "src", "from", "sender"),
    "target": ("target", "dst", "to", "receiver"),
}


def folded(name: str) -> str:
    """A column's name as it is compared: in any letter case, with any spacing."""
    return " ".join(name.casefold().split())


def name_key(name: str) -> str:
    """As `folded`. A pivot names its columns by values, and one record can make each 7 a 7.0."""
    return _IDLE_END.sub("", folded(name))


def words_of(name: str) -> list[str]:
    """The words in a name such as `pickupLongitude` or `user_id`, in lower case."""
    return [word.lower() for word in _WORD.findall(name)]


def suggests_role(name: str, role: str) -> bool:
    """Whether a word of a column's name is a usual one for this role."""
    return not set(words_of(name)).isdisjoint(_ROLE_WORDS.get(role, (role,)))


@dataclass(frozen=True)
class Header:
    """A part's own columns count from 0. Those of its partition follow, and count from the end."""

    path: object
    # None where nothing says how many columns there are: each row then has its own cells.
    own: tuple[str, ...] | None
    partition: Mapping[str, str]
    matrix: Matrix | None = None
    # For advice: the roles that no key gave a column, and the key that could.
    defaults: dict[str, str] = field(default_factory=dict)
    # In a release: the name that each column was asked for by. One record that spells it otherwise
    # adds a column, which may neither take the others' place nor stop the release.
    asked: dict[int, str] | None = None

    @cached_property
    def names(self) -> tuple[str, ...]:
        """Those of the part's own columns, and then of its partition's."""
        return (*(self.own or ()), *self.partition)

    @cached_property
    def _by_name(self) -> dict[str, list[int]]:
        found: dict[str, list[int]] = {}
        for index, name in enumerate(self.names):
            found.setdefault(name_key(name), []).append(self._position(index))
        return found

    def name(self, position: int) -> str:
        """A column's name, or else its position as text."""
        is_known = position < len(self.own or ())
        return (self.names[position] if is_known else "") or str(position)

    def has(self, name: str) -> bool:
        """Whether some column has this name."""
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
                raise InputError("without a header, columns have no last. Count from 0.", key)
            return ref
        if isinstance(ref, int) and -len(self.names) <= ref < len(self.names):
            return self._position(ref % len(self.names))
        matches = self.namesakes(str(ref))
        matches = [i for i in matches if self.names[i] == str(ref)] or matches
        if matches and self.asked is not None:
            self.asked[matches[0]] = str(ref)
        elif len(matches) > 1:
            message = f"{self.path} has {len(matches)} columns named {shown(ref)}. Give a position."
            raise InputError(message, key)
        if not matches:
            hint = suggest(ref, self.names)
            if isinstance(ref, int):
                hint = f"Its columns are numbered 0 to {len(self.names) - 1}."
            raise InputError(f"{self.path} has no column {shown(ref)}. {hint}", key)
        return matches[0]

    def spare(self, taken: Iterable[int] = ()) -> list[int]:
        """The columns that a role may take by default, in order. A nameless one is never taken."""
        taken = set(taken)
        if self.own is None:
            return [position for position in range(len(taken) + 3) if position not in taken]
        named = (self._position(index) for index, name in enumerate(self.names) if name)
        return [position for position in named if position not in taken]

    def given(self, refs: Refs, key: str) -> dict[str, int]:
        """The columns of the roles that the config gives."""
        found = {r: self.position(ref, f"{key}.{r}") for r, ref in refs.items() if ref is not None}
        if len(set(found.values())) < len(found):
            raise InputError("two roles name the same column. Give each its own.", key)
        return found

    def roles(self, refs: Refs, key: str, taken: Iterable[int] = ()) -> dict[str, int]:
        """A column for each role: the one given, or the one of its name, or else the next spare."""
        found = self.given(refs, key)
        spare = self.spare([*found.values(), *taken])
        unset = [role for role in refs if role not in found]
        if len(spare) < len(unset):
            raise InputError(f"{self.path} has too few columns for {' and '.join(refs)}.")
        # With `from,to,source,target` it is the first two that are meant.
        if all(map(self.has, unset)) and not all(map(suggests_role, map(self.name, spare), unset)):
            named = [self.position(role, f"{key}.{role}") for role in unset]
            spare = named if set(named) <= set(spare) else spare
        found |= zip(unset, spare, strict=False)
        self.defaults.update(dict.fromkeys(unset, key))
        return {role: found[role] for role in refs}

    def _position(self, index: int) -> int:
        return index if index < len(self.own or ()) else index - len(self.names)
