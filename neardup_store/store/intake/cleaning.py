"""Make what was handed in fit to store, or say why it cannot be."""

import json
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any, cast

from neardup_store.db.queries.documents import NewDocument
from neardup_store.document import Document, Unreadable
from neardup_store.errors import UnreadableError, UsageError
from neardup_store.readers import ReadOptions, check_text_size, read_file
from neardup_store.readers.file_text import FileText
from neardup_store.text.storable import clean_name, digest_of, storable


def clean(item: Document | Unreadable, options: ReadOptions) -> NewDocument:
    """Raises `UsageError` for an item that cannot be stored at all. A file is not read yet."""
    new = NewDocument(
        id=clean_name(item.id, "id"),
        title=None if item.title is None else _clean_string(item.title, "title"),
        authors=_clean_authors(item.authors),
        metadata={},
        submitted_at=_clean_time(item.submitted_at, "submitted_at"),
        flags=[],
        dated=item.submitted_at is not None,
    )
    if isinstance(item, Unreadable):
        return _failed(new, item.reason)
    new.metadata = _clean_metadata(item.metadata)
    new.unseen_since = _clean_time(item.unseen_since, "unseen_since")
    new.flags = [_clean_string(flag, "flag") for flag in item.flags]
    if (item.text is None) == (item.content is None):
        raise UsageError("give either a text or a file's content")
    if item.content is None:
        _clean_string(item.text, "text")
        return _with_text(new, cast(str, item.text), new.flags, options)
    if not isinstance(item.content, bytes):
        raise UsageError(f"the content must be bytes, not {type(item.content).__name__}")
    new.upload = (_clean_string(item.filename or item.id, "file name"), item.content)
    new.upload_digest = digest_of(item.content)
    # A file that is too large fails at once, and is not kept for a worker.
    return read(new, options) if len(item.content) > options.limits.max_file_bytes else new


def read(new: NewDocument, options: ReadOptions) -> NewDocument:
    """Turn its file, if it still has one, into a text or into the reason why there is none."""
    if new.upload is None:
        return new
    (filename, content), new.upload = new.upload, None
    try:
        extracted = read_file(content, filename, options)
    except UnreadableError as error:
        return _failed(new, str(error))
    new.flags += extracted.flags
    return _with_text(new, FileText.of(extracted, content), extracted.flags, options)


def _with_text(
    new: NewDocument, text: str, flags: Sequence[str], options: ReadOptions
) -> NewDocument:
    try:
        check_text_size(text, options.limits)
    except UnreadableError as error:
        return _failed(new, str(error))
    new.take_text(text, flags)
    return new


def _failed(new: NewDocument, reason: str) -> NewDocument:
    new.status, new.reason = "failed", storable(reason)
    return new


def _clean_string(value: object, what: str) -> str:
    if not isinstance(value, str):
        raise UsageError(f"the {what} must be a string, not {type(value).__name__}")
    return storable(value)


def _clean_authors(authors: Sequence[str] | None) -> list[str]:
    if not authors:
        return []
    names = [authors] if isinstance(authors, str) else authors
    if not isinstance(names, Sequence | set | frozenset):
        raise UsageError(f"the authors must be a list of strings, not {type(names).__name__}")
    # A blank would make everyone who has it the same author, and hide their matches.
    cleaned = (_clean_string(name, "author").strip() for name in names)
    return list(dict.fromkeys(filter(None, cleaned)))


def _clean_time(time: datetime | None, name: str) -> datetime | None:
    if time is None:
        return None
    if not isinstance(time, datetime):
        raise UsageError(f"{name} must be a datetime, not {type(time).__name__}")
    # The first and last year could not be read back in every time zone.
    if not 1 < time.year < 9999:
        raise UsageError(f"{name} is out of range: {time}")
    return time if time.tzinfo else time.replace(tzinfo=UTC)


def _clean_metadata(metadata: Mapping[str, Any] | None) -> dict[str, Any]:
    if metadata is None:
        return {}
    if not isinstance(metadata, Mapping):
        raise UsageError(f"the metadata must be a JSON object, not {type(metadata).__name__}")
    try:
        plain = json.loads(json.dumps(dict(metadata), allow_nan=False))
        return {storable(key): _storable_json(value) for key, value in plain.items()}
    except (TypeError, ValueError, RecursionError) as error:
        raise UsageError(f"the metadata is not JSON: {error}") from None


def _storable_json(value: object) -> object:
    if isinstance(value, dict):
        return {storable(key): _storable_json(inner) for key, inner in value.items()}
    if isinstance(value, list):
        return [_storable_json(inner) for inner in value]
    return storable(value) if isinstance(value, str) else value
