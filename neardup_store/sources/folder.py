"""A folder as a source: what `neardup ingest PATH` would read, but only the changed files."""

import os
import time
from collections.abc import Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from neardup_store.document import Item
from neardup_store.errors import UnavailableError, UsageError
from neardup_store.readers import FolderFile, ReadOptions, folder_files
from neardup_store.sources.interface import Change, Entry, Notice, Option, Source
from neardup_store.text.storable import clean_name

_READING = ("encoding", "id_column", "text_column", "author_column", "author_from")
# Some file systems keep times no finer than this.
_COARSE_SECONDS = 2


class FolderSource(Source):
    """The files below a folder, archives and tables included. Deleting a file deletes nothing."""

    options = (
        Option("path", "The folder.", metavar="PATH", required=True, positional=True),
        Option("collection", "Where its documents go.  [default: NAME]", metavar="NAME"),
        Option("author_from", "'folder' for one folder per student, or 'none'.", metavar="HOW"),
        Option("encoding", "Encoding of text files; else detected.", metavar="NAME"),
        Option("id_column", "Column of a table that holds the ids.", metavar="NAME"),
        Option("text_column", "Column that holds the texts.", metavar="NAME"),
        Option("author_column", "Column that holds the authors.", metavar="NAME"),
    )

    @classmethod
    def prepare(cls, settings: dict[str, Any]) -> dict[str, Any]:
        """The folder need not exist here: it may be mounted only where the schedule runs."""
        path = Path(os.path.normpath(Path(settings["path"]).expanduser().absolute()))
        if not settings["path"].strip() or path.is_file():
            raise UsageError(f"{settings['path']!r} is not a folder")
        if settings["collection"] is not None:
            clean_name(settings["collection"], "collection's name")
        _read_options(settings)
        return {name: v for name, v in settings.items() if v is not None} | {"path": str(path)}

    def changes(self, cursor: Mapping[str, Any]) -> Iterator[Change]:
        """No cursor: a file that is moved in, or restored, can have any date."""
        path, options = self.settings["path"], _read_options(self.settings)
        try:
            files = list(folder_files(path, options))
        except OSError as error:
            raise UnavailableError(f"cannot read the folder {path}: {error.strerror}") from None
        if not files:
            yield Notice(f"the folder {path} holds no files")
        collection = self.settings.get("collection") or self.name
        # Other settings read the same file differently.
        how = repr([self.settings.get(name) for name in _READING])
        for file in files:
            yield Entry(collection, file.name, f"{how} {_version(file)}", partial(_load, file))


def _read_options(settings: Mapping[str, Any]) -> ReadOptions:
    return ReadOptions(**{name: settings[name] for name in _READING if settings.get(name)})


def _version(file: FolderFile) -> str:
    try:
        status = Path(file.location).stat()
    except OSError:
        return "unreadable"
    # ctime also shows an edit that kept the size and set the date back, and a new permission.
    version = f"{status.st_size} {status.st_mtime_ns} {status.st_ctime_ns}"
    age = time.time() - status.st_ctime
    if status.st_ctime_ns % 1_000_000_000 == 0 and 0 <= age < _COARSE_SECONDS:
        return f"{version} recent"  # it may change again within the same tick
    return version


def _load(file: FolderFile) -> Iterator[Item]:
    """A failure of the disk or the network is not the file's fault, and is tried again."""
    if Path(file.location).is_file() and not Path(file.location).is_symlink():
        with Path(file.location).open("rb") as opened:
            opened.read(1)
    yield from file.read()
