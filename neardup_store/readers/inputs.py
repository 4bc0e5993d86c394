"""Paths to a stream of documents: files, folders, archives and tables."""

import io
import os
import re
import shutil
import tempfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO

from neardup_store.document import BadInput, Document, Item, Unreadable
from neardup_store.errors import UnreadableError, UsageError
from neardup_store.readers.archives import Member, list_archive
from neardup_store.readers.authors import folder_authors, is_canvas_link
from neardup_store.readers.columns import NoTextColumnError
from neardup_store.readers.downloads import Origin, origins
from neardup_store.readers.encoding import decode
from neardup_store.readers.extracted import Extracted
from neardup_store.readers.file_text import FileText
from neardup_store.readers.files import has_plugin, read_document
from neardup_store.readers.folders import list_folder, readable_name
from neardup_store.readers.kinds import ARCHIVES, binary_kind
from neardup_store.readers.limits import exceeded
from neardup_store.readers.options import ReadOptions
from neardup_store.readers.streams import (
    Allowance,
    decompressed,
    failures_as_unreadable,
    read_whole,
)
from neardup_store.readers.tables import read_table, table_format

_NO_ORIGIN = Origin()
_MARKUP = re.compile(r"</?(?:p|div|br|span|li)\b[^<>]*>", re.IGNORECASE)


@dataclass(frozen=True)
class _Place:
    """Where a file was found."""

    id: str
    prefix: str  # of the ids of the files inside it
    origin: Origin = _NO_ORIGIN
    depth: int = 0  # archives around it
    given: bool = False  # by the user, not found in a folder or archive
    allowance: Allowance | None = None

    @property
    def authors(self) -> tuple[str, ...]:
        return (self.origin.author,) if self.origin.author else ()

    def document(self, found: Extracted, content: bytes, title: str | None = None) -> Document:
        return Document(
            self.id,
            FileText.of(found, content),
            authors=self.authors,
            title=title,
            submitted_at=self.origin.submitted_at,
            flags=found.flags,
        )

    def unreadable(self, error: Exception) -> Unreadable:
        submitted_at = self.origin.submitted_at
        return Unreadable(self.id, str(error), authors=self.authors, submitted_at=submitted_at)


def read_inputs(
    paths: Iterable[str | os.PathLike[str]], options: ReadOptions | None = None
) -> Iterator[Item]:
    """Every document in `paths`, in a fixed order, with word of whatever gave none.

    Raises `UsageError` only if the one path given is a table whose columns are unclear.
    """
    options = options or ReadOptions()
    distinct = {os.path.normpath(Path(path).absolute()): Path(path) for path in paths}
    places = _places([Path(absolute) for absolute in distinct], options)
    for path, place in zip(distinct.values(), places, strict=True):
        try:
            yield from _read_path(path, place, options)
        except UsageError as error:
            if len(distinct) == 1:
                raise UsageError(f"{path}: {error}") from None
            yield BadInput(str(path), str(error))


def _read_path(path: Path, place: _Place, options: ReadOptions) -> Iterator[Item]:
    try:
        path.stat()
        members = list_folder(path) if path.is_dir() else None
    except (OSError, ValueError) as error:
        missing = isinstance(error, FileNotFoundError | ValueError)
        cause = "no such file or folder" if missing else getattr(error, "strerror", "")
        yield BadInput(str(path), cause)
        return
    if members is None:
        yield from _read_member(Member(place.id, 0, partial(_open, path)), place, options)
    elif members:
        yield from _read_members(members, place, options)
    else:
        yield BadInput(str(path), "the folder holds no files")


def _open(path: Path) -> IO[bytes]:
    file = path.open("rb")
    if file.seekable():
        return file
    with file:  # a pipe, such as /dev/stdin
        copy = tempfile.TemporaryFile()  # noqa: SIM115
        shutil.copyfileobj(file, copy)
    return copy


@dataclass(frozen=True)
class FolderFile:
    """A file below a folder. `read` gives what `read_inputs` gives for it."""

    name: str
    location: str
    read: Callable[[], Iterator[Item]]


def folder_files(
    path: str | os.PathLike[str], options: ReadOptions | None = None
) -> Iterator[FolderFile]:
    """The files below a folder, not yet read. Raises `OSError` if it cannot be listed."""
    options = options or ReadOptions()
    root = Path(os.path.normpath(Path(path).absolute()))
    for member, place in _placed(list_folder(root), _places([root], options)[0], options):
        yield FolderFile(member.name, member.location, partial(_read_found, member, place, options))


def _read_members(members: list[Member], outer: _Place, options: ReadOptions) -> Iterator[Item]:
    for member, place in _placed(members, outer, options):
        yield from _read_found(member, place, options)


