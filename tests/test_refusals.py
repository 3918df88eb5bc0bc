"""A refusal that lacked one of its values would end in a traceback, so each call is checked."""

import ast
from string import Formatter

from workspace import ROOT

from dpsub import refusals

TEMPLATES = {name: one for name, one in vars(refusals).items() if isinstance(one, refusals.Refusal)}
# These are chosen in one place and raised in another, with all that any of them needs.
PASSED_ON = {"line", "cells", "width", "request"}


def uses():
    """Each mention of a template, with the names of its values if it is called there."""
    for path in (ROOT / "dpsub").rglob("*.py"):
        if "refusals." in (source := path.read_text("utf-8")):
            nodes = list(ast.walk(ast.parse(source)))
            calls = {one.func: one for one in nodes if isinstance(one, ast.Call)}
            guards = {f.value: c for f, c in calls.items() if getattr(f, "attr", "") == "on_error"}
            for node in nodes:
                if isinstance(node, ast.Attribute) and node.attr in TEMPLATES:
                    call = calls.get(node) or guards.get(node)
                    given = {one.arg for one in call.keywords} if call else PASSED_ON
                    yield node.attr, given | ({"error"} if node in guards else set())


def test_each_template_is_used_and_given_its_values():
    found = list(uses())
    assert {name for name, _ in found} == set(TEMPLATES)
    for name, given in found:
        fields = (field for _, field, _, _ in Formatter().parse(TEMPLATES[name].text) if field)
        needed = {field.partition(".")[0].replace("hint", "choices") for field in fields}
        assert needed <= given, name


def test_braces_in_a_path_or_a_name_stay_text():
    error = refusals.NO_SHEET("{0}.xlsx", "dataset.sheet", name="{name}", choices=["{x}"])
    assert str(error) == "{0}.xlsx has no sheet '{name}'. Choose from: {x}."
    assert error.key == "dataset.sheet"
