"""Numbers, shapes and formats as people's tools write them: each is read rightly, or named."""

import datetime
import gzip
import uuid
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from forms import read_rows, table_of, text

from dpsub import InputError
from dpsub.config.document import Document
from dpsub.config.fields import Source
from dpsub.datasets.items import Items
from dpsub.detection.readings import cells_of
from dpsub.output.writing import write_ids

COVERAGE = {"type": "coverage", "path": "d.csv"}
ZONES = {"type": "facility", "path": "d.csv", "distances": "od.csv", "radius": 10, "score": "step"}
ZONES |= {"columns": {"zone": "zone", "count": "n"}}
RESIDENTS = "zone,n\nz1,100\nz2,30\nz3,50\n"
LONG = "zone,site,distance\nz1,A,5\nz1,B,40\nz2,A,30\nz2,B,8\nz3,A,25\nz3,B,9\n"


def gains(work, dataset, content=None, release=False):
    work.write("items.csv", "item\ntea\njam\nrye bread\n")
    if content is not None:
        work.write("d.csv", content)
    objective = work.load(dataset, release)
    found = objective.start().gains(np.arange(objective.size)).tolist()
    return dict(zip(objective.items, found, strict=True))


def numbers(work, cells, what="cost", separator=",", **settings):
    path = Path(work.write("d.csv", text([["id", "v"], *enumerate(cells)], separator)))
    table = table_of(path, "v", separator=separator, **settings)
    return table.read(lambda _: {"v": 1}).numbers("v", what).tolist()


@pytest.mark.parametrize(
    ("cells", "settings", "expected"),
    [
        (["1,200.50", "1,200"], {}, [1200.5, 1200]),
        (["1.200,5", "1.200", "3"], {}, [1200.5, 1200, 3]),
        (["1\xa0200,5", "12\u202f000"], {}, [1200.5, 12000]),
        (["1'200", "1\u2019200.25"], {}, [1200, 1200.25]),
        (["12,34,567", "7"], {}, [1234567, 7]),
        (["$1200", "$0.5", "4"], {}, [1200, 0.5, 4]),
        (["1.200,00 €", "80 €"], {}, [1200, 80]),
        (["1.125", "2.375", "3"], {}, [1.125, 2.375, 3]),
        (["1.200", "0.600"], {"separator": ";"}, [1.2, 0.6]),
        (["1.200", "600"], {"thousands": "."}, [1200, 600]),
        (["1.200", "600"], {"decimal": "."}, [1.2, 600]),
        (["52.520", "13"], {"what": "lat", "separator": ";"}, [52.52, 13]),
        (["1,200", "1,200,300"], {"decimal": ".", "release": True}, [1200, 1200300]),
    ],
)
def test_numbers_that_read_one_way(work, cells, settings, expected):
    assert numbers(work, cells, **settings) == expected


@pytest.mark.parametrize(
    ("cells", "settings", "words"),
    [
        (["1.200", "600"], {}, "line 2: the point.*thousands"),
        (["1.250", "2.125"], {"separator": ";"}, "line 2: the point.*thousands"),
        (["7", "1,200"], {}, "line 3: the comma.*decimal"),
        (["$5", "€5"], {}, "one currency"),
        (["1,20,0"], {}, "no number"),
        # Another row would settle it, but a release may not lean on one.
        (["1,200.5", "1,200"], {"release": True}, "line 3: the comma"),
    ],
)
def test_numbers_that_read_two_ways(work, cells, settings, words):
    with pytest.raises(InputError, match=words):
        numbers(work, cells, **settings)


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (RESIDENTS + "\nSource: an office, 2021\nRounded to tens.\n", {"skip_last": 3}),
        (RESIDENTS + "(3 rows)\n\n", {"skip_last": 2}),
        (RESIDENTS.replace("\n", "\nGeographic area,Estimate!!Total\n", 1), {"header_rows": 2}),
        (RESIDENTS.replace("\n", "\n,(people)\n", 1), {"header_rows": 2}),
        (RESIDENTS.replace("\n", "\n,-\n", 1), {"header_rows": 2}),
        (RESIDENTS.replace(",", "\x01"), {"separator": "\\001"}),
        ('zone,n,x\nz1,100,"a \\"b\\", c"\nz2,30,"12\\""\nz3,50,\n', {"escape": "backslash"}),
    ],
)
def test_a_shape_is_guessed_and_a_release_is_told_its_key(work, content, keys):
    work.write("od.csv", LONG)
    assert (
        gains(work, ZONES, content)
        == gains(work, ZONES | keys, content, True)
        == {"A": 100, "B": 80}
    )
    with pytest.raises(InputError, match=f"dataset.{next(iter(keys))}"):
        gains(work, ZONES, content, True)


