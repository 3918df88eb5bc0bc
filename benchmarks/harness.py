"""Timing processes and printing tables. This stays light: children inherit its peak memory."""

import csv
import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
REAL_DATA = Path(os.getenv("DPSUB_DATA", ROOT.parent / "shared" / "data"))
FIGURES = Path(os.getenv("DPSUB_FIGURES", ROOT / "benchmarks" / "figures"))
# For exemplars. The peers hold every pair of a person and a candidate, in over 10 GB.
PEERS_PEOPLE = 20_000
DPSUB = Path(sys.executable).with_name("dpsub")


@dataclass(frozen=True)
class Process:
    seconds: float
    megabytes: float
    output: str

    @property
    def answer(self) -> dict:
        return json.loads(self.output.splitlines()[-1])


def measure(*command: object, repeats: int = 1) -> Process:
    """The fastest of some runs of a command."""
    runs = []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as output, tempfile.TemporaryFile("w+") as errors:
            started = time.perf_counter()
            child = subprocess.Popen(map(str, command), stdout=output, stderr=errors, cwd=ROOT)
            _, status, usage = os.wait4(child.pid, 0)
            seconds = time.perf_counter() - started
            child.returncode = status
            output.seek(0)
            errors.seek(0)
            if status:
                sys.exit(f"{' '.join(map(str, command))} failed:\n{errors.read()[-2000:]}")
            unit = 2**20 if sys.platform == "darwin" else 2**10
            runs.append(Process(seconds, usage.ru_maxrss / unit, output.read()))
    return min(runs, key=lambda run: run.seconds)


def best_time(work, repeats: int = 3):
    """The least time that `work` takes, and its last result."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - started)
    return min(times), result


def serve(tasks: dict) -> None:
    """Run the task named on the command line, and print its answer as JSON."""
    print("\n" + json.dumps(tasks[sys.argv[1]](*map(Path, sys.argv[2:]))))


def print_header(*titles: str) -> None:
    print()
    print_row(*titles)
    print("|" + "---|" * len(titles))


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def save_rows(name: str, header: Sequence[str], rows: Iterable[Sequence], keys: int = 0) -> Path:
    """Write benchmarks/figures/NAME.csv whole, with floats to six digits.

    With `keys`, that many leading columns name a row, and saved rows of other names are kept.
    """
    path = FIGURES / f"{name}.csv"
    texts = [
        [
            f"{cell:.6g}" if isinstance(cell, float) else "" if cell is None else str(cell)
            for cell in row
        ]
        for row in rows
    ]
    if keys and path.exists():
        with path.open(newline="", encoding="utf-8") as file:
            saved = list(csv.reader(file))
        if saved[:1] == [list(header)]:
            texts = list({tuple(row[:keys]): row for row in saved[1:] + texts}.values())
    FIGURES.mkdir(parents=True, exist_ok=True)
    draft = path.with_suffix(".partial")
    with draft.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file, lineterminator="\n").writerows([header, *texts])
    return draft.replace(path)
