"""Forms that particular tools write: each is read, or named in the refusal."""

import io
import lzma
import zipfile
from pathlib import Path

import networkx as nx
import pytest
from forms import parquet, read_rows, tarred
from scipy.io import arff

from dpsub import InputError

COVERAGE = {"type": "coverage"}
ARFF = """% A made-up survey
@RELATION 'spring survey'

@attribute 'home town' {'New York','a, b',Rome}
@ATTRIBUTE age numeric
@data

% the first wave
'New York',31
'a, b',?
Rome,2.5
"""
MATRIX = "%%MatrixMarket matrix coordinate integer general\n5 2 3\n1 1 1\n2 2 1\n5 2 1\n"


@pytest.mark.parametrize("release", [False, True])
def test_arff_reads_as_scipy_reads_it(work, release):
    records = arff.loadarff(io.StringIO(ARFF))[0]
    expected = [[town.decode(), f"{age:g}".replace("nan", "?")] for town, age in records]
    path = Path(work.write("d.arff", ARFF + r"'it\'s 5%', 7 % late"))
    assert read_rows(path, "home town", "age", release=release) == [*expected, ["it's 5%", "7"]]


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("shared", [{}, {"weight": 1, "kind": "kin"}])
def test_networkx_attributes_are_left_out(work, delimiter, shared):
    graph = nx.DiGraph([(1, 2, {"weight": 0.5, "kind": "it's, so"}), (1, 3, {}), (3, 4, {"a": 1})])
    nx.set_edge_attributes(graph, dict.fromkeys(graph.edges, shared))
    nx.write_edgelist(graph, "g.edgelist", delimiter=delimiter)
    for release, separator in ((False, None), (True, delimiter)):
        found = read_rows(Path("g.edgelist"), release=release, graph=True, separator=separator)
        assert found == [[str(a), str(b)] for a, b in graph.edges]


@pytest.mark.parametrize(
    ("content", "settings", "expected"),
    [
        ("1::10::5\n2::11::4\n", {}, [["1", "10", "5"], ["2", "11", "4"]]),
        (
            "1::Up, Up: 2 (1995)\n2::Heat (1995)\n",
            {},
            [["1", "Up, Up: 2 (1995)"], ["2", "Heat (1995)"]],
        ),
        ('a<>"b<>c"\n', {"separator": "<>", "release": True}, [["a", "b<>c"]]),
        ("a§b\n", {"separator": "§", "release": True}, [["a", "b"]]),
        (
            "std::map std::set\nstd::set std::list\n",
            {"header": False},
            [["std::map", "std::set"], ["std::set", "std::list"]],
        ),
        ("person,item\nfe80::1,tea\n", {}, [["fe80::1", "tea"]]),
    ],
)
def test_long_separators(work, content, settings, expected):
    assert read_rows(Path(work.write("d.dat", content)), **settings) == expected


def test_a_long_separator_in_a_config(work):
    path = work.write("d.dat", "ann::tea\nbob::tea\n")
    assert work.load(COVERAGE | {"path": path, "separator": "::"}).evaluate(["tea"]) == 2


@pytest.mark.parametrize(
    "items", [",item\n0,7\n1,8\n", ",0\n0,7\n1,8\n", ",fruit\n5,7\n2,8\n", '"item"\n"1" 7\n"2" 8\n']
)
def test_an_items_file_may_have_row_names(work, items):
    path = work.write("d.csv", "person,item\na,7\n")
    assert work.load(COVERAGE | {"path": path, "items": work.write("i", items)}).items == ("7", "8")


@pytest.mark.parametrize("names", [("1", "2", "3"), ("r9", "r2", "r4")])
def test_a_header_from_r_is_one_cell_short(work, names):
    rows = "".join(f'"{name}","p{name}","tea"\n' for name in names)
    dataset = COVERAGE | {"path": work.write("d.csv", '"person","item"\n' + rows)}
    assert work.load(dataset).items == ("tea",)
    with pytest.raises(InputError, match=r"row\.names"):
        work.load(dataset | {"header": True}, release=True)


@pytest.mark.parametrize("release", [False, True])
def test_a_matrix_is_held_to_its_size_line(work, release):
    assert len(read_rows(Path(work.write("d.mtx", MATRIX)), release=release)) == 3
    for broken, words in {
        MATRIX[:-6]: "line 2: it declares 3 entries, and has 2",
        MATRIX.replace("2 2 1", "2 3 1"): "line 4: '3' is no column from 1 to 2",
    }.items():
        with pytest.raises(InputError, match=words):
            read_rows(Path(work.write("d.mtx", broken)), release=release)


def test_skipping_the_banner_does_not_hide_a_truncated_matrix(work):
    settings = {"release": True, "skip": 2, "separator": " "}
    assert len(read_rows(Path(work.write("d.txt", MATRIX)), **settings)) == 3
    with pytest.raises(InputError, match="line 2: it declares 3 entries, and has 1"):
        read_rows(Path(work.write("d.txt", MATRIX[:-12])), **settings)


def damaged_zip(method):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", method) as archive:
        archive.writestr("d.csv", "".join(f"p{n},i{n % 7}\n" for n in range(300)))
    return buffer.getvalue()[:60] + b"\xff" * 20 + buffer.getvalue()[80:]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (damaged_zip(zipfile.ZIP_LZMA), "damaged"),
        (damaged_zip(zipfile.ZIP_BZIP2), "damaged"),
        (lzma.compress(b"a,b\n" * 99)[:-9], "damaged"),
        (tarred({"a.csv": "a,b\n" * 999})[:2000], "damaged"),
        (tarred({"a.csv": "a,b\n" * 999}, "gz")[:-6], "damaged"),
        (tarred({"a.csv": "a,b\n", "b.csv": "c,d\n"}, "xz"), "2 files"),
        (lzma.compress(parquet([["a", "b"], ["c", "d"]])), "Parquet"),
        (ARFF + "{0 Rome}\n", "line 12: this row of ARFF is sparse"),
        (ARFF.partition("@data")[0], "without a @data line"),
        ('{"person": "a", "item": "b"}\n', "JSON"),
        ("\n".join(nx.generate_gml(nx.path_graph(2))), "GML"),
        ("\n".join(nx.generate_graphml(nx.path_graph(2))), "XML"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_a_refusal_names_the_form(work, content, words):
    work.call("check", work.config(COVERAGE | {"path": work.write("d", content)})).refused(words)


@pytest.mark.parametrize(
    ("content", "suffix"),
    [
        (tarred({"a.csv": "a,b\n"}), ".tar"),
        (lzma.compress(b"a,b\n"), ".xz"),
        (parquet([["x", "y"], ["a", "b"]]), ".parquet"),
        ("@relation r\n@attribute x string\n@attribute y string\n@data\na,b\n", ".arff"),
    ],
    ids=["tar", "xz", "Parquet", "ARFF"],
)
def test_a_release_knows_a_form_by_its_name_alone(work, content, suffix):
    assert read_rows(Path(work.write(f"d{suffix}", content)), release=True) == [["a", "b"]]
    with pytest.raises(InputError, match=f"end in {suffix}"):
        read_rows(Path(work.write("d.csv", content)), 0, 1, release=True)
