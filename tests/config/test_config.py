import re
import typing

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st
from pydantic import BaseModel
from workspace import ROOT, VENUES, VISITS

from dpsub.algorithms import ALGORITHMS
from dpsub.config.document import Document
from dpsub.config.schema import Config
from dpsub.plugins import registry

BASE = """\
dataset:
  type: coverage
  path: visits.csv
  items: venues.csv
matroid: {type: uniform, rank: 2}
privacy:
  epsilon: 1
output: out
"""


def check(work, text, *options, command="check"):
    work.write("visits.csv", VISITS)
    work.write("venues.csv", VENUES)
    return work.call(command, work.write("c.yaml", text), *options)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("visits.csv", "visit.csv", ["line 3", "does not exist", "Did you mean 'visits.csv'"]),
        ("epsilon", "epsilom", ["line 7", "privacy.epsilom", "Did you mean 'epsilon'"]),
        ("output: out", "privacy: {epsilon: 2}", ["line 8", "repeated", "line 6"]),
        ("output: out", "algorithm: gredy", ["line 8", "Did you mean 'greedy'"]),
        ("output: out", "algorithm: {type: greedy, steps: 2}", ["algorithm.steps", "unknown key"]),
        (
            "output: out",
            "algorithm: {type: sampled-greedy, gamma: 2}",
            ["line 8", "algorithm.gamma"],
        ),
        (
            "output: out",
            "algorithm: {type: layered-greedy, steps: x}",
            ["algorithm.steps", "whole number"],
        ),
        ("output: out", "algorithm: [greedy]", ["line 8", "name one type"]),
        ("output: out", "trials: 2.5", ["line 8", "trials", "whole number", "'2.5'"]),
        ("output: out", "trials: 0", ["line 8", "at least 1"]),
        ("output: out", "seed: -1", ["line 8", "seed"]),
        ("output: out", "sweep: [1]", ["line 8", "mapping"]),
        ("output: out", "sweep: {trials: 3}", ["line 8", "expected a list"]),
        ("output: out", "seed: !!python/object/apply:os.getpid []", ["line 8", "tag"]),
        ("epsilon: 1", "epsilon: 0", ["line 7", "above 0"]),
        ("epsilon: 1", "epsilon: -1", ["line 7", "above 0"]),
        ("epsilon: 1", "epsilon: .nan", ["line 7", "above 0"]),
        ("epsilon: 1", "epsilon: 0,5", ["line 7", "a number"]),
        ("epsilon: 1", "epsilon: true", ["line 7", "a number"]),
        ("epsilon: 1", "delta: 0", ["line 6", "privacy.epsilon", "required"]),
        ("epsilon: 1", "- epsilon: 1", ["line 6", "a mapping", "not a list"]),
        ("  epsilon: 1", "\tepsilon: 1", ["line 7", "tabs"]),
        ("epsilon: 1", "{epsilon: 1, delta: 1}", ["privacy.delta", "below 1"]),
        ("epsilon: 1", "{epsilon: 1, accountant: zcdp}", ["line 7", "delta above 0", "per-person"]),
        ("epsilon: 1", "{epsilon: 1, accountant: zcpd}", ["Did you mean 'zcdp'"]),
        ("epsilon: 1", "{epsilon: 1, accountant: basic, keep: 0.5}", ["privacy.keep"]),
        ("epsilon: 1", "{epsilon: 1, keep: 0}", ["privacy.keep"]),
        ("epsilon: 1", "{epsilon: 1, neighbors: swap}", ["line 7", "replace, add-remove"]),
        ("epsilon: 1", "{epsilon: 1, keep: 1}\nalgorithm: continuous-greedy", ["do not add up"]),
        ("type: coverage", "type: coverge", ["line 2", "Did you mean 'coverage'"]),
        ("  type: coverage\n", "", ["dataset.type", "required"]),
        ("items: venues.csv", "columns: {item: iten}", ["line 4", "Did you mean 'item'"]),
        ("items: venues.csv", "columns: {person: 1, item: item}", ["same column"]),
        ("items: venues.csv", "columns: {item: 7}", ["numbered 0 to 1"]),
        ("items: venues.csv", "encoding: utf-9", ["line 4", "utf-8"]),
        ("items: venues.csv", "encoding: hex", ["no text encoding"]),
        ("items: venues.csv", "separator: ab", ["line 4", "one character"]),
        ("uniform, rank: 2", "uniform, rank: 0", ["line 5", "matroid.rank", "at least 1"]),
        ("uniform, rank: 2", "uniform", ["matroid.rank", "required"]),
        ("uniform, rank: 2", "partition, by: district, capacity: 0", ["rank 0"]),
        ("uniform, rank: 2", "partition, by: distrct, capacity: 1", ["Did you mean 'district'"]),
        ("uniform, rank: 2", "partition, by: 1, capacity: [1]", ["whole number or a mapping"]),
        ("uniform, rank: 2", "partition, by: 1, capacity: {north: x}", ["capacity.north"]),
        (
            "uniform, rank: 2",
            "partition, by: 1, capacity: {north: 1}",
            ["'south' needs a capacity"],
        ),
        ("uniform, rank: 2", "partition, by: 1, capacity: {nort: 1}", ["Did you mean 'north'"]),
        ("uniform, rank: 2", "partition, groups: {a: [cafe]}, capacity: 1", ["'bar' has no group"]),
        (
            "uniform, rank: 2",
            "partition, groups: {a: [caffe]}, capacity: 1",
            ["Did you mean 'cafe'"],
        ),
        ("uniform, rank: 2", "partition, groups: {a: [bar], b: [bar]}, capacity: 1", ["in both"]),
        ("uniform, rank: 2", "graphic, ends: [district]", ["matroid.ends", "at least 2"]),
        ("uniform, rank: 2", "linear, vectors: [district]", ["'north'", "number"]),
        (
            "uniform, rank: 2",
            "laminar, limits: [{by: district, capacity: 1}, "
            "{groups: {x: [cafe, bar], y: [park, gym, pool]}, capacity: 1}]",
            ["line 5", "must nest"],
        ),
    ],
)
def test_a_bad_config_gets_the_place_the_cause_and_the_remedy(work, old, new, words):
    assert old in BASE
    check(work, BASE.replace(old, new)).refused("c.yaml", *words)


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("privacy.epsilon", ["dotted.key=value"]),
        ("privacy.epsilon=[", ["--set privacy.epsilon", "bad YAML"]),
        ("privacy.epsilonn=1", ["--set", "Did you mean 'epsilon'"]),
        ("privacy.epsilon.x=1", ["no mapping"]),
    ],
)
def test_a_bad_override_is_named(work, override, words):
    check(work, BASE, "--set", override).refused(*words)


