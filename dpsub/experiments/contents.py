"""What the files of a config hold, as a digest."""

import hashlib
import stat
from collections.abc import Iterable
from pathlib import Path

from dpsub.config.fields import Source
from dpsub.experiments.identity import digest
from dpsub.files.parts import Part
from dpsub.paths import companions, opened


class Contents:
    """Reads a file once, and again only if the file system says that it has changed."""

    def __init__(self) -> None:
        self._known: dict[Path, tuple[tuple[int, ...], str]] = {}

    def digest(self, sources: Iterable[Source]) -> str:
        parts = (source.all_parts() for source in sources)
        return digest([[(self._of_all(one), one.partition) for one in own] for own in parts])

    def _of_all(self, part: Part) -> str:
        return "".join(map(self._of, (part.path, *companions(part.path))))

    def _of(self, path: Path) -> str:
        """Empty for what is no plain file: the reader refuses it, and a device may never end."""
        try:
            status = path.stat()
        except OSError:
            return ""
        if not stat.S_ISREG(status.st_mode):
            return ""
        stamp = (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        if self._known.get(path, (None,))[0] != stamp:
            with opened(path, None) as file:
                self._known[path] = (stamp, hashlib.file_digest(file, "sha256").hexdigest())
        return self._known[path][1]
