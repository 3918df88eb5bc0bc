"""Each form of file gives each loader what the clean file gives."""

import csv
import io
import pickle

import numpy as np
import pytest
from forms import EXACT, FORMS, HEADED, read_rows, table_of, text
from hypothesis import given, settings
from hypothesis import strategies as st

from dpsub import limits
from dpsub.config.document import Document
from dpsub.problems.problem import build_problem, load_dataset

IDS = ["007", "7", "NA", "null", "1e3", "1000", "Zoë", "café", "90210"]
rng = np.random.default_rng(0)


def table(header, *pools):
    return [header.split(), *([str(rng.choice(pool)) for pool in pools] for _ in range(40))]


VISITS = table("person item weight", IDS, IDS, ["0.25", "0.5", "1"])
EDGES = table("source target probability", IDS, IDS, ["0.25", "0.5", "1"])
POINTS = table("person lat lon", IDS, ["40.71", "40.75", "40.8"], ["-73.95", "-74.01"])
SURVEY = table("score town label", ["1", "1.0", "2.5", "?", "NA"], IDS, ["yes", "no"])
BASKETS = [["items"], *(rng.choice(IDS, size).tolist() for size in rng.integers(1, 5, 40))]
ITEMS = [
    ["item", "lat", "lon"],
    *([one, f"40.7{n + 1}", f"-73.9{n % 3 + 1}"] for n, one in enumerate(IDS)),
]
SLOTS = table("item slot", IDS[:4], ["s1", "s2", "s3"])
MEMBERS = [["id"], *([one] for one in IDS[::2])]

COVERAGE = {
    "type": "coverage",
    "path": "visits.csv",
    "columns": {"person": 0, "item": 1, "weight": 2},
}
INFLUENCE = {"type": "influence", "path": "edges.csv", "topics": {"t": {"column": 2}}}
FACILITY = {"type": "facility", "path": "points.csv", "items": "items.csv", "radius": 9}
FACILITY["columns"] = {"person": 0, "lat": 1, "lon": 2}
UNIFORM = {"type": "uniform", "rank": 2}
# The rows of the file `varied`, and the sections that read it.
LOADERS = {
    "coverage": (VISITS, COVERAGE | {"path": "varied"}, UNIFORM),
    "baskets": (BASKETS, {"type": "coverage", "path": "varied", "format": "baskets"}, UNIFORM),
    "features": (SURVEY, {"type": "features", "path": "varied", "label": 2}, UNIFORM),
    "influence": (EDGES, INFLUENCE | {"path": "varied"}, UNIFORM),
    "facility": (POINTS, FACILITY | {"path": "varied"}, UNIFORM),
    "sites": (ITEMS, FACILITY | {"items": "varied"}, {"type": "partition", "by": 2, "capacity": 1}),
    "items": ([row[:1] for row in ITEMS], COVERAGE | {"items": "varied"}, UNIFORM),
    "audience": (MEMBERS, INFLUENCE | {"protect": "audience", "audience": "varied"}, UNIFORM),
    "slots": (SLOTS, COVERAGE, {"type": "transversal", "slots": "varied"}),
}


def as_read(work, loader, content):
    _, dataset, matroid = LOADERS[loader]
    for name, rows in {"visits": VISITS, "edges": EDGES, "points": POINTS, "items": ITEMS}.items():
        work.write(f"{name}.csv", text(rows))
    work.write("varied", content)
    config = Document.read(work.path / work.config(dataset, matroid=matroid)).config()
    problem = build_problem(config, load_dataset(config))
    objective, matroid = problem.objective, problem.matroid
    gains = [
        objective.state_of(held).gains(np.arange(1, objective.size)).tolist() for held in ([], [0])
    ]
    names = len(objective.items) if loader == "features" else objective.items
    return names, gains, matroid.rank, matroid.first_base(np.arange(matroid.size)).tolist()


@pytest.mark.slow
@pytest.mark.parametrize("loader", LOADERS)
@pytest.mark.parametrize("form", FORMS | HEADED)
def test_a_form_reads_as_the_clean_file_does(work, loader, form):
    rows = LOADERS[loader][0]
    assert as_read(work, loader, (FORMS | HEADED)[form](rows)) == as_read(work, loader, text(rows))


@pytest.mark.parametrize("loader", ["coverage", "baskets", "influence", "facility"])
def test_ids_come_back_as_they_went_in(work, loader):
    assert sorted(as_read(work, loader, text(LOADERS[loader][0]))[0]) == sorted(IDS)