def test_a_backslash_before_a_doubled_quote_is_text(work):
    rows = [["person", "item"], ["a", 'x\\"y'], ["b", "c:\\"]]
    assert read_rows(Path(work.write("d.csv", text(rows)))) == rows[1:]


@pytest.mark.parametrize(
    "content",
    [
        ",A,B\nz1,5,40\nz2,30,8\nz3,25,9\n",
        "tract,A,B\nz1,5,\nz2,30,8\nz3,inf,9\n",
        "Zone;A;B\nz1;5,5;1 040,5\nz2;30;8\nz3;25;9\n",
        '"A" "B"\n"z1" 5 40\n"z2" 30 8\n"z3" 25 9\n',
        "o,d,t\nz1,A,5\nz2,A,30\nz3,A,25\nz1,B,40\nz2,B,8\nz3,B,9\n",
    ],
)
def test_distances_may_have_a_column_for_each_site(work, content):
    work.write("od.csv", content)
    assert gains(work, ZONES, RESIDENTS) == {"A": 100, "B": 80}


def test_a_long_table_sorted_by_site_is_no_matrix(work):
    rows = [(f"z{zone}", site, 5 * site, 1.5) for site in (1, 3) for zone in range(1, 400)]
    work.write("od.csv", text([["o", "d", "t", "u"], *rows]))
    assert gains(work, ZONES, RESIDENTS) == {"1": 180, "3": 0}


@pytest.mark.parametrize("release", [False, True])
@pytest.mark.parametrize(
    ("keys", "content"),
    [
        ({"split": ";"}, "id,v\n1,tea; jam\n2,tea\n3,\n4,rye bread;tea;\n"),
        (
            {"split": "|", "format": "baskets", "ignore": 0},
            "id,v\n1,tea|jam\n2,tea\n4,rye bread,tea\n",
        ),
        ({"format": "indicators"}, "id,Tea,jam,rye bread\n1,1,1,0\n2,1.0,,\n3,0,0,0\n4,yes,NA,x\n"),
        (
            {"format": "indicators", "columns": {"count": "n"}},
            "n,rye bread,jam,tea\n1,False,True,True\n1,,,tea\n9,0,0,0\n1,1,0,1\n",
        ),
    ],
)
def test_several_items_in_a_row(work, keys, content, release):
    dataset = COVERAGE | keys | {"items": "items.csv", "header": True}
    assert gains(work, dataset, content, release) == {"tea": 3, "jam": 1, "rye bread": 1}


def test_indicators_take_their_items_from_the_header_only_in_an_experiment(work):
    dataset, content = COVERAGE | {"format": "indicators"}, "who,b,a,c\nx,1,1,0\ny,0,1,0\nz,0,0,0\n"
    assert gains(work, dataset, content) == {"b": 1, "a": 2, "c": 0}
    assert work.load(dataset).people == 3
    with pytest.raises(InputError, match="may not read its items off the header"):
        gains(work, dataset, content, release=True)


def test_a_part_may_lack_an_indicator_but_not_misspell_a_mark(work):
    dataset = COVERAGE | {"format": "indicators", "items": "items.csv", "path": "d"}
    work.write("d/a.csv", "jam\n1\n")
    work.write("d/b.csv", "secret,tea,jam\n1,1,0\n")
    for release in (False, True):
        assert gains(work, dataset, release=release) == {"tea": 1, "jam": 1, "rye bread": 0}
    work.write("d/c.csv", "tea\n2\n")
    with pytest.raises(InputError, match=r"c\.csv, line 2: '2' under 'tea' is neither"):
        gains(work, dataset, release=True)


@pytest.mark.parametrize("empty", ["young\n", "young,,\n"])
def test_a_basket_without_items_keeps_its_other_columns(work, empty):
    work.write("d.csv", f"{empty}old,tea,\n{empty}young,,jam\n")
    work.write("items.csv", "item\ntea\njam\n")
    keys = {"format": "baskets", "items": "items.csv", "columns": {"group": 0}}
    config = Document.read(work.path / work.config(COVERAGE | keys | {"groups": ["young", "old"]}))
    data = config.config().dataset
    roles = data.without_records().declare([]).read(data).roles
    assert roles["person"].codes.tolist() == [0, 1, 2, 3]
    assert cells_of(roles["group"]) == ["young", "old", "young", "young"]
    assert cells_of(roles["item"])[1::2] == ["tea", "jam"]


