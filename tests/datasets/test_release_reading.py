"""In a release, no record changes how another is read."""

import io
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from forms import parquet, read_rows, text

import dpsub

COVERAGE = {"type": "coverage", "path": "data.csv", "items": "items.csv"}
CROWD = [[f"p{n}", "tea"] for n in range(100)]


def gains(work, content, **settings):
    work.write("items.csv", "item\ntea\nbar\n1\n")
    dataset = COVERAGE | settings
    work.write(dataset["path"], content)
    objective = work.load(dataset, release=True)
    return objective.start().gains(np.arange(objective.size)).tolist()


def sheet(rows):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(buffer)
    return buffer.getvalue()


def test_a_cell_with_lines_in_it_is_still_one_cell(work):
    hidden = ["# eve", "x\n" + "".join(f"z{n},bar\r" for n in range(30)) + "# "]
    assert gains(work, sheet([*CROWD, hidden]), path="data.xlsx") == [100, 0, 0]
    assert gains(work, text([*CROWD, hidden]), multiline=True) == [100, 0, 0]
    assert gains(work, text([*CROWD, ["two\nlines", "bar"]])) == [100, 1, 0]


@pytest.mark.parametrize("crowd", [100, 20_000])
@pytest.mark.parametrize("end", ["\n", "\r\n"])
def test_a_carriage_return_in_a_cell_adds_no_people(work, crowd, end):
    lines, baskets = f"tea{end}" * crowd, {"format": "baskets", "multiline": True}
    for content, line in ((lines + f"bar\rbar{end}", crowd + 1), ("bar\rbar" + end + lines, 1)):
        with pytest.raises(dpsub.InputError, match=f"line {line}: a carriage return"):
            gains(work, content, **baskets)
    assert gains(work, lines + f'"bar\rbar",1{end}', **baskets) == [crowd, 0, 1]
    assert gains(work, lines.replace(end, "\r") + '"a\nb",1\r', **baskets) == [crowd, 0, 1]


@pytest.mark.parametrize(
    ("top", "settings"),
    [('12" long\n', {"skip": 1}), ('# 12"\n', {"comments": True}), ('"a\\""\n', {"escape": "\\"})],
)
def test_a_quote_that_opens_no_cell_hides_no_carriage_return(work, top, settings):
    settings |= {"format": "baskets", "multiline": True}
    with pytest.raises(dpsub.InputError, match="line 3: a carriage return"):
        gains(work, top + "tea\nbar\rbar\n", **settings)
    assert gains(work, top + 'tea\n"bar\rbar"\n', **settings) == [1, 0, 0]


def test_a_quoted_line_that_looks_like_a_comment_unquotes_nobodys_carriage_return(work):
    content = 'eve,tea,\nann,tea,"12 Main St\n#4"\nbob,bar,"one\rtwo"\n'
    assert gains(work, content, comments=True) == [2, 1, 0]


@pytest.mark.parametrize("filler", ["", "\\N", "NULL", "NaN"])
@pytest.mark.parametrize("names", ["shop,Shop", "Shop,shop", "Shop,SHOP"])
def test_what_fills_one_persons_twin_column_erases_nobodys_na(work, names, filler):
    work.write("data.csv", f"who,{names}\nann,NA,{filler}\nbob,NA,{filler}\neve,{filler},tea\n")
    work.write("items.csv", "item\ntea\nNA\n")
    dataset = COVERAGE | {"columns": {"person": "who", "item": "shop"}}
    assert work.load(dataset, release=True).start().gains(np.arange(2)).tolist() == [1, 2]


def test_a_carriage_return_is_refused_in_a_row_longer_than_a_chunk(work):
    with pytest.raises(dpsub.InputError, match="line 1: a carriage return"):
        gains(work, "ann,tea\rbob,tea," + "x" * 70_000 + "\neve,bar\n")


def test_rows_that_end_in_carriage_returns_may_hold_a_line_feed(work):
    assert gains(work, 'p,i,"any\nnotes"\rann,tea,\rbob,tea,\r', header=True) == [2, 0, 0]


