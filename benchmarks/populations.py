"""Generated people of many kinds, for choosing and measuring the synopsis's constants."""

import numpy as np
from scipy.spatial import KDTree, distance


def _grid(side: float, count: int) -> np.ndarray:
    return np.stack(np.meshgrid(*[np.linspace(0, side, count)] * 2), axis=-1).reshape(-1, 2)


def _blobs(rng, people, centres, spreads):
    weights = 1 / (np.arange(len(centres)) + 2)
    which = rng.choice(len(centres), people, p=weights / weights.sum())
    return centres[which] + np.resize(spreads, len(centres))[which, None] * rng.normal(
        size=(people, 2)
    )


def city(rng, people):
    """One dense centre with suburbs, and a grid of sites."""
    return _blobs(rng, people, rng.normal(6, 2, (12, 2)), rng.uniform(0.3, 1.5, 12)), _grid(12, 24)


def towns(rng, people):
    """Towns far apart, with sites only in them."""
    centres = 100 * rng.random((60, 2))
    sites = centres.repeat(8, axis=0) + 0.5 * rng.normal(size=(480, 2))
    return _blobs(rng, people, centres, rng.uniform(0.2, 0.8, 60)), sites


def villages(rng, people):
    """Tight villages in empty country, and a grid of sites."""
    return _blobs(rng, people, 30 * rng.random((40, 2)), 0.15), _grid(30, 35)


def roads(rng, people):
    """People along eight straight roads, and sites anywhere."""
    ends = 20 * rng.random((8, 2, 2))[rng.integers(8, size=people)]
    along = rng.beta(2, 3, (people, 1))
    points = ends[:, 0] * along + ends[:, 1] * (1 - along) + 0.1 * rng.normal(size=(people, 2))
    return points, 20 * rng.random((600, 2))


def even(rng, people):
    """People spread evenly, a third of them beyond the sites' area."""
    return 15 * rng.random((people, 2)) - 1.5, 12 * rng.random((300, 2))


def towers(rng, people):
    """Everyone at one of 150 addresses, whose sizes are very unequal."""
    return _blobs(rng, people, rng.normal(6, 2.5, (150, 2)), 0.0), _grid(12, 20)


def few_sites(rng, people):
    """A city with 25 possible sites."""
    return city(rng, people)[0], rng.normal(6, 2.5, (25, 2))


PLACES = (city, towns, villages, roads, even, towers, few_sites)


def baskets(rng, people, items=80, mean=4):
    """Each person has one of six tastes, and draws about `mean` items from it."""
    tastes = rng.dirichlet(3 / (np.arange(items) + 2), 6)[rng.integers(6, size=people)]
    return rng.random((people, items)) < 1 - np.exp(-mean * tastes)


def zoned(points, sites, zones, rng):
    """Each point's nearest of some zones' centres, and the table of distances from those."""
    centres = points[rng.choice(len(points), zones)] + 0.2 * rng.normal(size=(zones, 2))
    zone, site = np.divmod(np.arange(zones * len(sites)), len(sites))
    return KDTree(centres).query(points)[1], zone, site, distance.cdist(centres, sites).ravel()