@pytest.mark.parametrize("loader", LOADERS)
def test_quoted_cells_may_hold_separators_and_line_breaks(work, loader):
    rows = LOADERS[loader][0]
    awkward = (
        {"Zoë": 'a, "b";\nc'} if loader in ("coverage", "baskets", "features", "influence") else {}
    )
    changed = [[awkward.get(cell, cell) for cell in row] for row in rows]
    if not awkward:
        changed = [[*row, "note" if n == 0 else 'a, "b";\nc'] for n, row in enumerate(rows)]
    assert as_read(work, loader, text(changed))[1:] == as_read(work, loader, text(rows))[1:]


def read_back(work, content, **settings):
    path = work.path / work.write("any", content)
    return [list(table_of(path, **settings).header.names), *read_rows(path, **settings)]


cells = st.text(st.sampled_from("ab07 ,;\t\"\n'#%=é日\\|."), max_size=6).map(str.strip)


@st.composite
def tables(draw):
    width = draw(st.integers(2, 4))
    rows = st.tuples(
        cells.filter(lambda cell: cell and cell[0] not in "#%"), *[cells] * (width - 1)
    )
    return [
        ["person", "item", "topic", "weight"][:width],
        *map(list, draw(st.lists(rows, min_size=1, max_size=8))),
    ]


@pytest.mark.slow
@pytest.mark.parametrize("form", EXACT)
@settings(max_examples=settings().max_examples // 2)
@given(rows=tables())
def test_any_table_in_any_form_reads_back_the_same(work, caplog, form, rows):
    caplog.clear()
    found = read_back(work, EXACT[form](rows))
    if "Set dataset.header_rows" in caplog.text:
        # Words above nothing but numbers read two ways, so the key that is named must settle it.
        found = read_back(work, EXACT[form](rows), header_rows=1)
    assert found == rows


@pytest.mark.slow
@given(rows=tables(), block=st.integers(70, 200))
def test_blocks_split_as_the_csv_module_does(work, monkeypatch, rows, block):
    content = text([rows[0], *rows[1:] * 9])
    monkeypatch.setattr(limits, "LINE_BYTES", block)
    expected = list(csv.reader(io.StringIO(content)))
    assert read_back(work, content, separator=",", header=True) == expected


pieces = [
    b"a",
    b"1",
    b"2 ",
    b"0.5",
    b",",
    b";",
    b"\t",
    b"\n",
    b"\r",
    b'"',
    b"#",
    b"\xe9",
    b"\xff\xfe",
    b"\0",
]
pieces += [
    b"sep=;\n",
    b"%%MatrixMarket matrix coordinate real general\n",
    b"PK\3\4",
    b"\x1f\x8b",
    b"PAR1\x15",
]
pieces += [b"item", b"1,1,1\n", b"a,b\n", b"1e999", b"\xef\xbb\xbf"]


@pytest.mark.slow
@pytest.mark.parametrize("loader", LOADERS)
@given(
    content=st.binary(max_size=40) | st.lists(st.sampled_from(pieces), max_size=25).map(b"".join)
)
def test_arbitrary_bytes_give_a_result_or_a_clean_refusal(work, loader, content):
    if not (work.path / "config.yaml").exists():
        as_read(work, loader, text(LOADERS[loader][0]))
    work.write("varied", content)
    result = work.call("check", "config.yaml")
    if result.status:
        result.refused()


@pytest.mark.parametrize("form", ["clean", "Excel", "Parquet", "gzip", "windows-1252", "no header"])
@pytest.mark.parametrize("loader", ["sites", "items"])
def test_a_question_can_travel_to_a_worker(work, loader, form):
    as_read(work, loader, (FORMS | HEADED)[form](LOADERS[loader][0]))
    config = Document.read(work.path / "config.yaml").config()
    question = config.dataset.without_records().declare(config.item_columns())
    assert pickle.loads(pickle.dumps(question)).items.ids == IDS


@pytest.mark.parametrize("first", ["a,,", "0,;,="])
def test_an_odd_first_row_is_no_second_header(work, first):
    found = read_back(work, f"person,item,topic\n{first}\n0,,7\n7,0,0\n".encode())
    assert found[1:] == [first.split(","), ["0", "", "7"], ["7", "0", "0"]]