@pytest.mark.parametrize("missing", ["", "NA"])
def test_a_twin_column_takes_nobodys_item(work, missing):
    content = f"who,shop,Shop\neve,bar,{missing}\nann,{missing},tea\nbob,{missing},tea\n"
    assert gains(work, content, columns={"person": "who", "item": "shop"}) == [2, 1, 0]


def test_a_twin_that_a_database_renamed_fails_the_check(work):
    gains(work, "who,Shop,shop_1\neve,bar,\nann,x,tea\n", columns={"person": "who", "item": "shop"})
    assert "renamed its twin to 'shop_1'" in work.objections


def test_a_dotted_name_is_its_item_however_its_number_is_spelt(work):
    work.write("data.csv", "shop.1.0,shop.2.0\n1,0\n1,1\n")
    work.write("items.csv", "item\nshop.1\nshop.2\n")
    objective = work.load(COVERAGE | {"format": "indicators"}, release=True)
    assert objective.start().gains(np.arange(2)).tolist() == [2, 1]


def test_a_row_that_repeats_its_partitions_key_hides_it_from_nobody(work):
    work.write("data/shop=tea/0.csv", "who,shop\nann,\nbob,NA\neve,bar\n")
    work.write("items.csv", "item\ntea\nbar\n")
    dataset = COVERAGE | {"path": "data", "columns": {"person": "who", "item": "shop"}}
    assert work.load(dataset, release=True).start().gains(np.arange(2)).tolist() == [2, 1]


@pytest.mark.parametrize("content", ["member,plan\n7,gold\n8,\n", "plan,member\ngold,7\n,8\n"])
@pytest.mark.parametrize("release", [False, True])
def test_an_audiences_column_can_be_named(work, content, release):
    work.write("graph.csv", "source,target\n1,7\n1,8\n2,9\n")
    audience = {"path": work.write("members.csv", content), "column": "member"}
    dataset = {"type": "influence", "path": "graph.csv", "protect": "audience"}
    objective = work.load(dataset | {"audience": audience}, release)
    assert objective.value([objective.items.index("1")]) == 2


def test_one_excel_cell_does_not_retype_the_others(work):
    rows = [["eve", True], *([f"p{n}", 1] for n in range(100))]
    # Against a public list, Eve's own True is 1 too.
    assert gains(work, sheet(rows), path="data.xlsx") == [0, 0, 101]


def test_a_first_record_is_never_taken_for_a_header_or_a_mark(work):
    assert gains(work, text([["name", "bar"], ["#1", "bar"], ["% 2", "bar"], *CROWD])) == [
        100,
        3,
        0,
    ]


@pytest.mark.parametrize(
    ("content", "settings", "words"),
    [
        ('eve,"the bar\n' + text(CROWD) + 'eve,12"\n', {}, "dataset.multiline"),
        (text(CROWD), {"columns": {"item": -1}}, "Count from 0"),
        ("p,i,note,\na,tea,bar,\nb,x,x,x\n", {"header": True, "columns": {"item": -2}}, "line 3"),
        ("%%MatrixMarket matrix coordinate\n2 2 1\n1 2\n", {"type": "influence"}, ".mtx"),
    ],
)
def test_what_one_record_could_flip_is_refused(work, content, settings, words):
    with pytest.raises(dpsub.InputError, match=words):
        gains(work, content, **settings)


@pytest.mark.parametrize(
    ("content", "settings", "words"),
    [
        ("# person,item\n" + text(CROWD), {"header": True}, "dataset.comments"),
        ("4,3\n0,1\n1,2\n0,2\n", {"type": "influence"}, "dataset.skip"),
        ("tea;bar\ntea;1\n", {"format": "baskets"}, "dataset.separator"),
        ("@relation r\n@attribute x string\n@data\ntea\n", {"format": "baskets"}, "end in .arff"),
        (text([*CROWD, ["Smith", "J", "bar"]]), {}, "line 101: the row has 3 cells"),
    ],
)
def test_what_only_the_rows_together_show_is_an_objection(work, content, settings, words):
    gains(work, content, **settings)
    assert words in work.objections


