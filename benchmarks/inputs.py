"""Generated inputs for the speed benchmarks, written where both sides can read them."""

import gzip
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from benchmarks.harness import serve

ITEMS = 10_000


def popular(rng: np.random.Generator, items: int, draws: int) -> np.ndarray:
    weights = 1 / (np.arange(items) + 10)
    return rng.choice(items, draws, p=weights / weights.sum()).astype(np.int32)


def coverage(folder: Path, people: int = 1_000_000) -> None:
    """Each person draws 5 of 10,000 items with weight 1/(i+10)."""
    person = np.arange(people, dtype=np.int32).repeat(5)
    item = popular(np.random.default_rng(0), ITEMS, len(person))
    if people == 1_000_000:
        np.savez(folder / "coverage.npz", person=person, item=item)
    options = pyarrow.csv.WriteOptions(quoting_style="none")
    table = pa.table({"person": person, "item": item})
    pyarrow.csv.write_csv(table, folder / f"coverage-{people}.csv", options)
    (folder / "items.csv").write_text("item\n" + "".join(f"{i}\n" for i in range(ITEMS)))


def messy(folder: Path) -> None:
    """Coverage files of two sizes: gzip, UTF-16, a title, semicolons, padded quotes and accents."""
    for people in (50_000, 500_000):
        items = popular(np.random.default_rng(0), ITEMS, 5 * people)
        rows = "".join(f' "Zoë {row // 5}" ; "{item}"\r\n' for row, item in enumerate(items))
        content = f"Visits\r\nperson;item\r\n{rows}".encode("utf-16")
        (folder / f"messy-{people}.csv.gz").write_bytes(gzip.compress(content, 1))


def facility(folder: Path) -> None:
    """20,000 people and 1,000 sites in a unit square, whose diagonal is within the radius."""
    rng = np.random.default_rng(0)
    points, sites = rng.random((20_000, 2)), rng.random((1_000, 2))
    np.savez(folder / "facility.npz", points=points, sites=sites, radius=1.5)


def influence(folder: Path) -> None:
    """100,000 nodes and 1,000,000 distinct edges: heavy-tailed sources, uniform targets."""
    rng, nodes, edges = np.random.default_rng(0), 100_000, 1_000_000
    weights = (np.arange(nodes) + 10.0) ** -0.6
    source = rng.choice(nodes, 2 * edges, p=weights / weights.sum())
    target = rng.integers(nodes, size=len(source))
    keys = np.unique((source * nodes + target)[source != target])
    source, target = np.divmod(np.sort(rng.choice(keys, edges, replace=False)), nodes)
    np.savez(folder / "influence.npz", source=source, target=target, nodes=nodes)
    pyarrow.csv.write_csv(pa.table({"source": source, "target": target}), folder / "graph.csv")
    pyarrow.csv.write_csv(pa.table({"id": np.arange(0, nodes, 2)}), folder / "audience.csv")


def features(folder: Path) -> None:
    """100,000 rows of 500 features with 4 values, each a noisy copy of a two-class label."""
    rng, rows = np.random.default_rng(0), 100_000
    label = rng.integers(2, size=rows, dtype=np.int8)
    columns = [
        np.where(rng.random(rows) < strength, label, rng.integers(4, size=rows, dtype=np.int8))
        for strength in 0.25 * rng.random(500) ** 3
    ]
    np.savez(folder / "features.npz", table=np.array(columns).T, label=label)
    table = pa.table({"label": label} | {f"f{i}": column for i, column in enumerate(columns)})
    pyarrow.csv.write_csv(table, folder / "features.csv")


def exemplars(folder: Path) -> None:
    """200,000 people and 10,000 candidates around 50 subjects, in 384 dimensions."""
    from benchmarks.exemplar_sets import generated

    people, pool = generated(0, 200_000, 10_000, subjects=50)
    np.save(folder / "people.npy", people)
    np.save(folder / "pool.npy", pool)


if __name__ == "__main__":
    tasks = {task.__name__: task for task in (coverage, messy, facility, influence, features)}
    serve(
        tasks
        | {"exemplars": exemplars, "coverage_large": lambda folder: coverage(folder, 10_000_000)}
    )
