"""The manual does what it says.

A page's `sh` and `python` blocks run in order, and each `text` block must be in the output of the
block before it, with `...` for lines left out. Marks follow a block's language:

    not-run        it installs or tests the project
    fails          it must exit with an error
    file=NAME      the reader saves it under this name
    part-of=NAME   its settings are among those of this config
    varies         it has no seed, so its figures and its rows of items are not compared
"""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
import yaml
from workspace import DPSUB, ROOT

from dpsub.cli.commands import dpsub as command_group
from dpsub.experiments import gains, tables
from dpsub.publish.guarantee import PRIVACY_COLUMNS

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", ROOT / "datasets" / "README.md", *sorted(DOCS.rglob("*.md"))]
FENCED = re.compile(r"^```(\w+)([^\n]*)\n(.*?)^```", re.MULTILINE | re.DOTALL)
NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?")


class Block(NamedTuple):
    language: str
    marks: dict[str, str]
    text: str


def blocks(page):
    return [
        Block(language, dict(mark.partition("=")[::2] for mark in marks.split()), text)
        for language, marks, text in FENCED.findall(page.read_text())
    ]


def name_of(page):
    return str(page.relative_to(ROOT))


def is_part_of(part, whole):
    if isinstance(part, dict) and isinstance(whole, dict):
        return all(key in whole and is_part_of(part[key], whole[key]) for key in part)
    return part == whole


def shows(shown, output, varies=False):
    def lines(text):
        masked = NUMBER.sub("0", text) if varies else text
        return [" ".join(line.split()) for line in masked.splitlines() if line.strip(" ─")]

    def pattern(line):
        is_left_out = line == "..." or (varies and re.match(r"(0|[A-Z]{3})\b", line))
        return r"(?:.*\n)*?" if is_left_out else re.escape(line) + r"\n"

    return bool(re.fullmatch("".join(map(pattern, lines(shown))), "\n".join([*lines(output), ""])))


class Reader:
    """Someone who follows a page, with one shell and one Python session."""

    def __init__(self, capsys):
        self.capsys, self.names, self.output = capsys, {}, ""

    def follow(self, page):
        for block in blocks(page):
            if "file" in block.marks:
                Path(block.marks["file"]).write_text(block.text)
            elif "part-of" in block.marks:
                whole = yaml.safe_load(Path(block.marks["part-of"]).read_text())
                assert is_part_of(yaml.safe_load(block.text), whole)
            elif block.language == "sh" and "not-run" not in block.marks:
                self.shell(block.text, "fails" in block.marks)
            elif block.language == "python":
                exec(block.text, self.names)
                self.output = self.capsys.readouterr().out
            elif block.language == "text":
                assert shows(block.text, self.output, "varies" in block.marks), self.output

    def shell(self, script, fails=False):
        done = subprocess.run(["sh", "-ec", script], capture_output=True, text=True)
        assert (done.returncode != 0) == fails and "Traceback" not in done.stderr, done.stderr
        self.output = done.stdout + (done.stderr if fails and "--json" not in script else "")
        for folder in re.findall(r"^cd (\S+)$", script, re.MULTILINE):
            os.chdir(folder)