def test_a_row_taken_for_the_header_is_not_published_as_names(work):
    work.write("data.csv", "71,73483,no\n20,1000,yes\n")
    domains = {"0": {"bins": [40]}, "1": {"bins": [5000]}, "2": ["yes", "no"]}
    dataset = {"type": "features", "path": "data.csv", "header": True, "label": 2}
    assert work.load(dataset | {"domains": domains}, release=True).items == ("0", "1")


def test_one_decimal_comma_does_not_change_the_other_numbers(work):
    rows = [["a", "tea", "0,5"], ["b", "bar", "1.000"]]
    assert gains(work, text(rows), columns={"weight": 2}) == [0.5, 1, 0]


@pytest.mark.parametrize("place", range(3))
@pytest.mark.parametrize(
    ("name", "write"),
    [
        ("d.csv", text),
        ("d.tsv", lambda rows: text(rows, "\t")),
        ("d.xlsx", sheet),
        ("d.pq", parquet),
    ],
)
def test_where_rows_are_counted_an_empty_one_counts(work, name, write, place):
    rows = [["a", "b"], ["c", "d"]]
    rows.insert(place, [None, None])
    path = Path(work.write(name, write([["x", "y"], *rows])))
    expected = [[cell or "" for cell in row] for row in rows]
    assert read_rows(path, "x", "y", release=True, every_row=True) == expected
    assert len(read_rows(path, "x", "y", release=True)) == 2


def test_a_part_of_one_empty_row_counts(work):
    for name, content in {"1": ",\n", "2": "a,b\n", "3": ",\n"}.items():
        work.write(f"d/{name}.csv", content)
    assert len(read_rows(Path("d"), release=True, every_row=True)) == 3


@pytest.mark.parametrize(
    ("files", "settings"),
    [
        ({"d/1.csv": "sep=,\na,b\n"}, {"separator": ","}),
        ({"d/1.txt": "a b\n \n"}, {"separator": " "}),
        ({"d/1.xlsx": [["a", "b"]], "d/2.xlsx": [[None, None]]}, {}),
        ({"d/1.xlsx": [[None, None]], "d/2.xlsx": [["a", "b"]]}, {}),
    ],
)
def test_one_of_two_records_is_counted_or_refused_but_never_lost(work, files, settings):
    for name, content in files.items():
        work.write(name, content if isinstance(content, str) else sheet(content))
    try:
        assert len(read_rows(Path("d"), release=True, every_row=True, **settings)) == 2
    except dpsub.InputError as error:
        assert "a release counts every row" in str(error)


def test_where_rows_are_counted_a_line_that_could_be_one_is_refused(work):
    def count(content):
        path = Path(work.write("d.csv", "# made up, by us\n\nx,y\na,b\n" + content))
        return len(read_rows(path, "x", "y", release=True, every_row=True, comments=True))

    assert count('# a note\n"#N/A",b\n\n\n') == 2
    for content in ("#N/A,b\n", "\nc,d\n"):
        with pytest.raises(dpsub.InputError, match="line 5: a release counts every row"):
            count(content)


@pytest.mark.parametrize(
    ("common", "odd"),
    [(True, "?"), (1.0, "other"), (12345678901, 0.5), (12345678901, None), (1, True)],
)
def test_one_value_does_not_retype_a_python_column(common, odd):
    table = {"x": [common] * 50 + [odd], "y": [0] * 50 + [1]}
    objective = dpsub.FeatureSelection(table, "y", domains={"x": [common], "y": [0, 1]})
    # True matches 1, so the odd row then shares the others' category.
    assert objective.evaluate(["x"]) == pytest.approx(0 if odd is True else 0.13923, abs=1e-5)
    if odd is not None:
        reach = dpsub.Coverage(range(51), table["x"], items=[common])
        assert reach.value([0]) == 50 + (odd is True)
