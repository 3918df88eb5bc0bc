"""The config's JSON Schema, for editors.

dpsub reads every YAML scalar as text, while an editor gives it a type first. So the schema takes
`007` and `no` for ids, and `inf` and `1e-6` for numbers.
"""

import json
import re
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from dpsub.config.descriptions import DESCRIPTIONS
from dpsub.config.fields import Source
from dpsub.config.schema import Config, options_of
from dpsub.plugins.registry import TYPES, built_in, names

Schema = dict[str, Any]

_NUMBER_AS_TEXT = r"^[-+]?(\.?(inf|Inf|INF)(inity)?|[0-9]*\.?[0-9]+[eE][-+]?[0-9]+)$"


def schema_text() -> str:
    schema = Config.model_json_schema(schema_generator=_ForEditors)
    return json.dumps(schema, indent=2) + "\n"


class _Lenient(GenerateJsonSchema):
    def str_schema(self, schema: Any) -> Schema:
        return {"type": ["string", "number", "boolean"]}

    def float_schema(self, schema: Any) -> Schema:
        return super().float_schema(schema) | {
            "type": ["number", "string"],
            "pattern": _NUMBER_AS_TEXT,
        }

    def function_plain_schema(self, schema: Any) -> Schema:
        """Paths and columns, unless the validator names its own input."""
        if own := schema.get("json_schema_input_schema"):
            return self.generate_inner(own)
        return {"type": ["string", "number"]}

    def function_before_schema(self, schema: Any) -> Schema:
        """One column may stand for a list of them."""
        inner = super().function_before_schema(schema)
        if inner.get("type") == "array" and inner.get("minItems", 1) <= 1:
            return {"anyOf": [inner, inner["items"]]}
        return inner

    def default_schema(self, schema: Any) -> Schema:
        """An empty value counts as left out."""
        own = schema["schema"]
        inner = self.generate_inner(own["schema"] if own["type"] == "nullable" else own)
        either = _either(inner, {"type": "null"})
        is_plain = isinstance(schema.get("default"), str | int | float)
        return either | ({"default": schema["default"]} if is_plain else {})

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def model_schema(self, schema: Any) -> Schema:
        kind, model = schema["cls"], _described(super().model_schema(schema))
        if "neighbours" in model["properties"]:
            model["properties"]["neighbors"] = model["properties"]["neighbours"]
        if issubclass(kind, Source) and not hasattr(kind, "config_section"):
            model["type"] = ["string", "object"]
        return model

    def dataclass_schema(self, schema: Any) -> Schema:
        return _described(super().dataclass_schema(schema))


class _ForEditors(_Lenient):
    def generate(self, schema: Any, mode: Any = "validation") -> Schema:
        whole = super().generate(schema, mode)
        sections, definitions = whole["properties"], whole["$defs"]
        for section in ("dataset", "matroid"):
            kinds = {
                name: built_in(section, name) or TYPES[section][name] for name in names(section)
            }
            forms = []
            for name, kind in kinds.items():
                own = kind.model_json_schema(schema_generator=_Lenient)
                definitions[f"{section}-{name}"] = _typed(name, own, definitions)
                forms.append({"$ref": f"#/$defs/{section}-{name}"})
            forms += [{"type": "null"}] * (section == "matroid")
            sections[section] = {"anyOf": forms, "description": DESCRIPTIONS[section]}
        algorithms = [
            _typed(name, options_of(kind).json_schema(schema_generator=_Lenient), definitions)
            for name, kind in TYPES["algorithm"].items()
        ]
        sections["algorithm"] = {
            "anyOf": [{"enum": [*TYPES["algorithm"], None]}, *algorithms],
            "default": "greedy",
            "description": DESCRIPTIONS["algorithm"],
        }
        sections["sweep"] = {
            "type": ["object", "null"],
            "propertyNames": {"pattern": _sweepable(sections, definitions)},
            "additionalProperties": {"type": "array", "minItems": 1},
            "description": DESCRIPTIONS["sweep"],
        }
        # A sweep can supply epsilon.
        whole["required"].remove("privacy")
        whole["anyOf"] = [{"required": ["privacy"]}, {"required": ["sweep"]}]
        return {"$schema": self.schema_dialect, **whole, "title": "dpsub config"}


def _described(model: Schema) -> Schema:
    for key, own in model["properties"].items():
        if words := DESCRIPTIONS.get(f"{model.get('title')}.{key}", DESCRIPTIONS.get(key)):
            own.setdefault("description", words)
    return model


def _either(first: Schema, second: Schema) -> Schema:
    if "anyOf" in first:
        return first | {"anyOf": [*first["anyOf"], second]}
    return {"anyOf": [first, second]}


def _typed(name: str, model: Schema, definitions: Schema) -> Schema:
    """A class's own schema, as the mapping that names it by `type`."""
    definitions |= model.pop("$defs", {})
    named = {"type": {"const": name, "description": DESCRIPTIONS["type"]}}
    return model | {
        "properties": model["properties"] | named,
        "required": sorted({"type", *model.get("required", ())}),
        "additionalProperties": False,
    }


def _sweepable(sections: Schema, definitions: Schema) -> str:
    """A pattern for the dotted keys, which checks their first two parts."""

    def keys_in(schema: Schema) -> set[str]:
        schema = definitions.get(schema.get("$ref", "").rpartition("/")[2], schema)
        return set(schema.get("properties", ())).union(*map(keys_in, schema.get("anyOf", ())))

    forms = []
    for name in sorted(sections.keys() - {"output", "sweep"}):
        keys = "|".join(map(re.escape, sorted(keys_in(sections[name]))))
        forms.append(rf"{name}(\.({keys})(\..+)?)?" if keys else name)
    return f"^({'|'.join(forms)})$"
