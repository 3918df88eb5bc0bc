"""statement.md promises no more than holds, and shows nothing local."""

import sys

import pytest

PLUGIN = """
import dataclasses, dpsub

@dpsub.register
@dataclasses.dataclass(frozen=True)
class Ordered(dpsub.SampledGreedy):
    name = "ordered"
    order: str = ""
"""


def statement(work):
    return (work.path / "out" / "statement.md").read_text(encoding="utf-8")


def test_add_remove_does_not_promise_its_epsilon_for_a_changed_record(work, release):
    release("privacy.neighbours=add-remove", output="out").ok()
    text = statement(work)
    assert "Adding or removing one record makes" in text and "counts as two records" in text
    assert "Changing one record" not in text and "two equally likely versions" not in text


@pytest.mark.parametrize(
    ("rule", "is_column"), [("{column: 2}", True), ("{probability: 0.1}", False)]
)
def test_a_secret_graph_says_what_one_record_leaves_out(work, release, rule, is_column):
    work.write("graph.csv", "cafe,bar,0.5\nbar,x,1\n")
    graph = "type: influence, path: graph.csv, items: venues.csv, protect: edges"
    release(f"dataset={{{graph}, topics: {{news: {rule}}}}}", output="out").ok()
    assert "all of one person's edges" in statement(work)
    assert ("worked out from other records" in statement(work)) == is_column


@pytest.mark.slow
def test_the_text_options_of_a_plug_in_are_not_published(work, release):
    work.write("ordered.py", PLUGIN)
    algorithm = "algorithm={type: ordered, gamma: 0.25, order: /home/ann/order.txt}"
    options = ("--plugin", "ordered.py", "--set", algorithm, "--output", "out")
    work.spawn("release", "config.yaml", *options).ok()
    assert "gamma: 0.25" in statement(work) and "/home" not in statement(work)


@pytest.mark.slow
def test_the_largest_radius_can_still_be_drawn(work, release):
    work.write("points.csv", "5,1\n")
    grid = "grid: {x: [0, 5, 2], y: [0, 1, 2]}"
    dataset = f"{{type: facility, path: points.csv, radius: {sys.float_info.max}, {grid}}}"
    release(f"dataset={dataset}", output="out").ok()
    assert "map.png" in work.names("out")
