"""With the noise forced alike, nothing that is published tells two neighbours apart."""

import io
import os
import subprocess
import sys
import tarfile
from pathlib import Path

import neighbouring_files
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from neighbouring_files import CUTS, KNOWN_LEAKS, POPULATIONS, WRITERS, Pair, leak_in
from workspace import ROOT

from dpsub.plugins import registry

LEAKY_COMMIT = "c3d734c"


@pytest.fixture(autouse=True)
def forgetting_plugins(monkeypatch):
    monkeypatch.setitem(registry.TYPES, "matroid", {})
    monkeypatch.setattr(registry, "SOURCES", {})


@st.composite
def pairs(draw, name):
    source = POPULATIONS[name]
    pair = Pair(
        name,
        odd=draw(st.sampled_from(list(source.odd))),
        suffix=draw(st.sampled_from(list(WRITERS))),
        cut=draw(st.sampled_from(CUTS)),
        is_first=draw(st.booleans()),
        neighbours=draw(st.sampled_from(source.neighbours)),
        options=draw(st.sampled_from(source.options or ({},))),
        seed=draw(st.integers(0, 9)),
    )
    assume(pair.is_possible)
    return pair


@pytest.mark.slow
@pytest.mark.parametrize("name", POPULATIONS)
def test_neighbours_publish_the_same_and_move_only_their_own_term(name):
    released = []

    @settings(max_examples=max(settings().max_examples // 10, 3))
    @given(pairs(name))
    def hold(pair):
        leak, is_released = leak_in(pair)
        assert leak is None
        released.append(is_released)

    hold()
    assert any(released), "two refusals are alike, but show nothing"


@pytest.mark.parametrize("name", KNOWN_LEAKS)
def test_a_known_leak_is_closed(name):
    assert leak_in(KNOWN_LEAKS[name]) == (None, name != "plug-in's rank")


@pytest.mark.slow
def test_each_known_leak_is_caught_in_the_version_that_had_it(tmp_path):
    old = subprocess.run(["git", "archive", LEAKY_COMMIT, "dpsub"], cwd=ROOT, capture_output=True)
    if old.returncode:
        pytest.skip("this copy of the project has no git history")
    with tarfile.open(fileobj=io.BytesIO(old.stdout)) as archive:
        archive.extractall(tmp_path, filter="data")
    script = (
        "import dpsub, neighbouring_files as n\n"
        "print(dpsub.__version__, *(bool(n.leak_in(one)[0]) for one in n.KNOWN_LEAKS.values()))"
    )
    path = os.pathsep.join([str(tmp_path), str(Path(neighbouring_files.__file__).parent)])
    printed = subprocess.check_output(
        [sys.executable, "-c", script], cwd=tmp_path, env=os.environ | {"PYTHONPATH": path}
    )
    assert printed.split() == [b"0.2.0", *[b"True"] * 7]
