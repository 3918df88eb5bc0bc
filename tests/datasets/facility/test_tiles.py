"""Cells on the globe and the plane, held against their published corners."""

import math

import numpy as np
import pytest

import dpsub
from dpsub.synopses.population import Population

CENTRES = {"city": (40.7, -74), "date line": (-17, 179.99), "pole": (89.97, 0), "plane": (5e6, -3)}


@pytest.mark.parametrize("name", CENTRES)
def test_every_point_in_reach_is_counted_in_the_cell_whose_corners_hold_it(name):
    rng, on_globe = np.random.default_rng(0), name != "plane"
    spread = [0.01, 40 if name == "pole" else 0.02] if on_globe else 2
    places = CENTRES[name] + spread * rng.uniform(-2, 2, (2020, 2))
    if on_globe:
        places[:, 1] = (places[:, 1] + 180) % 360 - 180
    points, sites = places[20:], places[:20]
    objective = dpsub.FacilityLocation(points, sites, 1, great_circle=on_globe, score="step")
    matroid = dpsub.UniformMatroid(objective.items, 3)
    chosen = dpsub.maximize(objective, matroid, epsilon=3, algorithm="synopsis", seed=0)
    cells = Population(chosen.synopsis, objective.scheme).cells[-1]

    located = cells.locate(points)
    is_inside = located < len(cells.parents) - 1
    assert is_inside[objective.reaches[0].offsets[1:] > objective.reaches[0].offsets[:-1]].all()
    corners = np.array([one[:-1] for one in cells.labels().values()]).T[located[is_inside]]
    offsets = points[is_inside] - corners[:, ::2] + 1e-8
    offsets[:, 1] %= 360 if on_globe else math.inf
    assert ((offsets >= 0) & (offsets <= corners[:, 1::2] - corners[:, ::2] + 2e-8)).all()
    best = objective.evaluate(dpsub.maximize(objective, matroid, epsilon=math.inf))
    assert objective.evaluate(chosen) > 0.9 * best