@pytest.mark.parametrize(
    "text", ["", "- a\n", "just text", "a: b\n---\nc: d\n", "a: *nowhere", "\x01"]
)
def test_what_is_no_config_is_refused(work, text):
    check(work, text).refused("c.yaml, line")


def test_numbers_spellings_overrides_and_aliases(work):
    text = BASE.replace(
        "epsilon: 1", "<<: &d {epsilon: .inf, delta: 1e-6}\n  neighbors: add-remove"
    )
    work.write("c.yaml", text + "algorithm: sequential-greedy\ntrials: 010\n")
    config = Document.read(
        work.path / "c.yaml", ["algorithm.steps=3", "privacy.epsilon=2e0"]
    ).config()
    assert (config.privacy.epsilon, config.privacy.delta) == (2, 1e-6)
    assert (config.privacy.neighbours, config.algorithm.steps, config.trials) == (
        "add-remove",
        3,
        10,
    )


def test_ids_and_names_stay_as_typed_through_the_saved_config(work):
    ids = ["NO", "on", "010", "695e0514", "null", "1_000", "2024-01-01", "1:30", "~"]
    work.write("odd.csv", "person,item\n" + "".join(f"p{n},{one}\n" for n, one in enumerate(ids)))
    groups = ", ".join(f"{one}: [{one}]" for one in ids)
    capacity = ", ".join(f"{one}: 1" for one in ids)
    text = (
        "dataset: {type: coverage, path: odd.csv}\nprivacy: {epsilon: inf}\noutput: out\n"
        f"matroid: {{type: partition, groups: {{{groups}}}, capacity: {{{capacity}}}}}\n"
    )
    check(work, text, command="run").ok()
    work.call("run", "out/config.yaml", "--output", "again").ok()
    assert work.picks() == work.picks("again") == ids


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_config_may_be_saved_by_any_editor(work, encoding):
    work.write("café.csv", VISITS)
    text = BASE.replace("visits", "café").replace("\n", "\r\n")
    assert "155 rows" in check(work, text.encode(encoding)).ok().out


