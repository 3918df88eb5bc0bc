"""The sections whose `type` chooses their other keys: built-in, from a plug-in, or in memory."""

from typing import Any

from pydantic import PlainSerializer, PlainValidator
from pydantic_core import PydanticKnownError

from dpsub.config.fields import fault
from dpsub.config.yaml_tree import Given, is_null
from dpsub.errors import shown, suggest
from dpsub.matroids.base import Matroid
from dpsub.objectives.base import Objective
from dpsub.plugins import loading, registry

PLUGIN_HINT = "For your own, add --plugin FILE."
# By section: what may stand for it in a mapping from Python, and the type that then holds that.
_IN_MEMORY = {
    "dataset": (Objective, "an Objective", "dpsub.datasets.from_objective:GivenObjective"),
    "matroid": (Matroid, "a Matroid", "dpsub.config.matroids:GivenMatroid"),
}


def typed(section: str) -> tuple[PlainValidator, PlainSerializer]:
    """Only the type that a config names is imported and built."""

    def validate(value: Any) -> Any:
        if isinstance(value, Given):
            return _in_memory(section, value)
        if not isinstance(value, dict):
            raise PydanticKnownError("dict_type")
        name = value.get("type")
        if name is None or is_null(name):
            raise fault("this key is required. Add it.", below="type")
        if not isinstance(name, str) or not (
            kind := registry.built_in(section, name) or loading.find(section, name)
        ):
            hint = suggest(name, registry.names(section))
            raise fault(f"{shown(name)} is not allowed here. {hint} {PLUGIN_HINT}", below="type")
        return kind.model_validate(value)

    return PlainValidator(validate), PlainSerializer(_as_tree)


def _as_tree(value: Any) -> Any:
    if isinstance(given := getattr(value, "given", None), Given):
        return {"type": given}
    return value.model_dump(exclude_none=True, warnings=False)


def _in_memory(section: str, given: Given) -> Any:
    kind, words, holder = _IN_MEMORY[section]
    if not isinstance(given.value, kind):
        raise fault(f"expected a mapping or {words}, not {given}.")
    return registry.imported(holder).model_construct(type=str(given), path=[], given=given)
