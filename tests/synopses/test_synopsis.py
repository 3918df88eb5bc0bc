"""The stored files: what is written comes back, and anything else is refused."""

import json

import numpy as np
import pytest

import dpsub
from dpsub import InputError, Synopsis
from dpsub.synopses.population import Population

ODD = ["=1+1", 'a "b", c', "line\r\nbreak", "é\x00", "-3", "# 4"]


def counted(objective, **settings):
    matroid = dpsub.UniformMatroid(objective.items, 1)
    options = {"epsilon": 1, "algorithm": "synopsis", "seed": 0} | settings
    return dpsub.maximize(objective, matroid, **options).synopsis


def zones(names=ODD, groups=ODD):
    table = names, ["site"] * len(names), [1] * len(names)
    group = groups and [groups[0]] * len(names)
    return dpsub.FacilityLocation.from_distances(names, *table, 2, group=group, groups=groups)


def points(sites=((0, 0), (3, 3)), radius=1, great_circle=False):
    return dpsub.FacilityLocation([(0, 0)] * 50, list(sites), radius, great_circle=great_circle)


def baskets(items="abc"):
    return dpsub.Coverage([1, 2], list(items[:2]), items=items)


@pytest.fixture
def stored(tmp_path):
    counted(zones()).write(tmp_path)
    return tmp_path


@pytest.mark.parametrize("make", [zones, points, lambda: baskets(ODD)])
def test_it_comes_back_whole_whatever_the_names(tmp_path, make):
    objective = make()
    written = counted(objective)
    written.write(tmp_path)
    read = Synopsis.read(tmp_path / "synopsis.json")
    assert (read.kind, read.groups) == (written.kind, written.groups)
    before, after = (Population(one, objective.scheme).people for one in (written, read))
    assert np.array_equal(before, after)
    assert read.texts() == written.texts()
    assert ",=1+1" not in (tmp_path / "synopsis.csv").read_text()


def test_a_copy_with_windows_line_ends_is_not_damaged(stored):
    for path in list(stored.iterdir()):
        path.write_bytes(b"\xef\xbb\xbf" + path.read_bytes().replace(b"\n", b"\r\n"))
    assert Synopsis.read(stored).groups == tuple(ODD)


def edited(**changes):
    return lambda text: json.dumps(json.loads(text) | changes)


@pytest.mark.parametrize(
    ("name", "change", "words"),
    [
        ("synopsis.csv", lambda text: text[: len(text) // 2], "damaged"),
        ("synopsis.csv", lambda text: text.replace(".", ".1", 1), "checksum"),
        ("synopsis.csv", lambda text: counted(zones(), seed=1).texts()["synopsis.csv"], "two rel"),
        ("synopsis.csv", lambda text: "", "damaged"),
        ("synopsis.json", lambda text: text[:-9], "not JSON"),
        ("synopsis.json", lambda text: "[" * 100_000, "not JSON"),
        ("synopsis.json", lambda text: '{"type": "FeatureCollection"}', "no synopsis"),
        ("synopsis.json", lambda text: "[1]", "no synopsis"),
        ("synopsis.json", lambda text: '{"format": "dpsub synopsis", "version": 1}', "missing"),
        ("synopsis.json", edited(version=2), "newer.*Upgrade"),
        ("synopsis.json", edited(version="one"), "its version"),
        ("synopsis.json", edited(groups=["a"]), "checksum"),
    ],
)
def test_a_damaged_foreign_or_newer_one_is_refused(stored, name, change, words):
    (stored / name).write_text(change((stored / name).read_text()))
    with pytest.raises(InputError, match=words):
        Synopsis.read(stored)


def test_a_folder_without_one_is_refused(stored):
    (stored / "synopsis.csv").unlink()
    with pytest.raises(InputError, match=r"holds no synopsis\.csv"):
        Synopsis.read(stored)


@pytest.mark.parametrize(
    ("released", "asked", "words"),
    [
        (points, baskets, "counts people by 'points'"),
        (points, lambda: points(radius=9), "leaves the blocks"),
        (points, lambda: points([(0, 0), (50, 0)]), "site '?1'? leaves the blocks"),
        (points, lambda: points(great_circle=True), "is in x and y"),
        (zones, lambda: zones([*ODD, "new"]), "zone 'new' was not counted"),
        (zones, lambda: zones(groups=["other"]), "List the same, or none"),
        (baskets, lambda: baskets("xyz"), "none of the synopsis's shortlist"),
    ],
)
def test_a_question_that_it_cannot_answer_is_refused(released, asked, words):
    with pytest.raises(InputError, match=words):
        Population(counted(released()), asked().scheme)
