"""One submission's bytes to text."""

import io
import time
from collections.abc import Iterator
from dataclasses import replace

from neardup_store.errors import UnreadableError
from neardup_store.readers.archives import list_archive
from neardup_store.readers.encoding import declared_encoding, decode, is_binary
from neardup_store.readers.extracted import UNREAD_FILES, Extracted, joined
from neardup_store.readers.kinds import (
    ARCHIVES,
    PASSWORD,
    advice_for,
    binary_kind,
    kind_by_name,
    text_kind,
)
from neardup_store.readers.limits import Limits, check_text_size, exceeded
from neardup_store.readers.names import extension_of
from neardup_store.readers.options import ReadOptions
from neardup_store.readers.plugins import plugin_readers
from neardup_store.readers.sandbox import run_reader
from neardup_store.readers.streams import (
    DAMAGED,
    Allowance,
    decompressed,
    failures_as_unreadable,
    read_whole,
)
from neardup_store.text.structure import Block

_ENCRYPTED_OFFICE = "EncryptedPackage".encode("utf-16-le")
_WORD_97 = "WordDocument".encode("utf-16-le")
# Less than this under the name of a binary format is a failed download, not a renamed essay.
_SHORTEST_RENAMED_TEXT = 100


def read_file(content: bytes, filename: str, options: ReadOptions | None = None) -> Extracted:
    """The text of one submission. An archive gives the texts of its readable files, joined.

    Raises `UnreadableError`, with a reason that is fit to show the author.
    """
    options = options or ReadOptions()
    limits = options.limits
    if len(content) > limits.max_file_bytes:
        raise exceeded(limits, "max_file_bytes")
    deadline = time.monotonic() + limits.max_seconds
    names, parts, failures, length = [], [], [], 0
    for name, part in _parts(content, filename, options, Allowance(len(content), limits), 0):
        if isinstance(part, Extracted):
            names.append(name)
            parts.append(part)
            length += len(part.text)
        else:
            failures.append(f"{name}: {part}")
        if length > limits.max_file_bytes:
            raise exceeded(limits, "max_file_bytes")
        if name != filename and time.monotonic() > deadline:
            raise exceeded(limits, "max_seconds")
    if not parts:
        raise UnreadableError(f"no file in the archive can be read; {failures[0]}")
    if len(parts) + len(failures) > 1:
        parts = [
            replace(part, structure=(Block("file", 0, len(part.text), name), *part.structure))
            for name, part in zip(names, parts, strict=True)
        ]
    found = joined(parts)
    if len(parts) > 1:
        check_text_size(found.text, limits)
    return replace(found, flags=tuple(sorted({*found.flags, UNREAD_FILES}))) if failures else found


def _parts(
    content: bytes, name: str, options: ReadOptions, allowance: Allowance, depth: int
) -> Iterator[tuple[str, Extracted | UnreadableError]]:
    limits = options.limits
    with failures_as_unreadable(limits):
        stream = decompressed(io.BytesIO(content), limits, allowance)
        kind = None if has_plugin(name) else binary_kind(stream, name, limits)
        if kind not in ARCHIVES:
            yield name, read_document(read_whole(stream, limits), name, options)
            return
        if depth >= limits.max_archive_depth:
            raise exceeded(limits, "max_archive_depth")
        listing = list_archive(stream, kind, limits, allowance)
    for member in listing.members:
        inner = Allowance(member.packed_size, limits, allowance)
        try:
            with failures_as_unreadable(limits):
                content = member.open().read()
                for path, part in _parts(content, member.name, options, inner, depth + 1):
                    yield path if path == member.name else f"{member.name}/{path}", part
        except UnreadableError as error:
            yield member.name, error
    if listing.problem:
        yield name, UnreadableError(listing.problem)


def has_plugin(filename: str) -> bool:
    return extension_of(filename) in plugin_readers()


def read_document(content: bytes, filename: str, options: ReadOptions) -> Extracted:
    """The text of a file that is no archive."""
    limits = options.limits
    # An empty text file is a text that is too short; other formats are never empty when saved.
    if not content and extension_of(filename) not in ("txt", "md"):
        raise UnreadableError("the file is empty; check that it was saved, and hand it in again")
    if plugin := plugin_readers().get(extension_of(filename)):
        found = run_reader(plugin, content, limits, plugin=True)
    elif (kind := binary_kind(io.BytesIO(content), filename, limits)) == "office":
        if _ENCRYPTED_OFFICE in content:
            raise UnreadableError(PASSWORD)
        named = kind_by_name(filename)
        if named in ("ppt", "xls") or _WORD_97 not in content:
            raise UnreadableError(advice_for(named or kind) or advice_for(kind))
        found = run_reader(f"{__package__}.formats.doc:read", content, limits)
    elif kind:
        found = _parse(kind, content, limits)
    else:
        found = _read_text(content, filename, options)
    check_text_size(found.text, limits)
    return found


def _read_text(content: bytes, filename: str, options: ReadOptions) -> Extracted:
    named = kind_by_name(filename)
    text = decode(content, options.encoding, declared=declared_encoding(content))
    if is_binary(text) or (not text and b"\0" in content[:1]):
        raise UnreadableError(DAMAGED if named == "binary" else _advice(named))
    if kind := text_kind(text, filename):
        if kind == "markdown":  # its parser is slow, and the source has about the same words
            check_text_size(text, options.limits)
        found = _parse(kind, text.encode("utf-8", "replace"), options.limits)
        return replace(found, typed=text) if kind == "notebook" else found
    if named and (named in ("image", "media") or len(text) < _SHORTEST_RENAMED_TEXT):
        raise UnreadableError(DAMAGED if named == "binary" else _advice(named))
    return Extracted(text)


def _advice(kind: str | None) -> str | None:
    return advice_for(kind or "other") or advice_for("other")


def _parse(kind: str, content: bytes, limits: Limits) -> Extracted:
    if advice_for(kind) or kind in ARCHIVES:
        raise UnreadableError(_advice(kind))
    return run_reader(f"{__package__}.formats.{kind}:read", content, limits)
