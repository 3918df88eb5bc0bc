"""Past each limit the refusal is clear, and comes within a cap on memory and processor time."""

import resource
import zipfile
import zlib

import pytest
from workspace import ROOT

from dpsub import limits

DATA = {"type": "coverage", "path": "data"}
SITES = {"type": "facility", "path": "data", "radius": 1}


def cap():
    resource.setrlimit(resource.RLIMIT_DATA, (3 * 2**30, 3 * 2**30))
    resource.setrlimit(resource.RLIMIT_CPU, (60, 60))


def gzip_bomb(work):
    packer = zlib.compressobj(9, wbits=31)
    member = packer.compress((b"a," + b"b" * 253 + b"\n") * 2**16) + packer.flush()
    work.write("data", member * 30)
    return work.config(DATA)


def zip_bomb(work):
    with zipfile.ZipFile(work.path / "data", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("data.csv", b"a,b\n" * 2**26 + b"a,b\n")
    return work.config(DATA)


def endless_line(work):
    with (work.path / "data").open("wb") as file:
        file.truncate(5 * 10**9)
    return work.config(DATA)


def long_line(work):
    work.write("data", "a,b\n" * 999 + "c," + "x" * limits.LINE_BYTES + "\n")
    return work.config(DATA)


def many_columns(work):
    work.write("data", "a," * limits.COLUMNS + "a\n")
    return work.config(DATA | {"separator": ","})


def aliases(work):
    levels = "".join(f"l{n}: &l{n} [{f'*l{n - 1}, ' * 9}x]\n" for n in range(1, 12))
    return work.write("config.yaml", "l0: &l0 x\n" + levels)


def many_candidates(work):
    work.write("data", "person,item,topic\n" + "".join(f"p,i{n},t{n}\n" for n in range(5000)))
    return work.config(DATA | {"columns": {"topic": 2}})


def large_optimum(work):
    work.write("data", "person,item,weight\n" + "".join(f"p,i{n},0.5\n" for n in range(100)))
    return work.config(DATA | {"columns": {"weight": 2}}, rank=10, algorithm="optimal")


CASES = {
    "gzip": gzip_bomb,
    "zip": zip_bomb,
    "endless line": endless_line,
    "long line": long_line,
    "columns": many_columns,
    "aliases": aliases,
    "candidates": many_candidates,
    "optimal": large_optimum,
    "config size": lambda work: work.write("config.yaml", "# padding\n" * limits.CONFIG_BYTES),
    "nesting": lambda work: work.write("config.yaml", "a: " + "[" * 100_000),
    "trials": lambda work: work.config(trials=10**12),
    "steps": lambda work: work.config(algorithm={"type": "sequential-greedy", "steps": 10**9}),
    "cells": lambda work: work.config(
        sweep={k: [*range(1, 1001)] for k in ("seed", "trials", "matroid.rank")}
    ),
    "sites": lambda work: work.config(SITES | {"grid": {"x": [0, 1, 10**6], "y": [0, 1, 10**6]}}),
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_past_a_limit_the_refusal_is_clear_and_cheap(work, case):
    work.spawn("check", CASES[case](work), preexec_fn=cap).refused("limit")


def test_the_docs_state_every_limit():
    page = (ROOT / "docs" / "files.md").read_text()
    for name, value in vars(limits).items():
        if name.isupper() and name != "MIB":
            assert (f"{value // limits.MIB:,} MiB" if "BYTES" in name else f"{value:,}") in page, (
                name
            )
