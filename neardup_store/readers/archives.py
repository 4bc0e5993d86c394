"""The members of zip and tar archives. They are read into memory, never to a path."""

import io
import struct
import tarfile
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import IO, NoReturn, cast

from neardup_store.errors import UnreadableError
from neardup_store.readers.code_pages import IN_TEXT, IN_ZIP_NAMES, guess_code_page
from neardup_store.readers.limits import MEGABYTE, Limits, exceeded
from neardup_store.readers.names import is_ignored
from neardup_store.readers.streams import DAMAGED, FREE_BYTES, Allowance, Bounded

_INDEX_BYTES_PER_FILE = 400
_ENCRYPTED, _UTF8_NAME = 0x1, 0x800
_UNICODE_PATH_FIELD = 0x7075
_ARCHIVE_ERRORS = (
    zipfile.BadZipFile,
    tarfile.TarError,
    struct.error,
    zlib.error,
    EOFError,
    OSError,
    OverflowError,
    IndexError,
    RuntimeError,
    ValueError,
)
_LINK = "this is a link or a special file, which is not followed; hand in the file itself"


@dataclass(frozen=True)
class Member:
    """A file in an archive or a folder. `open` raises `UnreadableError` if it cannot be had."""

    name: str
    packed_size: int
    open: Callable[[], IO[bytes]]
    location: str = ""  # on disk, for the files of a folder


@dataclass(frozen=True)
class Listing:
    """An archive's files, and why the list stops early if it does."""

    members: list[Member]
    problem: str | None = None


def refuse(reason: str) -> NoReturn:
    raise UnreadableError(reason)


def open_zip(stream: IO[bytes], limits: Limits) -> zipfile.ZipFile:
    largest_index = MEGABYTE + _INDEX_BYTES_PER_FILE * limits.max_archive_files
    bounded = Bounded(stream, limits, largest_index)
    try:
        archive = zipfile.ZipFile(cast(IO[bytes], bounded))
    except _ARCHIVE_ERRORS:
        raise UnreadableError(DAMAGED) from None
    bounded.largest_read = None
    return archive


def read_zip_entry(
    archive: zipfile.ZipFile, entry: zipfile.ZipInfo, limits: Limits, allowance: Allowance
) -> bytes:
    if entry.flag_bits & _ENCRYPTED:
        refuse("the zip is protected by a password; zip the file again without one")
    # zipfile unpacks the other methods without any bound on one step's output.
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        refuse("the zip uses an unusual compression method; zip the file again with Deflate")
    if entry.file_size > limits.max_file_bytes:
        raise exceeded(limits, "max_file_bytes")
    if entry.file_size > FREE_BYTES + limits.max_expansion * entry.compress_size:
        raise exceeded(limits, "max_expansion")
    allowance.spend(entry.file_size)
    try:
        with archive.open(entry) as file:
            return file.read(entry.file_size + 1)
    except _ARCHIVE_ERRORS:
        raise UnreadableError(DAMAGED) from None


def list_archive(stream: IO[bytes], kind: str, limits: Limits, allowance: Allowance) -> Listing:
    """List a "zip" by name, or a "tar" in its own order, without folders and junk."""
    listing = _list_zip(stream, limits, allowance) if kind == "zip" else _list_tar(stream, limits)
    members = [member for member in listing.members if not is_ignored(member.name)]
    if len(members) > limits.max_archive_files:
        raise exceeded(limits, "max_archive_files")
    if not members:
        refuse(listing.problem or "the archive holds no files; hand it in again")
    return Listing(members, listing.problem)


