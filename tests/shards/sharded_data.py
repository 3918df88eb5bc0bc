"""Generated datasets in three parts, with each person's rows spread over them."""

import numpy as np

from dpsub.config.document import Document

ROWS, ITEMS = 600, 12
_rng = np.random.default_rng(0)
_person, _item = _rng.integers(200, size=ROWS), _rng.integers(ITEMS, size=ROWS)
COLUMNS = {
    "person": [f"p{one}" for one in _person],
    "item": [f"i{one}" for one in _item],
    "topic": _rng.choice(["news", "sport"], ROWS).tolist(),
    "weight": _rng.uniform(0, 0.3, ROWS).round(3).tolist(),
    # So large that a float cannot hold a gain's units.
    "count": (_person * 20_001 % 3_000_000).tolist(),
    "person_weight": (_item * _person % 7 / 2).tolist(),
    "x": _rng.uniform(0, 10, ROWS).round(2).tolist(),
    "y": _rng.uniform(0, 10, ROWS).round(2).tolist(),
    "zone": [f"z{one}" for one in _rng.integers(9, size=ROWS)],
}
_PUBLIC = {
    "items.csv": "item,rent\n" + "".join(f"i{n},{1 + n % 4 * 2}\n" for n in range(ITEMS)),
    "sites.csv": "site,x,y\n" + "".join(f"s{n},{n % 4 * 3},{n // 4 * 4}\n" for n in range(ITEMS)),
    "drive.csv": "zone,site,distance\n"
    + "".join(f"z{z},s{s},{(z * 7 + s * 5) % 11}\n" for z in range(9) for s in range(6)),
}
_COVERAGE = {"type": "coverage", "items": "items.csv"}
_POINTS = {"type": "facility", "items": "sites.csv", "radius": 4}
_ZONES = {"type": "facility", "distances": {"path": "drive.csv"}, "radius": 5}
DATASETS = {
    "edges": (_COVERAGE, "person item"),
    "unlisted": ({"type": "coverage"}, "person item topic weight"),
    "chances": (_COVERAGE | {"topics": ["sport", "news"]}, "person item topic weight count"),
    "twice": (_COVERAGE | {"max_weight": 2, "frequency": 2}, "person item person_weight count"),
    "counted rows": (_COVERAGE, "item count"),
    "baskets": ({"type": "coverage", "format": "baskets", "header": False, "most_items": 2}, ""),
    "points": (_POINTS, "x y"),
    "people": (_POINTS | {"radius": {"near": 2, "far": 5}}, "x y person count"),
    "zones": (_ZONES | {"score": "step"}, "zone count"),
}


def write_parts(work, header, lines, parts=3):
    for part, some in enumerate(np.array_split(np.array(lines, dtype=object), parts)):
        work.write(f"parts/{part}.csv", "".join(f"{line}\n" for line in [*header, *some]))


def write_dataset(work, name, parts=3):
    """Writes its files, and gives its section of a config."""
    section, roles = DATASETS[name][0] | {"path": "parts"}, DATASETS[name][1].split()
    for file, text in _PUBLIC.items():
        work.write(file, text)
    if not roles:
        items = COLUMNS["item"]
        write_parts(work, [], [",".join(items[n : n + 1 + n % 3]) for n in range(ROWS)], parts)
        return section
    rows = zip(*(COLUMNS[role] for role in roles), strict=True)
    write_parts(work, [",".join(roles)], [",".join(map(str, row)) for row in rows], parts)
    return section | {"columns": {role: role for role in roles}}


def config_of(work, dataset, **settings):
    return Document.read(work.path / work.config(dataset, **settings)).config()
