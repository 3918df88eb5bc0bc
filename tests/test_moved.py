"""stored/api-0.2.json lists the public names of that release, by the modules that held them."""

import importlib
import inspect
import json
from pathlib import Path

import pytest

import dpsub

RELEASED = json.loads(Path(__file__).with_name("stored").joinpath("api-0.2.json").read_text())


@pytest.mark.parametrize("address", RELEASED)
def test_a_released_name_keeps_its_module_its_arguments_and_its_methods(address):
    module, name = address.split(":")
    found, had = getattr(importlib.import_module(module), name), RELEASED[address]
    assert module == "dpsub.sklearn" or (found is getattr(dpsub, name) and name in dpsub.__all__)
    assert [method for method in had["methods"] if not hasattr(found, method)] == []
    if had["arguments"]:
        now = inspect.signature(found).parameters
        assert [one for one in now if one in had["arguments"]] == had["arguments"]