def _list_zip(stream: IO[bytes], limits: Limits, allowance: Allowance) -> Listing:
    archive = open_zip(stream, limits)

    def open_entry(entry: zipfile.ZipInfo) -> IO[bytes]:
        if entry.external_attr >> 28 == 0o12:
            refuse(_LINK)
        return io.BytesIO(read_zip_entry(archive, entry, limits, allowance))

    entries = archive.infolist()
    names = _decoded_names([_zip_name(entry) for entry in entries], IN_ZIP_NAMES)
    members = [
        Member(name, entry.compress_size, partial(open_entry, entry))
        for name, entry in zip(names, entries, strict=True)
        if not name.endswith("/")
    ]
    return Listing(sorted(members, key=lambda member: member.name))


def _zip_name(entry: zipfile.ZipInfo) -> bytes:
    if entry.flag_bits & _UTF8_NAME:
        return entry.orig_filename.encode()
    raw, extra = entry.orig_filename.encode("cp437"), entry.extra
    while len(extra) >= 4:
        field, size = struct.unpack_from("<HH", extra)
        if field == _UNICODE_PATH_FIELD and extra[5:9] == struct.pack("<I", zlib.crc32(raw)):
            return extra[9 : 4 + size]
        extra = extra[4 + size :]
    return raw


def _list_tar(stream: IO[bytes], limits: Limits) -> Listing:
    bounded = Bounded(stream, limits, largest_read=MEGABYTE)

    def open_entry(entry: tarfile.TarInfo) -> IO[bytes]:
        entry = regular.get(entry.linkname, entry) if entry.islnk() else entry
        if not entry.isreg() or entry.issparse():
            refuse(_LINK)
        if entry.size > limits.max_file_bytes:
            raise exceeded(limits, "max_file_bytes")
        stream.seek(entry.offset_data)
        content = stream.read(max(entry.size, 0))
        return io.BytesIO(content) if len(content) == entry.size else refuse(DAMAGED)

    entries, problem = [], None
    try:
        for entry in _tar_entries(cast(IO[bytes], bounded), limits):
            entries.append(entry)
    except UnreadableError as error:
        problem = str(error)
    except _ARCHIVE_ERRORS:
        problem = DAMAGED
    regular = {entry.name: entry for entry in entries if entry.isreg()}
    raw_names = [entry.name.encode("utf-8", "surrogateescape") for entry in entries]
    members = [
        Member(name, entry.size, partial(open_entry, entry))
        for name, entry in zip(_decoded_names(raw_names, IN_TEXT), entries, strict=True)
    ]
    return Listing(members, problem)


def _tar_entries(stream: IO[bytes], limits: Limits) -> Iterator[tarfile.TarInfo]:
    with tarfile.open(fileobj=stream, mode="r:", encoding="utf-8") as archive:
        for count, entry in enumerate(archive):
            if count > 2 * limits.max_archive_files:  # folders and junk count here too
                raise exceeded(limits, "max_archive_files")
            if not entry.isdir():
                yield entry
        # tarfile takes a broken or missing header for the end of the archive.
        stream.seek(archive.offset)
        if stream.read(tarfile.BLOCKSIZE) != bytes(tarfile.BLOCKSIZE):
            refuse(DAMAGED)


def _decoded_names(raw_names: list[bytes], latin: tuple[str, ...]) -> list[str]:
    """Names as UTF-8 where they are; the others in one code page, guessed from them all."""
    names: dict[bytes, str] = {}
    for raw in raw_names:
        with suppress(UnicodeDecodeError):
            names[raw] = raw.decode()
    if legacy := [raw for raw in raw_names if raw not in names]:
        code_page = guess_code_page(b"\n".join(legacy[:1000]), latin)
        names |= {raw: raw.decode(code_page, "replace") for raw in legacy}
    return [_tidy_name(names[raw]) for raw in raw_names]


def _tidy_name(name: str) -> str:
    # macOS stores accents apart from their letters, and some Windows tools write backslashes.
    name = unicodedata.normalize("NFC", name).replace("\\", "/")
    tidy = "/".join(part for part in name.split("/") if part not in ("", ".")) or "unnamed"
    return tidy + "/" if name.endswith("/") else tidy
