"""Make what was handed in fit to store, or say why it cannot be."""

import hashlib
import json
import re
from collections.abc import Mapping, Sequence
from datetime import UTC, datetime
from typing import Any

from neardup_store.db.queries.documents import NewDocument
from neardup_store.document import Document, Unreadable
from neardup_store.errors import UnreadableError, UsageError
from neardup_store.readers import ReadOptions, check_text_size, read_file

# An id and its collection must fit one b-tree entry of about 2,700 bytes.
MAX_NAME_BYTES = 2000
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")


def storable(text: str) -> str:
    """PostgreSQL takes no NUL and no lone surrogate. One U+FFFD each keeps all offsets valid."""
    if "\0" not in text:
        try:
            text.isascii() or text.encode()
        except UnicodeEncodeError:
            pass
        else:
            return text
    return _UNSTORABLE.sub("\ufffd", text)


def clean_name(name: object, what: str) -> str:
    if not isinstance(name, str):
        raise UsageError(f"the {what} must be a string, not {type(name).__name__}")
    if not name.strip():
        raise UsageError(f"the {what} is empty")
    name = storable(name)
    if len(name.encode()) > MAX_NAME_BYTES:
        raise UsageError(f"the {what} is longer than {MAX_NAME_BYTES:,} bytes")
    return name


def digest_of(content: bytes) -> bytes:
    # Not xxhash: a forged collision would make a new text pass for the stored one.
    return hashlib.sha256(content).digest()[:16]


def clean(item: Document | Unreadable, options: ReadOptions, *, read_now: bool) -> NewDocument:
    """Raises `UsageError` for an item that cannot be stored at all.

    Without `read_now`, a file's content is kept for a worker to read.
    """
    new = NewDocument(
        id=clean_name(item.id, "id"),
        title=None if item.title is None else _clean_string(item.title, "title"),
        authors=_clean_authors(item.authors),
        metadata={},
        submitted_at=_clean_time(item.submitted_at),
        flags=[],
    )
    if isinstance(item, Unreadable):
        return _failed(new, item.reason)
    new.metadata = _clean_metadata(item.metadata)
    new.flags = [_clean_string(flag, "flag") for flag in item.flags]
    if (item.text is None) == (item.content is None):
        raise UsageError("give either a text or a file's content")
    try:
        text = item.text
        if item.content is not None:
            if not isinstance(item.content, bytes):
                raise UsageError(f"the content must be bytes, not {type(item.content).__name__}")
            filename = _clean_string(item.filename or item.id, "file name")
            new.upload_digest = digest_of(item.content)
            if not read_now and len(item.content) <= options.limits.max_file_bytes:
                new.upload = (filename, item.content)
                return new
            extracted = read_file(item.content, filename, options)
            text = extracted.text
            new.flags += extracted.flags
        text = _clean_string(text, "text")
        check_text_size(text, options.limits)
    except UnreadableError as error:
        return _failed(new, str(error))
    new.text, new.digest = text, digest_of(text.encode())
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


def _clean_time(time: datetime | None) -> datetime | None:
    if time is None:
        return None
    if not isinstance(time, datetime):
        raise UsageError(f"submitted_at must be a datetime, not {type(time).__name__}")
    # The first and last year could not be read back in every time zone.
    if not 1 < time.year < 9999:
        raise UsageError(f"submitted_at is out of range: {time}")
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
