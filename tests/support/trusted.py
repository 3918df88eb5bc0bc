"""The source by its row on the architecture page. Run this to bring the sizes up to date."""

import re
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PAGE = ROOT / "docs" / "architecture.md"
ROW = re.compile(r"^\| ([^|]+) \| ([^|]+) \| ([\d,]+) \|$", re.MULTILINE)
THE_REST = "the rest of each type's folder"


def _named(pattern):
    if braces := re.search(r"\{(.*)\}", pattern):
        return {
            file for one in braces[1].split(",") for file in _named(pattern.replace(braces[0], one))
        }
    files = set((ROOT / "dpsub").glob(pattern + "**/*.py" * pattern.endswith("/")))
    assert files, f"{pattern} names no file"
    return files


def sizes():
    """For each row its stated and its true number of lines, and the files that no row names."""
    left, rows, found = _named("./"), ROW.findall(PAGE.read_text(encoding="utf-8")), {}
    for job, places, _ in rows:
        found[job] = left & set().union(*map(_named, re.findall(r"`(.+?)`", places)))
        left -= found[job]
    [job] = (job for job, places, _ in rows if THE_REST in places)
    found[job] |= left & _named("datasets/")
    counted = {
        job: (
            int(stated.replace(",", "")),
            sum(one.read_bytes().count(b"\n") for one in found[job]),
        )
        for job, _, stated in rows
    }
    return counted, left - found[job]


if __name__ == "__main__":
    lines, text = sizes()[0], PAGE.read_text(encoding="utf-8")
    text = ROW.sub(lambda row: f"| {row[1]} | {row[2]} | {round(lines[row[1]][1], -1):,} |", text)
    PAGE.write_text(text, encoding="utf-8")
