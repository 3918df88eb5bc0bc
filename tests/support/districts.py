"""A generated town of zones, as files, and its plans valued in plain NumPy."""

import numpy as np
import pandas as pd
from towns import Town

GROUPS = ["old", "young"]
SITES = [f"s{number}" for number in range(8)]
DISTRICTS = "aaabbbcc"
RENTS = [1, 2, 3, 1, 5, 4, 2, 3]
BEDS = [30, 10, 45, 20, 25, 50, 15, 35]
RADIUS = 0.35


def write_town(work, seed=0, **settings):
    """Writes config.yaml and its files. The third group of the town is not listed."""
    town = Town.generated(seed, "step")
    zones, sites = np.indices(town.distances.shape).reshape(2, -1)
    table = {"zone": zones, "site": np.take(SITES, sites), "distance": town.distances.ravel()}
    pd.DataFrame(table).to_csv(work.path / "distances.csv", index=False)
    groups, zones = town.weights.nonzero()
    people = {"zone": zones, "age": np.take([*GROUPS, "other"], groups)}
    people["n"] = town.weights[groups, zones].astype(int)
    pd.DataFrame(people).to_csv(work.path / "people.csv", index=False)
    items = {"site": SITES, "district": list(DISTRICTS), "rent": RENTS, "beds": BEDS}
    pd.DataFrame(items | {"x": range(8), "y": 0}).to_csv(work.path / "sites.csv", index=False)
    dataset = {"type": "facility", "path": "people.csv", "items": "sites.csv", "groups": GROUPS}
    dataset |= {"columns": {"zone": "zone", "count": "n", "group": "age"}}
    dataset |= {"distances": "distances.csv", "radius": RADIUS, "score": "step"}
    privacy = {"epsilon": 1e7, "ledger": "ledger.sqlite", "budget": {"epsilon": 1e8}}
    defaults = {"algorithm": "synopsis", "privacy": privacy, "trials": 1}
    work.config(dataset, 3, **defaults | settings)
    return town


def numbers(ids):
    return [SITES.index(one) for one in ids]
