"""Where chunks and blocks happen to be cut, and how cells are held, changes no reading."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
from forms import read_rows, table_of, text

from dpsub import InputError
from dpsub.files import packing
from dpsub.files import text as delimited

LETTERS = list("0012ab.é日 ")


@pytest.fixture
def tiny_cuts(monkeypatch):
    def cut(size):
        for name in ("_FIRST_CHUNK", "_CHUNK"):
            monkeypatch.setattr(packing, name, size)
        monkeypatch.setattr(delimited, "_BLOCK_BYTES", 3 * size)
        monkeypatch.setattr(delimited, "_BLOCK_BYTES_A_COLUMN", size // 4)

    return cut


def made_up(rng, width):
    """Each column has its own longest cell, and some are sorted or have one odd cell."""
    columns = [[str(n // 3) for n in range(120)]]
    for longest in rng.integers(1, 11, width - 1):
        letters = LETTERS[: rng.choice([6, len(LETTERS)])]
        pool = ["".join(rng.choice(letters, size)) for size in rng.integers(0, longest + 1, 12)]
        columns.append(rng.choice(pool, 120).tolist())
        if rng.random() < 0.3:
            columns[-1][rng.integers(120)] = 'a "long",\nodd cell'
    return [[f"c{n}" for n in range(width)], *zip(*columns, strict=True)]


@pytest.mark.parametrize("seed", range(16))
def test_any_cut_reads_as_the_csv_module_does(work, tiny_cuts, seed):
    rng = np.random.default_rng(seed)
    width, encoding = [3, 20][seed % 2], ["utf-8", "utf-16"][seed // 2 % 2]
    content = text(made_up(rng, width), lineterminator=["\n", "\r\n"][seed // 4 % 2])
    _, *expected = csv.reader(io.StringIO(content, newline=""))
    tiny_cuts(int(rng.integers(40, 400)))
    path = Path(work.write("d.csv", content.encode(encoding)))
    table = table_of(path, header=True)
    positions = rng.permutation(width)[: width - seed // 8].tolist()
    records = table.read(lambda _: {str(position): position for position in positions})
    for position, column in zip(positions, records.columns.values(), strict=True):
        cells = [row[position].strip() for row in expected]
        assert column.labels.to_pylist() == list(dict.fromkeys(cells))
        assert column.labels.take(column.codes).to_pylist() == cells


def test_an_encoding_may_show_only_late(work, tiny_cuts):
    tiny_cuts(64)
    start = b"person,item\n" + b"ann,tea\n" * 400
    assert read_rows(Path(work.write("d.csv", start + b"Zo\xeb,tea")))[-1] == ["Zoë", "tea"]
    for first, second, line in ((b"Zo\xeb", "Zoë".encode(), 402), ("Zoë".encode(), b"Zo\xeb", 423)):
        work.write("d.csv", start + first + b",x\n" + b"ann,tea\n" * 20 + second + b",x\n")
        with pytest.raises(InputError, match=f"line {line}: this is not utf-8"):
            read_rows(Path("d.csv"))


def test_the_first_fault_is_the_one_reported(work, tiny_cuts):
    tiny_cuts(64)
    rows = "ann,tea\n" * 400 + "bob\n" + "ann,tea\n" * 30 + 'cy,"x" y\n'
    with pytest.raises(InputError, match="line 402: the row has 1 cells"):
        read_rows(Path(work.write("d.csv", "person,item\n" + rows)))
