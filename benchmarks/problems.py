"""The problems on which utility is measured: real files, and generated data."""

import json
import logging
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

import dpsub
from benchmarks.harness import REAL_DATA
from dpsub.config.document import Document
from dpsub.problems.problem import load_dataset

PICKUP_GRID = {"lat": [40.70, 40.80, 25], "lon": [-74.02, -73.93, 25]}
REAL = {
    "groceries": {"type": "coverage", "path": "groceries.csv", "format": "baskets"},
    "grocery members": {
        "type": "coverage",
        "path": "grocery-members.csv",
        "columns": {"person": 0, "item": 2},
    },
    "retail": {"type": "coverage", "path": "retail.dat", "format": "baskets"},
    "health survey": {
        "type": "features",
        "path": "brfss2015_diabetes_5050.csv",
        "label": "Diabetes_binary",
    },
    "census": {"type": "features", "path": "adult.data", "label": 14},
    "Digg": {"type": "influence", "path": "digg_graph_100.tsv"},
    "e-mail": {"type": "influence", "path": "email-Eu-core.txt"},
    "pickups": {
        "type": "facility",
        "path": "uber-data-small.csv",
        "grid": PICKUP_GRID,
        "radius": 1,
    },
}
THEMES, VARIANTS = 60, 8
# The graphs of `boost_problems` on which a person's edges weigh 1 in all.
WEIGHTED_CASCADES = ("Digg", "e-mail", "NetHEPT", "generated graph")


def _real(dataset: dict) -> dpsub.Objective:
    dataset = dataset | {"path": str(REAL_DATA / dataset["path"])}
    rest = {"matroid": {"type": "uniform", "rank": 1}, "privacy": {"epsilon": 1}}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "config.yaml")
        path.write_text(json.dumps({"dataset": dataset} | rest))
        return load_dataset(Document.read(path).config()).objective


def _themes(rng: np.random.Generator, people: int) -> np.ndarray:
    weights = 1 / (np.arange(THEMES) + 2)
    return rng.choice(THEMES, people, p=weights / weights.sum())


def _mentions(people: int = 20_000) -> tuple[np.ndarray, np.ndarray]:
    """Each person has one theme, and mentions each of its 8 items with chance 0.8."""
    rng = np.random.default_rng(0)
    theme = _themes(rng, people)
    person, variant = np.nonzero(rng.random((people, VARIANTS)) < 0.8)
    return person, theme[person] * VARIANTS + variant


def overlapping_coverage() -> dpsub.Objective:
    return dpsub.Coverage(*_mentions(), items=range(THEMES * VARIANTS))


def overlapping_influence() -> dpsub.Objective:
    person, item = _mentions()
    items = THEMES * VARIANTS
    return dpsub.Influence(item, items + person, topics={"topic": 0.7}, items=range(items))


def overlapping_facility() -> dpsub.Objective:
    """Towns of unequal size, each with 8 sites near its centre."""
    rng = np.random.default_rng(0)
    centres = 100 * rng.random((THEMES, 2))
    points = centres[_themes(rng, 20_000)] + 0.3 * rng.normal(size=(20_000, 2))
    sites = centres.repeat(VARIANTS, axis=0) + 0.3 * rng.normal(size=(THEMES * VARIANTS, 2))
    return dpsub.FacilityLocation(points, sites, 2.0, great_circle=False)


def overlapping_features() -> dpsub.Objective:
    """A label of two bits: 40 strong features tell the first, and 20 weaker ones the second."""
    rng, rows = np.random.default_rng(0), 100_000
    bits = rng.integers(2, size=(2, rows))
    table = {"first": bits[0], "second": bits[1]}
    for number in range(60):
        bit, noise = (bits[0], 0.05) if number < 40 else (bits[1], 0.1)
        table[f"f{number}"] = bit ^ (rng.random(rows) < noise + 0.2 * rng.random())
    return dpsub.FeatureSelection(table, ["first", "second"])


def heavy_tailed_graph() -> dpsub.Objective:
    """5,000 people and 75,000 draws of an edge, whose ends have weight (i + 5)^−0.7."""
    weights = (np.arange(5_000) + 5.0) ** -0.7
    ends = np.random.default_rng(0).choice(5_000, (2, 75_000), p=weights / weights.sum())
    return dpsub.Influence(*ends, items=range(5_000))