@pytest.fixture
def reader(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.delenv("DPSUB_PLOTS", raising=False)
    assert shutil.which("dpsub") == str(DPSUB)
    return Reader(capsys)


@pytest.mark.slow
def test_the_readme_leads_to_a_release_on_ones_own_file(reader):
    for folder in ("configs", "datasets"):
        shutil.copytree(ROOT / folder, folder)
    shops = [f"shop {number}" for number in range(30)]
    visited = np.random.default_rng(0).choice(shops, 10_000)
    visits = pd.DataFrame({"customer": np.arange(10_000) // 2, "shop": visited})
    visits.to_csv("visits.csv", index=False)
    pd.DataFrame({"shop": shops}).to_csv("shops.csv", index=False)
    reader.follow(ROOT / "README.md")
    assert len(pd.read_csv("published/solution.csv")) == 5


@pytest.mark.slow
def test_the_guide_to_sites_ends_on_a_map_of_a_plan_that_obeys_its_rules(reader):
    reader.follow(DOCS / "guides" / "sites.md")
    plan, sites = pd.read_csv("final/solution.csv"), pd.read_csv("generated-sites.csv")
    assert set(plan.district) == set(sites.district) and plan.rent.sum() <= 400
    assert Path("final/map.png").exists()


@pytest.mark.slow
def test_the_monthly_guide_runs_on_a_real_server(reader, postgres, monkeypatch):
    postgres.execute(
        "CREATE TABLE visits AS SELECT n AS customer, n % 9 AS shop, "
        "current_date - n % 90 AS day FROM generate_series(1, 900) n"
    )
    Path("shops.csv").write_text("\n".join(["shop", *"012345678"]))
    for name in ("RECORDS_URL", "LEDGER_URL"):
        monkeypatch.setenv(name, postgres.url)
    reader.follow(DOCS / "guides" / "monthly.md")
    assert Path("retried/solution.csv").read_text() == Path("published/solution.csv").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    "page",
    [
        *(
            "guides/exemplars.md",
            "guides/features.md",
            "guides/network.md",
            "guides/reach.md",
            "guides/own-algorithm.md",
        ),
        *("audit.md", "experiments.md", "plugins.md", "synopsis.md"),
    ],
)
def test_a_page_runs_as_written(reader, page):
    reader.follow(DOCS / page)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("shown", "varies", "holds"),
    [
        ("Cost: 16\n BOS\nDone", False, True),
        ("...\nDone", False, True),
        ("Cost: 16\nDone", False, False),
        ("Cost: 15\n...", False, False),
        ("Cost: 1,500.5\n SEA\n DEN\nDone", True, True),
        ("Price: 16\n...", True, False),
    ],
)
def test_shown_output_is_really_compared(shown, varies, holds):
    assert shows(shown, "Cost:  16\n\n BOS\nDone\n", varies) == holds


def test_the_readme_names_real_targets_and_shows_what_make_run_runs():
    readme, makefile = (ROOT / "README.md").read_text(), (ROOT / "Makefile").read_text()
    targets = set(re.findall(r"(?:^|`)make ([\w-]+)", readme, re.MULTILINE))
    assert {"run", "test", "test-quick"} <= targets <= set(re.findall(r"\n([\w-]+):", makefile))
    assert re.search(r"\nrun:.*\n\t\S+/(dpsub .*)", makefile)[1] in readme


def test_the_dataset_examples_are_valid_configs(work):
    examples = [one.text for one in blocks(DOCS / "datasets.md") if one.language == "yaml"]
    assert len(examples) >= 5
    for example in examples:
        options = ("--set", "privacy.epsilon=1", "--set", "matroid={type: uniform, rank: 1}")
        work.call("check", work.write("c.yaml", example), *options).refused("does not exist")


def test_every_option_and_column_is_described():
    manual = "".join(page.read_text() for page in PAGES)
    options = {one.opts[0] for command in command_group.commands.values() for one in command.params}
    options = {one.replace("--plots", "--no-plots") for one in options if one.startswith("--")}
    assert [one for one in options if one not in manual] == []
    columns = (*tables.SUMMARY_COLUMNS, *tables._TRIAL_FIELDS, *PRIVACY_COLUMNS, *gains.COLUMNS)
    page = (DOCS / "experiments.md").read_text()
    assert [column for column in columns if f"`{column}`" not in page] == []


def links(page):
    return re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", FENCED.sub("", page.read_text()))


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_every_link_leads_somewhere(page):
    for file, anchor in links(page):
        target = page.parent / (file or page.name)
        assert target.exists(), file
        if anchor:
            titles = re.findall(r"^#+ (.*)", FENCED.sub("", target.read_text()), re.MULTILINE)
            anchors = [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in titles]
            assert anchor in anchors, f"{file}#{anchor}"


def test_every_page_and_picture_is_linked_and_pictures_are_small():
    linked = {(page.parent / file).resolve() for page in PAGES for file, _ in links(page)}
    pictures = list(DOCS.rglob("*.png"))
    assert [name_of(one) for one in (*PAGES[1:], *pictures) if one not in linked] == []
    assert [name_of(one) for one in pictures if one.stat().st_size >= 100_000] == []
