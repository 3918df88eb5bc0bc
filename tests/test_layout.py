"""What import-linter cannot say of the package's shape."""

import ast
import re
from pathlib import Path

import pytest
import trusted
from workspace import ROOT

import dpsub
from dpsub.plugins import registry

PACKAGE = ROOT / "dpsub"
SOURCES = {
    path.relative_to(PACKAGE): path.read_text("utf-8")
    for path in PACKAGE.rglob("*")
    if path.suffix in (".py", ".pyi")
}


@pytest.mark.parametrize("kind", registry._BUILT_IN["dataset"])
def test_at_most_four_files_outside_a_dataset_types_folder_name_it(kind):
    """By importing from its folder, or by holding its name as a value that is no key."""
    naming = re.compile(rf'datasets\.{kind}\b|(?<!\[)"{kind}"(?!:)|"{kind}": "dpsub')
    outside = [
        str(path)
        for path, source in SOURCES.items()
        if path.parts[:2] != ("datasets", kind) and naming.search(source)
    ]
    assert "registry.py" in str(outside) and len(outside) <= 4, outside


def test_the_names_that_editors_see_are_those_that_import():
    imports = ast.parse(SOURCES[Path("__init__.pyi")]).body
    assert sorted(alias.name for one in imports for alias in one.names) == sorted(dir(dpsub))


def test_the_architecture_page_lists_all_the_source_with_its_size():
    sizes, unlisted = trusted.sizes()
    assert not unlisted
    for job, (stated, lines) in sizes.items():
        assert stated == pytest.approx(lines, rel=0.1), f"{job}: run tests/support/trusted.py"