def test_each_row_says_by_its_width_whether_it_names_a_person(work):
    dataset = COVERAGE | {"items": "items.csv", "columns": {"count": 0}}
    for content in ("3,tea\n2,jam\n", "3,ann,tea\n2,bob,jam\n", "3,ann,tea\n2,jam\n"):
        assert gains(work, dataset, content, True) == {"tea": 3, "jam": 2, "rye bread": 0}


def test_one_parts_banner_mirrors_no_other_part(work):
    banner = "%%MatrixMarket matrix coordinate pattern {}\n9 9 1\n{}\n"
    work.write("d/a.txt", banner.format("symmetric", "2 1"))
    work.write("d/b.txt", banner.format("general", "3 4"))
    rows = read_rows(Path("d"), 0, 1, release=True, skip=2, separator=" ")
    assert rows == [["2", "1"], ["3", "4"], ["1", "2"]]


@pytest.mark.parametrize("log", ["_delta_log/0.json", ".hoodie/x", "metadata/v1.metadata.json"])
@pytest.mark.parametrize("path", ["t/data", "t/data/*.csv", "t/data/a.csv"])
def test_a_part_inside_a_table_with_a_log_is_refused(work, log, path):
    work.write(f"t/{log}", "{}")
    work.write("t/data/a.csv", "ann,tea\n")
    with pytest.raises(InputError, match=r"deleted and doubled rows\. Export"):
        read_rows(Path(path), release=True)


@pytest.mark.parametrize("release", [False, True])
@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.sav", b"$FL2@(#) IBM SPSS\0\0\0", "SPSS"),
        ("a.dta", b"<stata_dta><header>\0", "Stata"),
        ("a.sas7bdat", bytes(12) + b"\xc2\xea\x81\x60", "SAS"),
        ("a.rds", gzip.compress(b"X\n\0\0\0\3\0"), "R's objects"),
        ("a.csv", '{"entries": [{"url": "a"}]}\n', "manifest"),
        ("a.csv.gz", b"", "copy failed"),
        ("a.parquet", b"", "copy failed"),
    ],
    ids=lambda one: one if isinstance(one, str) else "",
)
def test_what_is_not_read_is_named(work, name, content, words, release):
    work.write("d/b.csv", "ann,tea\n")
    with pytest.raises(InputError, match=words):
        read_rows([Path("d/b.csv"), Path(work.write(f"d/{name}", content))], 0, 1, release=release)


def test_parquet_ids_do_not_depend_on_their_writer(work):
    moment, key = datetime.datetime(2024, 3, 1, 9, tzinfo=datetime.UTC), uuid.UUID(int=7)
    table = pa.table({"at": [moment], "key": pa.array([key.bytes], pa.uuid())})
    for as_spark in (False, True):
        options = {"use_deprecated_int96_timestamps": as_spark, "store_schema": not as_spark}
        pq.write_table(table, "d.parquet", **options)
        assert read_rows(Path("d.parquet"), release=True) == [["2024-03-01 09:00:00Z", str(key)]]


def test_found_items_are_an_items_file(work):
    ids = ["# h", "=a", "'=a", "%% x", "a;b", "c;d", "-x", "e,f", "item"]
    write_ids(work.path / "list.csv", ids)
    assert Items(Source.model_construct(path=work.path / "list.csv"), ()).ids == ids


@pytest.mark.parametrize(
    ("files", "keys", "words"),
    [
        ({"d.csv": RESIDENTS}, {"columns": {"zone": "zone"}}, "'n' is not used"),
        ({"d.csv": "zone,sex,n\nz1,Total,9\nz1,F,4\nz1,M,5\n"}, {}, "rows for 'Total'"),
        ({"d.csv": RESIDENTS, "od.csv": LONG + "z1,A,7\n"}, {}, "pairs repeat"),
        ({"d/a.csv": RESIDENTS, "d/a (1).csv": RESIDENTS}, {"path": "d"}, "byte for byte"),
    ],
)
def test_a_likely_misreading_is_said(work, files, keys, words):
    for name, content in ({"od.csv": LONG} | files).items():
        work.write(name, content)
    assert words in work.call("check", work.config(ZONES | keys)).ok().err
