"""An output folder: the files that dpsub owns in it, and the cells stored for a resume."""

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from dpsub.errors import InputError
from dpsub.experiments.identity import digest
from dpsub.experiments.results import CellResult
from dpsub.output.writing import STATE_FOLDER, holding, replace_text, tidying

FORMAT_VERSION = 1
# A cell of another format is from another version, whose results may differ: it is computed anew.
CELL_FORMAT = 2


class OutputFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._private = path / STATE_FOLDER
        self._state: dict[str, Any] = {"format": FORMAT_VERSION, "files": [], "seed": None}

    @classmethod
    @contextmanager
    def open(
        cls, path: Path, names: Iterable[str], inputs: Iterable[Path]
    ) -> Iterator["OutputFolder"]:
        """Lock the folder, and make sure that writing `names` would harm nothing."""
        folder = cls(path)
        with tidying(path), holding(path, folder._private / "lock"):
            try:
                folder._read_state()
                folder._refuse_foreign(names, inputs)
                yield folder
            finally:
                if {one.name for one in folder._private.iterdir()} <= {"lock"}:
                    shutil.rmtree(folder._private, ignore_errors=True)

    @property
    def seed(self) -> int | None:
        """The seed of the last sweep here that was given none."""
        seed: int | None = self._state["seed"]
        return seed

    def record_seed(self, seed: int) -> None:
        self._write_state(seed=seed)

    def get(self, key: str) -> CellResult | None:
        """A stored cell, or None if it is missing or not whole."""
        try:
            checksum, _, text = self._cell_path(key).read_text(encoding="utf-8").partition("\n")
        except (FileNotFoundError, UnicodeError):
            return None
        stored = json.loads(text) if checksum == digest([key, text]) else {}
        return CellResult.from_json(stored) if stored.get("format") == CELL_FORMAT else None

    def __setitem__(self, key: str, result: CellResult) -> None:
        text = json.dumps({"format": CELL_FORMAT, **result.as_json()})
        self._cell_path(key).parent.mkdir(exist_ok=True)
        replace_text(self._cell_path(key), f"{digest([key, text])}\n{text}")

    @contextmanager
    def replacing(self, outdated: Iterable[str] = ()) -> Iterator[Path]:
        """A folder to write into. Its files replace the old ones once all of them are whole."""
        staging = self._private / "staging"
        shutil.rmtree(staging, ignore_errors=True)
        staging.mkdir()
        try:
            yield staging
            names = {one.name for one in staging.iterdir()}
            self._refuse_foreign(names, ())
            stale = (set(outdated) & set(self._state["files"])) - names
            self._write_state(files=sorted(names | set(self._state["files"])))
            for name in names:
                (staging / name).replace(self.path / name)
            for name in stale:
                (self.path / name).unlink(missing_ok=True)
            self._write_state(files=sorted(set(self._state["files"]) - stale))
        finally:
            shutil.rmtree(staging, ignore_errors=True)

    def _cell_path(self, key: str) -> Path:
        return self._private / "cells" / key

    def _read_state(self) -> None:
        path = self._private / "state.json"
        try:
            state = json.loads(path.read_bytes())
            version = state["format"]
            if version == FORMAT_VERSION:
                present = [name for name in state["files"] if os.path.lexists(self.path / name)]
                self._state |= {"files": present, "seed": state["seed"] and int(state["seed"])}
        except FileNotFoundError:
            return
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{path} is damaged. Give another --output, or empty this one."
            ) from None
        if version != FORMAT_VERSION:
            raise InputError(
                f"{self.path} has result format {version}, and this dpsub reads format "
                f"{FORMAT_VERSION}. Upgrade dpsub, or give another --output."
            )

    def _write_state(self, **changes: Any) -> None:
        self._state |= changes
        replace_text(self._private / "state.json", json.dumps(self._state))

    def _refuse_foreign(self, names: Iterable[str], inputs: Iterable[Path]) -> None:
        read = {os.path.realpath(path) for path in inputs}
        for name in names:
            path = self.path / name
            if os.path.lexists(path) and name not in self._state["files"]:
                problem = "is not from an earlier run or sweep here"
            elif os.path.realpath(path) in read:
                problem = "is also an input"
            else:
                continue
            raise InputError(
                f"{path} {problem}, so it will not be replaced. Move it, or give another --output."
            )