def _placed(
    members: list[Member], outer: _Place, options: ReadOptions
) -> Iterator[tuple[Member, _Place]]:
    is_own = outer.origin != _NO_ORIGIN
    found = {} if is_own else _origins(members, outer.id.rpartition("/")[2], options)
    if not is_own and options.author_from == "folder":
        for name, author in folder_authors([member.name for member in members]).items():
            found[name] = found.get(name, _NO_ORIGIN)._replace(author=author)
    for member in members:
        name, origin = outer.prefix + member.name, found.get(member.name, outer.origin)
        yield member, _Place(name, name + "/", origin, outer.depth, allowance=outer.allowance)


def _origins(members: list[Member], container: str, options: ReadOptions) -> dict[str, Origin]:
    found = origins(members, container)
    if options.author_from == "auto":
        return found
    return {name: origin._replace(author=None) for name, origin in found.items()}


def _read_found(member: Member, place: _Place, options: ReadOptions) -> Iterator[Item]:
    try:
        yield from _read_member(member, place, options)
    except UsageError as error:
        yield place.unreadable(error)


def _read_member(member: Member, place: _Place, options: ReadOptions) -> Iterator[Item]:
    if not place.origin.is_work:
        return
    try:
        with failures_as_unreadable(options.limits), member.open() as file:
            size = file.seek(0, io.SEEK_END)
            allowance = Allowance(member.packed_size or size, options.limits, place.allowance)
            yield from _read_open_file(file, size, place, allowance, options)
    except UnreadableError as error:
        yield place.unreadable(error)


def _read_open_file(
    file: IO[bytes], size: int, place: _Place, allowance: Allowance, options: ReadOptions
) -> Iterator[Item]:
    limits = options.limits
    stream = decompressed(file, limits, allowance)
    if (answer := place.origin.answer) is not None:
        name = "answer.html" if _MARKUP.search(answer) else "answer.txt"
        found = read_document(answer.encode(), name, replace(options, encoding=None))
        receipt = read_whole(stream, limits)
        yield place.document(replace(found, typed=decode(receipt)), receipt)
        return
    kind = "plugin" if has_plugin(place.id) else binary_kind(stream, place.id, limits)
    if kind in ARCHIVES:
        if place.depth >= limits.max_archive_depth:
            raise exceeded(limits, "max_archive_depth")
        listing = list_archive(stream, kind, limits, allowance)
        inside = replace(place, depth=place.depth + 1, allowance=allowance)
        yield from _read_members(listing.members, inside, options)
        if listing.problem:
            raise UnreadableError(f"only its first files could be read: {listing.problem}")
        return
    # A student's spreadsheet is that student's work, not a table of other people's.
    if size and (place.given or not place.authors):
        table = table_format(stream, place.id, kind, options, given=place.given)
        try:
            if table:
                yield from read_table(stream, table, place.id, options, given=place.given)
                return
        except NoTextColumnError:
            if place.given and not place.authors:
                raise
    if size > limits.max_file_bytes:
        raise exceeded(limits, "max_file_bytes")
    if place.authors and is_canvas_link(place.id):
        yield place.document(Extracted(""), b"", "a link, which is not followed")
        return
    content = read_whole(stream, limits)
    yield place.document(read_document(content, place.id, options), content)


def _places(paths: list[Path], options: ReadOptions) -> list[_Place]:
    """Name the inputs, putting enough of the path before the ids of those that would clash."""
    names = [readable_name(path.name) for path in paths]
    given = [Member(n, 0, partial(_open, path)) for n, path in zip(names, paths, strict=True)]
    told = _origins(given, "", options)
    places = [_Place(name, "", told.get(name, _NO_ORIGIN), given=True) for name in names]
    if len(paths) < 2:
        return places
    inside = [_names_inside(path, options) for path in paths]
    ids = [found or {name} for found, name in zip(inside, names, strict=True)]
    uses = Counter(id_ for own in ids for id_ in own)
    clashing = [index for index, own in enumerate(ids) if any(uses[id_] > 1 for id_ in own)]
    length = 1
    while clashing:
        tails = ["/".join(paths[index].parts[1:][-length:]) for index in clashing]
        repeats = Counter(tails)
        for index, tail in zip(clashing, map(readable_name, tails), strict=True):
            places[index] = replace(places[index], id=tail, prefix=tail + "/")
        clashing = [i for i, tail in zip(clashing, tails, strict=True) if repeats[tail] > 1]
        length += 1
    return places


def _names_inside(path: Path, options: ReadOptions) -> set[str]:
    limits = options.limits
    try:
        with failures_as_unreadable(limits):
            if path.is_dir():
                return {member.name for member in list_folder(path)}
            if path.is_file():
                with path.open("rb") as file:
                    allowance = Allowance(path.stat().st_size, limits)
                    stream = decompressed(file, limits, allowance)
                    if (kind := binary_kind(stream, path.name, limits)) in ARCHIVES:
                        members = list_archive(stream, kind, limits, allowance).members
                        return {member.name for member in members}
    except UnreadableError:
        pass  # reported when its turn comes
    return set()
