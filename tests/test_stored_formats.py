"""Files as earlier releases stored them. These must open in every later one: never edit them."""

import json
import sqlite3
from contextlib import closing

import numpy as np
import pytest
import yaml

from dpsub import Coverage, FacilityLocation, Synopsis
from dpsub.synopses.figures import figures
from dpsub.synopses.population import Population

LEDGER_1 = """
PRAGMA application_id = 1685091170;
PRAGMA user_version = 1;
CREATE TABLE budget (epsilon, delta, neighbours, record_kind, record, checksum);
CREATE TABLE releases (number INTEGER PRIMARY KEY,
    time, epsilon, delta, algorithm, output, solution);
INSERT INTO budget VALUES ('0.3', '0.0', 'replace', 'person', 'one person',
    'ed7fddaa4752f3f3a82150fc4b84318a300cb9391e175e32cfa3ac22ec61eb9a');
INSERT INTO releases VALUES (1, '2026-12-21 07:00:00 UTC', '0.2', '0.0', 'greedy', 'first',
    '[["cafe", ""]]');
"""
RESULT_FOLDER_1 = '{"format": 1, "files": ["summary.csv"], "seed": 77}'
# By kind: synopsis.csv, and then the groups, the levels and the checksum of synopsis.json.
SYNOPSES_1 = {
    "points": (
        """level,cell,parent,group,count,lat_from,lat_to,lon_from,lon_to
1,0,,,100.0,,,,
2,0,0,,90.0,60.0,61.0,10.0,12.033898305
2,1,0,,10.0,,,,
3,0,0,,0.0,60.0,60.5,10.0,11.016949153
3,1,0,,0.0,60.0,60.5,11.016949153,12.033898305
3,2,0,,91.5,60.5,61.0,10.0,11.016949153
3,3,0,,-1.5,60.5,61.0,11.016949153,12.033898305
3,4,1,,10.0,,,,
""",
        [],
        [
            {"cells": 1, "scale": 9.0, "layout": {}},
            {
                "cells": 2,
                "scale": 2.0,
                "layout": {"globe": True, "origin": [60.0, 10.0], "side": 1.0, "runs": [[0, 0, 1]]},
            },
            {"cells": 5, "scale": 2.0, "layout": {}},
        ],
        "24e88866195df67ea808fcdc0138e19e2dde04aadeb41e5514c83692ad74e597",
    ),
    "zones": (
        """level,cell,parent,group,count,zone
1,0,,old,30.0,n
1,1,,old,10.0,s
1,2,,old,0.0,
1,0,,(other),5.0,n
1,1,,(other),55.0,s
1,2,,(other),0.0,
""",
        ["old"],
        [{"cells": 3, "scale": 2.0, "layout": {"zones": ["n", "s"]}}],
        "63013ebfc4335b2c022b14afe96722e5b2d1c56ab68ea5e8a14dfdcb21d28ce7",
    ),
    "patterns": (
        """level,cell,parent,group,count,items
1,0,,,10.0,
1,1,,,20.0,tea
1,2,,,30.0,jam
1,3,,,40.0,tea + jam
""",
        [],
        [{"cells": 4, "scale": 2.0, "layout": {"shortlist": ["tea", "jam"]}}],
        "cba0c4a306d13f1a71626b988d02c6b08d286c976acc9ac640bd0b90e07b0a39",
    ),
}


def test_a_ledger_of_format_1_opens_and_goes_on_counting(work):
    with closing(sqlite3.connect(work.path / "ledger.db")) as database:
        database.executescript(LEDGER_1)
    assert work.call("ledger", "ledger.db", "--solution", 1).ok().out == "item,topic\ncafe,\n"
    work.config(privacy={"epsilon": 0.1, "ledger": "ledger.db", "budget": {"epsilon": 0.3}})
    work.call("release", "config.yaml", "--output", "second").ok()
    work.call("release", "config.yaml", "--output", "third").refused("left", status=1)


def test_a_result_folder_of_format_1_resumes_under_its_seed(work):
    work.write("out/.dpsub/state.json", RESULT_FOLDER_1)
    work.write("out/summary.csv", "from the earlier release")
    work.call("sweep", work.config(seed=None), "--epsilons", 1).ok()
    assert yaml.safe_load((work.path / "out/config.yaml").read_text())["seed"] == 77


@pytest.mark.parametrize(
    ("kind", "objective", "expected"),
    [
        ("points", lambda: FacilityLocation([(0, 0)], [(60.5, 11)], 50, score="step"), None),
        ("zones", lambda: FacilityLocation.from_distances(["s"], ["n"], ["a"], [0], 1), 0.35),
        ("patterns", lambda: Coverage([1], ["jam"], items=["jam", "tea"]), 0.7),
    ],
)
def test_a_synopsis_of_version_1_opens_and_answers(work, kind, objective, expected):
    counts, groups, levels, checksum = SYNOPSES_1[kind]
    layout = {"format": "dpsub synopsis", "version": 1, "kind": kind, "groups": groups}
    work.write(
        "synopsis.json", json.dumps(layout | {"about": {}, "levels": levels, "sha256": checksum})
    )
    work.write("synopsis.csv", counts)
    population = Population(Synopsis.read("."), objective().scheme)
    [share] = [one for one in figures(population, {"a": [0]}) if one[1:4] == ("", "", "share")]
    if expected:
        assert share.value == pytest.approx(expected)
    else:
        # The cells are where the file says, and the site reaches part of the full one.
        places = np.array(
            [(60.4, 11.01), (60.4, 11.02), (60.6, 10.1), (60.9, 12.03), (60.9, 12.04)]
        )
        assert population.cells[-1].locate(places).tolist() == [0, 1, 2, 3, 4]
        assert 0.3 < share.value < 0.8
