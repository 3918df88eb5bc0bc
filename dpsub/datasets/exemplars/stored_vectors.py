"""Texts' vectors, kept for next time. This only saves time, so no state of it may fail a run."""

import hashlib
import json
import os
import tempfile
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np
from platformdirs import user_cache_path

from dpsub.datasets.exemplars.embedding import Model
from dpsub.datasets.exemplars.vectors import Vectors

FOLDER_VARIABLE = "DPSUB_CACHE"
_FORMAT = 1
# A sweep reads the same records for each floor. By title, the last vectors stay in memory.
_last: dict[str, tuple[str, Vectors]] = {}


def embedded(model: Model, texts: Sequence[str], title: str, keep: bool) -> Vectors:
    """Only with `keep` are the vectors looked for on disk, or written there."""
    name = hashlib.sha256(json.dumps([_FORMAT, model.digest, texts]).encode()).hexdigest()
    path = Path(os.getenv(FOLDER_VARIABLE) or user_cache_path("dpsub"), "vectors", f"{name}.npz")
    if keep:
        with (
            suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile),
            np.load(path) as kept,
        ):
            return np.asarray(kept["vectors"])
    if _last.get(title, ("",))[0] != name:
        _last[title] = name, model.embed(texts, title)
    if keep:
        with suppress(OSError):
            _write(path, _last[title][1])
    return _last[title][1]


def _write(path: Path, vectors: Vectors) -> None:
    """Whole or not at all, and for this user's eyes alone."""
    path.parent.mkdir(parents=True, exist_ok=True)
    handle, draft = tempfile.mkstemp(dir=path.parent)
    try:
        with os.fdopen(handle, "wb") as file:
            np.savez(file, vectors=vectors)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