@pytest.mark.parametrize(
    ("matroid", "expected"),
    [
        (
            "{type: laminar, limits: [{by: a, capacity: 1}, {by: side, capacity: {l: 1, r: 0}}]}",
            ["cafe"],
        ),
        ("{type: graphic, ends: [a, b]}", ["cafe", "gym"]),
        ("{type: linear, vectors: [u, v]}", ["cafe", "gym"]),
        ("{type: transversal, slots: slots.csv}", ["cafe", "park"]),
        ("{type: transversal, slots: slots.csv, rank: 1}", ["cafe"]),
    ],
)
def test_every_matroid_is_built_from_its_files(work, matroid, expected):
    rows = ['cafe,x,y,l,"0,1","0,3"', "park,y,x,l,1,3", "gym,z,x,r,1,0", "bar,x,x,l,0,0"]
    work.write("rich.csv", "item,a,b,side,u,v\n" + "\n".join(rows))
    work.write("slots.csv", "slot,item\nam,cafe\npm,cafe\nam,park\nam,gym\n")
    text = BASE.replace("venues", "rich").replace("{type: uniform, rank: 2}", matroid)
    check(work, text, "--set", "privacy.epsilon=inf", command="run").ok()
    assert work.picks() == expected


def models_under(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
        parts = [field.annotation for field in annotation.model_fields.values()]
    else:
        parts = typing.get_args(annotation)
    for part in parts:
        yield from models_under(part)


TYPED = [
    registry.built_in(name, one) for name in ("dataset", "matroid") for one in registry.names(name)
]
MODELS = [model for root in (Config, *TYPED) for model in models_under(root)]
SCHEMA_KEYS = {key for model in MODELS for key in model.model_fields}
SCHEMA_KEYS |= {key for kind in ALGORITHMS.values() for key in vars(kind())}


def test_the_reference_lists_exactly_the_keys_of_the_schema():
    page = (ROOT / "docs" / "config.md").read_text()
    first_cells = re.findall(r"^\| (`.*?) \|", page, re.MULTILINE)
    documented = {
        part
        for cell in first_cells
        for key in re.findall("`(.*?)`", cell)
        for part in key.split(".")
    }
    assert documented == SCHEMA_KEYS
    assert all(f"`{name}`" in page for name in ALGORITHMS)


words = st.sampled_from(
    [*sorted(SCHEMA_KEYS), *ALGORITHMS, "0", "-1", "1e999", "nan", "", "visits.csv"]
)
values = st.recursive(
    words | st.text(max_size=4),
    lambda v: st.lists(v, max_size=3) | st.dictionaries(words, v, max_size=3),
    max_leaves=5,
)


@pytest.mark.slow
@given(
    section=st.sampled_from(["", "dataset.", "matroid.", "privacy.", "algorithm.", "sweep."]),
    key=words,
    value=values,
)
def test_any_override_gives_a_result_or_a_clean_refusal(work, section, key, value):
    result = check(
        work, BASE, "--set", f"{section}{key}={yaml.safe_dump(value, default_flow_style=True)}"
    )
    if result.status:
        result.refused()
