"""The files below a folder."""

import os
import unicodedata
from functools import partial
from pathlib import Path
from typing import IO

from neardup_store.readers.archives import Member, refuse
from neardup_store.readers.encoding import decode
from neardup_store.readers.kinds import advice_for, kind_by_name
from neardup_store.readers.names import is_ignored


def list_folder(root: Path) -> list[Member]:
    """Every file below `root`, by name. What cannot be read is listed too, and says why."""
    members = []
    real_root = root.resolve()
    waiting = [(os.fspath(root), "")]
    while waiting:
        folder, prefix = waiting.pop()
        try:
            with os.scandir(folder) as listed:
                entries = [entry for entry in listed if not is_ignored(entry.name)]
        except OSError as error:
            if not prefix:
                raise
            reason = f"the folder cannot be read: {error.strerror}"
            members.append(Member(prefix.rstrip("/"), 0, partial(refuse, reason), folder))
            continue
        for entry in entries:
            name = prefix + readable_name(entry.name)
            if not entry.is_dir(follow_symlinks=False):
                members.append(Member(name, 0, partial(_open, entry.path, real_root), entry.path))
            elif kind_by_name(name) == "iwork":  # macOS shows such a folder as one file
                members.append(
                    Member(name, 0, partial(refuse, str(advice_for("iwork"))), entry.path)
                )
            else:
                waiting.append((entry.path, name + "/"))
    return sorted(members, key=lambda member: member.name)


def readable_name(name: str) -> str:
    """A name from the file system as text, the same on every system."""
    if name.isascii():
        return name
    return unicodedata.normalize("NFC", decode(os.fsencode(name)))


def _open(location: str, real_root: Path) -> IO[bytes]:
    path = Path(location)
    # Whoever can write to the folder must not get the server's other files into a report.
    if path.is_symlink() and not Path(os.path.realpath(path)).is_relative_to(real_root):
        refuse("this is a link that leads out of the folder; put the file itself there")
    if not path.is_file():
        refuse("this is a link or a special file, not a document; put the file itself there")
    return path.open("rb")