def weak_and_strong_ties() -> dpsub.Objective:
    """10 items reach 400 people each for certain. At 0.05, 10 reach 2,000 and 300 reach 10."""
    item = np.arange(320).repeat([400] * 10 + [2_000] * 10 + [10] * 300)
    return dpsub.Coverage(np.arange(len(item)), item, weight=np.where(item < 10, 1, 0.05))


def shared_ties() -> dpsub.Objective:
    """Of 3,000 people, 40 items reach 13% each at 0.9, and 20 reach all at 0.04."""
    strong = 0.9 * (np.random.default_rng(0).random((3_000, 40)) < 0.13)
    return dpsub.Coverage.from_matrix(np.hstack([strong, np.full((3_000, 20), 0.04)]))


def groceries_with_chances() -> dpsub.Objective:
    """The real baskets, with made-up chances from 0.02 to 0.08."""
    person, item = _real(REAL["groceries"]).holdings().nonzero()
    chances = np.random.default_rng(0).uniform(0.02, 0.08, len(item))
    return dpsub.Coverage(person, item, weight=chances)


def pickups() -> tuple[np.ndarray, np.ndarray]:
    lat, lon = np.meshgrid(*(np.linspace(*axis) for axis in PICKUP_GRID.values()))
    points = np.loadtxt(REAL_DATA / REAL["pickups"]["path"], delimiter=",")
    return points, np.column_stack([lat.ravel(), lon.ravel()])


def check_ins() -> dpsub.Objective:
    """2,000 made-up people, each with 25 of the real pickups, and a radius of 500 m."""
    (points, sites), person = pickups(), np.arange(2_000).repeat(25)
    drawn = np.random.default_rng(0).choice(points, len(person))
    return dpsub.FacilityLocation(drawn, sites, 0.5, person=person)


def priced_pickups(with_free_site: bool) -> tuple[dpsub.Objective, list[float]]:
    """Made-up costs from 1 to 5. The further site costs 0.001, and reaches nobody."""
    points, sites = pickups()
    costs = np.random.default_rng(0).integers(1, 6, len(sites)).tolist()
    if with_free_site:
        sites, costs = np.vstack([sites, [0, 0]]), [*costs, 0.001]
    return dpsub.FacilityLocation(points, sites, 1), costs


def dear_and_cheap() -> dpsub.Objective:
    return dpsub.Coverage(None, ["dear", "cheap"], count=[9_000, 1_000])


def san_francisco() -> dpsub.Objective:
    table = pd.read_csv(REAL_DATA / "sf-store-distances.csv", dtype={"DestinationName": str})
    tracts = table.drop_duplicates("DestinationName")
    return dpsub.FacilityLocation.from_distances(
        tracts["DestinationName"],
        *(table[column] for column in ("DestinationName", "name", "distance")),
        5_000,
        count=tracts["demand"],
        score="step",
    )


def boost_problems() -> dict[str, Callable[[], dpsub.Objective]]:
    logging.getLogger("dpsub").setLevel(logging.ERROR)
    digg = REAL["Digg"]
    graphs = {
        "Digg": digg,
        "e-mail": REAL["e-mail"],
        "NetHEPT": {"type": "influence", "path": "NetHEPT.txt"},
        "Digg, probability 0.01": digg | {"topics": {"topic": {"probability": 0.01}}},
    }
    real = {name: lambda spec=spec: _real(spec) for name, spec in graphs.items()}
    real |= {"groceries with chances": groceries_with_chances, "check-ins": check_ins}
    generated = {
        "generated graph": heavy_tailed_graph,
        "generated weak and strong ties": weak_and_strong_ties,
        "generated shared ties": shared_ties,
    }
    return (real if REAL_DATA.is_dir() else {}) | generated


def all_problems() -> dict[str, Callable[[], dpsub.Objective]]:
    logging.getLogger("dpsub").setLevel(logging.ERROR)
    real = {name: lambda spec=spec: _real(spec) for name, spec in REAL.items()}
    generated = {
        "generated coverage": overlapping_coverage,
        "generated features": overlapping_features,
        "generated influence": overlapping_influence,
        "generated facility": overlapping_facility,
    }
    return (real if REAL_DATA.is_dir() else {}) | generated
