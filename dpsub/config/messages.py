"""One plain sentence from pydantic's list of validation errors."""

import re
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from dpsub.config.yaml_tree import is_null
from dpsub.errors import InputError, shown, suggest

_KINDS = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "text",
    "path": "a path",
    "column": "a column's name or position",
    "list": "a list, such as [a, b]",
    "tuple": "a list: [from, to, count]",
    "dict": "a mapping (key: value)",
    "model": "a mapping (key: value)",
}
_COMPARISONS = {"gt": "above", "ge": "at least", "lt": "below", "le": "at most"}


def explain(failure: ValidationError, tree: Any) -> InputError:
    """The first fault, with its dotted key."""
    located = [(_key_of(error, tree), error) for error in failure.errors()]
    first = located[0][0]
    # A union reports once for each of its forms: the form that got furthest is the one meant.
    related = [(key, error) for key, error in located if key[: len(first)] == first]
    key, error = max(related, key=lambda pair: (len(pair[0]), not _is_wrong_shape(pair[1])))
    context = error.get("ctx", {})
    if isinstance(cause := context.get("error"), InputError):
        return cause
    if kinds := [_kind(e) for k, e in related if k == key and _kind(error) and _kind(e)]:
        message = f"expected {' or '.join(dict.fromkeys(kinds))}, not {_found(error['input'])}."
    else:
        message = _message(error, context)
    return InputError(message, ".".join(key))


def _message(error: ErrorDetails, context: dict[str, Any]) -> str:
    kind, given = error["type"], error["input"]
    if kind == "missing":
        if isinstance(error["loc"][-1], int):
            return "expected three values: [from, to, count]."
        return "this key is required. Add it."
    if kind == "literal_error":
        choices = re.findall(r"'([^']*)'", context["expected"])
        return f"{_found(given)} is not allowed here. {suggest(given, choices)}"
    for bound, words in _COMPARISONS.items():
        if bound in context:
            limit = f"the limit of {context[bound]:,}" if context[bound] > 1000 else context[bound]
            return f"must be {words} {limit}, not {_found(given)}."
    if kind == "too_short":
        return f"has too few entries. Give at least {context['min_length']}."
    if kind == "too_long":
        return f"has too many entries. Give at most {context['max_length']}."
    return str(context.get("message", error["msg"]))


def _key_of(error: ErrorDetails, tree: Any) -> list[str]:
    """The error's path, without the names that pydantic gives to a union's forms."""
    parts: list[Any] = list(error["loc"])
    key = []
    for position, part in enumerate(parts, start=1):
        if isinstance(tree, dict) and part == "neighbours" and "neighbors" in tree:
            part = "neighbors"
        if (isinstance(tree, dict) and part in tree) or (
            isinstance(tree, list) and isinstance(part, int) and part < len(tree)
        ):
            tree = tree[part]
            key.append(str(part))
        elif error["type"] == "missing" and position == len(parts) and isinstance(part, str):
            key.append(part)
    if below := error.get("ctx", {}).get("below"):
        key.append(below)
    return key


def _kind(error: ErrorDetails) -> str:
    return _KINDS.get(error["type"].split("_")[0], "")


def _is_wrong_shape(error: ErrorDetails) -> bool:
    is_text = isinstance(error["input"], str)
    return error["type"].endswith("_type") or (error["type"] == "literal_error" and not is_text)


def _found(value: Any) -> str:
    if isinstance(value, dict | list):
        return "a mapping" if isinstance(value, dict) else "a list"
    return "nothing" if is_null(value) else shown(value)
