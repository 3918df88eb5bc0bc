"""A release's files, and the folder that they go into."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from dpsub.errors import InputError
from dpsub.output import pictures
from dpsub.output.writing import (
    STATE_FOLDER,
    adding_to,
    durable,
    holding,
    remove_drafts,
    staging_in,
    tidying,
    write_bytes,
    write_csv,
    write_ids,
)
from dpsub.publish import wording
from dpsub.publish.comparisons import PICTURES, draw_figures
from dpsub.publish.curve import draw_curve
from dpsub.publish.guarantee import PRIVACY_COLUMNS, SOLUTION_COLUMNS, privacy_row
from dpsub.publish.map import draw_map
from dpsub.publish.publication import RADIUS, Outcome, Point, Publication, Setting
from dpsub.publish.statement import statement
from dpsub.synopses.synopsis import COUNTS_FILE, FIGURES_FILE, LAYOUT_FILE, Figure

FILES = (
    *("solution.csv", "privacy.csv", "statement.md", "estimate.csv", "estimate.png"),
    *("found.csv", "solution.geojson", "map.png", COUNTS_FILE, LAYOUT_FILE, FIGURES_FILE),
    *PICTURES,
)
# Room for all of the pictures.
_PICTURE_BYTES = 2**21


@contextmanager
def claiming(folder: Path) -> Iterator[None]:
    """Sole use of a folder that is no experiment's."""
    lock = folder / ".dpsub.lock"
    with tidying(folder), holding(folder, lock):
        try:
            if (folder / STATE_FOLDER).exists():
                raise InputError(
                    f"{folder} holds an experiment's results, which are not private. "
                    "Give the release a folder of its own with --output."
                )
            remove_drafts(folder)
            yield
        finally:
            if os.name == "posix":  # Windows removes the lock's file by itself.
                lock.unlink(missing_ok=True)


def require_unused(folder: Path) -> None:
    """Refuse a folder that holds a file of a release's names."""
    for name in FILES:
        if os.path.lexists(folder / name):
            raise InputError(
                f"{folder / name} exists, and a release never overwrites. Give another --output."
            )


def rehearse(folder: Path, setting: Setting) -> None:
    """Try all of the writing that needs no outcome, and leave nothing behind."""
    with staging_in(folder) as scratch:
        _write_texts(scratch, Publication(setting, Outcome()))
        if setting.places or "estimate" in setting.guarantee.stages:
            pictures.rehearse()
            write_bytes(scratch / "map.png", bytes(_PICTURE_BYTES))
    require_unused(folder)


def publish(folder: Path, publication: Publication) -> list[str]:
    """Write all the files or none, and return their names. Those that are there already stay."""
    with adding_to(folder) as staging:
        _write_texts(staging, publication)
        draw_pictures(staging, publication)
        return [name for name in FILES if (staging / name).exists()]


def draw_pictures(folder: Path, publication: Publication) -> None:
    """The curve, the map and the comparisons, as far as there is something to show."""
    setting, outcome = publication.setting, publication.outcome
    if outcome.estimate:
        draw_curve(folder / "estimate.png", publication)
    names, unit = setting.labels, ""
    if setting.places:
        plan = publication.site_map()
        draw_map(folder / "map.png", plan)
        names, unit = names | plan.names(), "km" * plan.on_globe
    draw_figures(folder, outcome.figures, setting.words, names, unit)


def _write_texts(folder: Path, publication: Publication) -> None:
    setting, outcome = publication.setting, publication.outcome
    row = [setting.algorithm, setting.guarantee.epsilon, *privacy_row(setting.guarantee, 1)]
    write_csv(folder / "privacy.csv", ["algorithm", "epsilon", *PRIVACY_COLUMNS], [row])
    if setting.plans is None:
        write_solution(folder, publication)
    with durable(folder / "statement.md") as file:
        file.write(statement(publication))
    if "estimate" in setting.guarantee.stages and setting.plans is None:
        _write_estimate(folder / "estimate.csv", publication)
    for name in (COUNTS_FILE, LAYOUT_FILE) if outcome.synopsis else ():
        with durable(folder / name) as file:
            file.write((outcome.synopsis or {})[name])
    if outcome.figures:
        write_figures(folder, outcome.figures)
    if outcome.found is not None:
        write_ids(folder / "found.csv", outcome.found)


def write_solution(folder: Path, publication: Publication) -> None:
    """solution.csv and, for sites on the globe, solution.geojson."""
    setting, outcome = publication.setting, publication.outcome
    header = [*SOLUTION_COLUMNS, *setting.columns]
    rows = [pair + more for pair, more in zip(outcome.solution, outcome.attributes, strict=True)]
    write_csv(folder / "solution.csv", header, rows)
    if setting.places and setting.places.on_globe:
        radii = setting.places.radii
        features = [
            {
                "type": "Feature",
                "geometry": {"type": "Point", "coordinates": [site.second, site.first]},
                "properties": dict(zip(header, row, strict=True)) | {RADIUS: radii[site.topic]},
            }
            for site, row in zip(outcome.sites, rows, strict=True)
        ]
        text = json.dumps({"type": "FeatureCollection", "features": features}, indent=1)
        with durable(folder / "solution.geojson") as file:
            # So that no name can end the script of a page that holds this text.
            file.write(text.replace("<", "\\u003c") + "\n")


def write_figures(folder: Path, figures: Iterable[Figure]) -> None:
    rows = (
        [*one[:4], *("" if x is None else float(f"{x:.7g}") for x in one[4:])] for one in figures
    )
    write_csv(folder / FIGURES_FILE, Figure._fields, rows)


def _write_estimate(path: Path, publication: Publication) -> None:
    words = publication.setting.words
    said = {"measure": words.measure} if words.is_stand_in else {}
    rows = []
    for point in publication.outcome.estimate:
        figures = (wording.rounded(one, point.high - point.low, digits=5) for one in point[3:])
        rows.append([*point[:3], *(one.replace(",", "") for one in figures), *said.values()])
    write_csv(path, [*Point._fields, *said], rows)
