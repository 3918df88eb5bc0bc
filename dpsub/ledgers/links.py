"""One config names one ledger, by whichever link the config is reached."""

import logging
import os
from pathlib import Path

from dpsub.config.document import Document
from dpsub.databases import Address
from dpsub.errors import InputError
from dpsub.ledgers.ledger import Ledger

log = logging.getLogger(__name__)


def find_ledger(document: Document, stated: Path | Address) -> Path | Address:
    """The ledger that exists beside any of the config's names, or else one beside the real file."""
    typed = document.tree["privacy"]["ledger"]
    try:
        is_file = Ledger(stated).path is not None
    except InputError as error:
        raise InputError(str(error), "privacy.ledger") from None
    if not (is_file and typed.place.startswith(f"{document.path}, line ")):
        return stated
    names = _names_of(document.path)
    places = [_with_real_folder(Address(typed, name.parent).file) for name in names]
    found: list[Path] = []
    for place in places:
        if os.path.lexists(place) and not any(same_file(place, other) for other in found):
            found.append(place)
    if len(found) > 1:
        raise InputError(
            f"{document.path} is a link, and so names the ledgers {' and '.join(map(str, found))}. "
            "What they spent adds up. Give the absolute path of the one to go on with, and leave "
            "the other's spending unspent in it.",
            "privacy.ledger",
        )
    if found and not os.path.lexists(places[-1]):
        log.warning(
            "the ledger %s lies beside a link to the config, where the real file cannot find it. "
            "Move it to %s.",
            found[0],
            places[-1],
        )
    return found[0] if found else places[-1]


def same_file(first: Path, second: Path) -> bool:
    try:
        return first == second or first.samefile(second)
    except OSError:
        return False


def _names_of(path: Path) -> list[Path]:
    """The path, each link that it leads through, and last the real file."""
    names = [_with_real_folder(path.absolute())]
    while names[-1].is_symlink():
        target = _with_real_folder(names[-1].parent / names[-1].readlink())
        # A pipe, as /dev/stdin may be, leads to no file.
        if target in names or not target.is_file():
            break
        names.append(target)
    return names


def _with_real_folder(path: Path) -> Path:
    return Path(os.path.normpath(Path(os.path.realpath(path.parent), path.name)))
