"""Files and mappings of plans."""

import pandas as pd
import pytest

import dpsub
from dpsub.errors import InputError
from dpsub.problems.plans import read_plans

PLAIN = dpsub.Coverage([0], ["a"], items=["a", "007", "=b"]).outline()
TOPICS = dpsub.Coverage([0], ["a"], topic=["x"], items=["a", "b"], topics=["x", "y"]).outline()


@pytest.mark.parametrize(
    "text",
    [
        "plan,item\n01,a\n2,007\n01,=b\n01,a\n",
        "\ufeffItem;Plan;note\r\na;01;x\r\n007;2;y\r\n'=b;01;z\r\n\r\n",
        "plan,item,topic\n01,a,\n2,007,\n01,'=b,\n",
    ],
)
def test_a_file_is_read_as_text_however_it_was_saved(work, text):
    assert read_plans(work.write("p.csv", text), PLAIN) == {"01": ["a", "=b"], "2": ["007"]}


def test_names_that_differ_only_in_case_draw_a_warning(caplog):
    assert len(read_plans({"North": ["a"], "north": ["a"]}, PLAIN)) == 2
    assert "count as two plans" in caplog.text


def test_a_solution_is_one_plan(work):
    path = work.write("solution.csv", "item,topic,name\na,y,A\nb,x,B\n")
    assert read_plans(path, TOPICS) == {"1": [("a", "y"), ("b", "x")]}


def test_python_gives_a_mapping_or_a_frame():
    expected = {"1": [("a", "y")]}
    frame = pd.DataFrame({"plan": [1], "item": ["a"], "topic": ["y"]})
    assert read_plans({1: [("a", "y")]}, TOPICS) == read_plans(frame, TOPICS) == expected
    assert read_plans({"p": ["new"]}, PLAIN, unlisted=True) == {"p": ["new"]}
    for given in (["a"], {"p": "a"}, {"p": []}, {"p": ["z"]}):
        with pytest.raises(InputError, match="`plans`"):
            read_plans(given, PLAIN)


@pytest.mark.parametrize(
    ("text", "outline", "words"),
    [
        ("plan,item\n1,a\n1,c\n", PLAIN, "line 3: 'c' is no item"),
        ("plan,item\n1,a\n,007\n", PLAIN, "line 3: the plan's name is missing"),
        ("plan,item\n1,a\n2,\n", PLAIN, "line 3: the item is missing"),
        ("plan,item,topic\n1,a,x\n", PLAIN, "the config has none"),
        ("plan,item\n1,a\n", TOPICS, "the topic is missing"),
        ("plan,item,topic\n1,a,z\n", TOPICS, "'z' is no topic"),
        ("plan,item,topic\n1,a,x\n1,a,y\n", TOPICS, "line 3: the plan '1' gives 'a' two topics"),
        ("option,item\n1,a\n2,007\n", PLAIN, "columns plan and item"),
        ("1,a\n2,007\n", PLAIN, "columns plan and item"),
        ("plan,item\n", PLAIN, "p.csv is empty.* Save it as CSV"),
        ("", PLAIN, "p.csv"),
        ("plan,item\n" + "".join(f"{n},a\n" for n in range(1001)), PLAIN, "limit of 1,000"),
    ],
    ids=range(12),
)
def test_a_bad_file_is_refused(work, text, outline, words):
    with pytest.raises(InputError, match=words):
        read_plans(work.write("p.csv", text), outline)
