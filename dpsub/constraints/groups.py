"""What `at_least` and `at_most` share: groups of items, and a count for each group."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from dpsub.arrays import Floats, Ints
from dpsub.constraints.base import ColumnRef, Keys, PublicFiles, Rule, Words, several
from dpsub.constraints.ground import Ground, listed
from dpsub.errors import InputError, shown, suggest
from dpsub.matroids.ids import Ids

if TYPE_CHECKING:
    from dpsub.constraints.rules import Constraints

_MOST_NAMED = 8
_BLANK = ("None", "nan", "<NA>")


def counts_by(
    count: Any, names: tuple[Hashable, ...], absent: float, what: str, key: str
) -> Floats:
    """A count for each of `names`, from one number or a mapping. What that omits gets `absent`."""
    counts, given, known = np.full(len(names), absent), {None: count}, Ids(names)
    if hasattr(count, "keys"):
        given = dict(count)
    for name, number in given.items():
        if not (isinstance(number, Integral) and int(number) >= 0):
            raise InputError("each limit must be a whole number from 0.", f"constraints.{key}")
        position = known.position(name) if hasattr(count, "keys") else slice(None)
        if position is None:
            hint = suggest(name, names) if names else "The dataset has none."
            raise InputError(f"{shown(name)} is no {what}. {hint}", f"constraints.{key}")
        counts[position] = min(int(number), 2**53)
    return counts


@dataclass(frozen=True, eq=False)
class GroupRule(Rule):
    """A count for each of some groups that do not overlap. The items in none form a last group."""

    # The count that asks nothing of a group.
    no_count: ClassVar[float]

    ground: Ground
    by: str
    names: tuple[Hashable, ...]
    group_of: Ints
    counts: Floats

    @classmethod
    def config_type(cls, keys: Keys) -> Any:
        ids, counts = keys.mapping_to(keys.list_of(keys.text)), keys.mapping_to(keys.count)
        rule = keys.section(
            "GroupCount",
            by=(keys.either(keys.column, None), "The column of the items file with the groups."),
            groups=(keys.either(ids, None), "In place of `by`: each group's name, with its ids."),
            count=(keys.either(keys.count, counts), "For each group, or a mapping by group."),
        )
        return keys.either(rule, keys.list_of(rule, 1))

    @classmethod
    def columns(cls, setting: Any) -> list[ColumnRef]:
        return [one.by for one in several(setting) if one.by is not None]

    @classmethod
    def from_config(cls, setting: Any, files: PublicFiles) -> dict[str, Any]:
        rules = []
        for place, one in enumerate(several(setting)):
            key = f"{cls.key}.{place}" if isinstance(setting, list) else cls.key
            rules.append({"groups": one.groups, "count": one.count})
            if one.by is not None:
                name = one.by if isinstance(one.by, str) else f"group of column {one.by}"
                rules[-1] |= {"by": files.texts(one.by, f"{key}.by"), "name": name}
        return {cls.key: rules}

    @classmethod
    def build(cls, constraints: "Constraints", ground: Ground) -> list[Self]:
        return [cls._of(one, ground) for one in several(getattr(constraints, cls.key))]

    @classmethod
    def _of(cls, rule: Any, ground: Ground) -> Self:
        given = (
            {k: v for k, v in rule.items() if v is not None} if isinstance(rule, Mapping) else {}
        )
        if given.keys() - {"name"} not in ({"by", "count"}, {"groups", "count"}):
            raise InputError(
                "give `count`, and either `by` (each item's group) or `groups` (each group's ids).",
                f"constraints.{cls.key}",
            )
        by = str(given.get("name") or getattr(given.get("by"), "name", None) or "group")
        if "by" in given:
            needs_all = not hasattr(given["count"], "keys")
            names, group_of = cls._labelled(given["by"], by, needs_all, ground)
        else:
            names, group_of = cls._listed(given["groups"], ground)
        counts = counts_by(given["count"], names, cls.no_count, by, cls.key)
        return cls(ground, by, names, group_of, np.append(counts, cls.no_count))

    @classmethod
    def _labelled(
        cls, labels: Any, by: str, needs_all: bool, ground: Ground
    ) -> tuple[tuple[Hashable, ...], Ints]:
        """Where one count stands for every group, an item with none is more likely a slip."""
        values = ground.values(labels, np.arange(len(ground.items)), "by")
        distinct = dict.fromkeys(values)
        names = tuple(one for one in distinct if not _is_blank(one))
        numbers = {name: number for number, name in enumerate(names)}
        group_of = np.array([numbers.get(one, len(names)) for one in values])
        choosable = ground.without("existing", "exclude")
        if needs_all and len(blank := choosable[group_of[choosable] == len(names)]):
            raise InputError(
                f"the item {shown(ground.items[blank[0]])} has no {shown(by)}. Give it one, or "
                "give `count` as a mapping by group.",
                f"constraints.{cls.key}",
            )
        return names, group_of

    @classmethod
    def _listed(cls, groups: Any, ground: Ground) -> tuple[tuple[Hashable, ...], Ints]:
        if not isinstance(groups, Mapping):
            raise InputError(
                "`groups` maps each group's name to its ids.", f"constraints.{cls.key}"
            )
        members = [ground.positions(listed(ids, "groups"), cls.key) for ids in groups.values()]
        names = tuple(groups)
        group_of = np.full(ground.size + 1, len(names))
        for number, positions in enumerate(members):
            for position in positions[group_of[positions] < number].tolist():
                raise InputError(
                    f"the item {shown(ground.name(position))} is in both "
                    f"{shown(names[group_of[position]])} and {shown(names[number])}. Put it in "
                    "one, or give these groups a rule each.",
                    f"constraints.{cls.key}",
                )
            group_of[positions] = number
        return names, group_of

    def groups(self, candidates: Ints) -> Ints:
        """The group of each."""
        # Ids that a later rule finds absent lie past the end, where the entry is for no group.
        return self.group_of.take(candidates // self.ground.copies, mode="clip")

    def phrase(self, words: Words) -> str:
        how, counts = self.key.replace("_", " "), self.counts[:-1]
        if len(counts) > 1 and (counts == counts[0]).all() and counts[0] != self.no_count:
            return f"{how} {counts[0]:,.0f} for each {words.quoted(self.by)}"
        named = np.flatnonzero(counts != self.no_count)
        parts = [
            f"{counts[g]:,.0f} for {words.quoted(str(self.names[g]))}" for g in named[:_MOST_NAMED]
        ]
        if len(named) > _MOST_NAMED:
            parts.append(f"a count for {len(named) - _MOST_NAMED:,} more")
        return f"{how} {' and '.join(parts) or 'any number'}"


def _is_blank(label: Any) -> bool:
    return label == "" if isinstance(label, str) else str(label) in _BLANK
