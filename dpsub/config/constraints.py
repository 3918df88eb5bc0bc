"""The `constraints` section. Each rule gives its own key, from the kinds of value here."""

import math
import operator
from functools import reduce
from types import GenericAlias, NoneType
from typing import TYPE_CHECKING, Annotated, Any, get_args

from pydantic import BeforeValidator, Field, create_model

from dpsub.config.fields import ColumnRef, Model, SideFile, Source, Text, fault
from dpsub.config.matroids import Room
from dpsub.constraints.base import Rule
from dpsub.constraints.money import amount_of
from dpsub.constraints.rules import KINDS


def _amount(value: Any) -> str:
    """Kept as typed, since a float would round it."""
    if not isinstance(value, str):
        raise fault("expected a number, such as 100.")
    amount_of(value, "the budget", "constraints.cost.budget")
    return value


def _number_if_plain(value: Any) -> Any:
    """A number in quotes names a column."""
    try:
        number = float(value) if getattr(value, "plain", True) else None
    except (TypeError, ValueError):
        number = None
    if number is not None and not 0 < number < math.inf:
        raise fault("expected a number above 0, or the name of a column of the items file.")
    return value if number is None else number


class _Keys:
    """The pydantic types behind `constraints.base.Keys`."""

    text: Any = Text
    column: Any = ColumnRef
    count: Any = Room
    length: Any = Annotated[float, Field(gt=0, allow_inf_nan=False)]
    amount: Any = Annotated[str, BeforeValidator(_amount, json_schema_input_type=float | str)]
    length_or_column: Any = Annotated[
        Text | Annotated[float, Field(strict=True)], BeforeValidator(_number_if_plain)
    ]
    file: Any = SideFile

    def either(self, *kinds: Any) -> Any:
        return reduce(operator.or_, kinds)

    def list_of(self, kind: Any, least: int = 0, most: int | None = None) -> Any:
        bounds = Field(min_length=least or None, max_length=most)
        return Annotated[GenericAlias(list, kind), bounds] if least else GenericAlias(list, kind)

    def mapping_to(self, kind: Any) -> Any:
        return GenericAlias(dict, (Text, kind))

    def section(self, name: str, base: type[Model] = Model, /, **keys: tuple[Any, str]) -> Any:
        fields: dict[str, Any] = {
            key: (kind, Field(None if NoneType in get_args(kind) else ..., description=words))
            for key, (kind, words) in keys.items()
        }
        # Pickle finds a class by its name in its module.
        model = create_model(name, __base__=base, __module__=__name__, **fields)
        return globals().setdefault(name, model)


class _Section(Model):
    if TYPE_CHECKING:

        def __getattr__(self, key: str) -> Any: ...

    def stated(self) -> dict[type[Rule], Any]:
        """The value of each key that is given, by its kind of rule."""
        settings = {kind: getattr(self, kind.key) for kind in KINDS}
        return {kind: one for kind, one in settings.items() if one is not None and one != []}

    def can_bound(self) -> bool:
        """Whether a rule is given that may stand in for a matroid."""
        return any(kind.can_bound for kind in self.stated())

    def item_columns(self) -> list[int | str]:
        """The columns of the items file that the rules read."""
        return [one for kind, setting in self.stated().items() for one in kind.columns(setting)]

    def sources(self) -> list[Source]:
        return [one for one in self.stated().values() if isinstance(one, Source)]


def _section() -> Any:
    keys = _Keys()
    own = {one.key: (keys.either(one.config_type(keys), None), one.description) for one in KINDS}
    return keys.section("ConstraintsSection", _Section, **own)


if TYPE_CHECKING:

    class ConstraintsSection(_Section): ...

else:
    ConstraintsSection = _section()
