import gzip
import io
import sys

import pandas as pd
import pytest
from spending import PRIVACY
from workspace import VISITS

PIPED = "--set", "dataset.path=-"
CONTENTS = {
    "csv": VISITS.encode(),
    "to be detected": gzip.compress(("A title\n" + VISITS.replace(",", ";")).encode("utf-16")),
    "parquet": pd.read_csv(io.StringIO(VISITS)).to_parquet(),
}


@pytest.fixture
def pipe(work, monkeypatch):
    work.config(privacy=PRIVACY)
    return lambda content: monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content)))


@pytest.mark.parametrize("form", CONTENTS)
def test_a_pipe_gives_what_the_file_gives(work, pipe, form):
    pipe(CONTENTS[form])
    work.call("run", "config.yaml", "-o", "file").ok()
    work.call("run", "config.yaml", *PIPED).ok()
    assert work.tables() == work.tables("file")
    assert "path: '-'" in (work.path / "out/config.yaml").read_text()


def test_a_sweep_reads_it_for_every_cell_and_resumes_only_on_the_same_bytes(work, pipe):
    sweep = (
        "sweep",
        "config.yaml",
        *PIPED,
        "--epsilons=inf",
        "--set=sweep={dataset.people: [99, 98]}",
    )
    for best in ("cafe", "pool"):
        pipe(VISITS.replace("cafe", best).encode())
        work.call(*sweep).ok()
        assert work.picks() == [best, "park"] * 2


def test_a_plan_leaves_it_unread_and_a_fault_names_its_line(work, pipe):
    pipe(b'ann,cafe\nbob,"bar\n')
    work.call("plan", "config.yaml", *PIPED).ok()
    assert sys.stdin.buffer.tell() == 0
    work.call("release", "config.yaml", *PIPED).refused("standard input, line 2")
    work.call("release", "config.yaml", *PIPED, "--set", "dataset.items=-").refused("private file")
    sharded = "--sharded", "--cluster", "local"
    work.call("release", "config.yaml", *PIPED, *sharded).refused("needs files")


@pytest.mark.slow
def test_a_release_through_a_real_pipe(work, pipe):
    (work.path / "visits.csv").unlink()
    sure = "--set", "privacy={epsilon: 1000, ledger: l.db, budget: {epsilon: 1000}}"
    process = work.start("release", "config.yaml", *PIPED, *sure, stdin=-1)
    process.communicate(VISITS)
    assert [row["item"] for row in work.table("solution.csv")] == ["cafe", "park"]
