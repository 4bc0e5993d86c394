"""The arguments of a `neardup.submit` message. No error here quotes a value."""

import base64
import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any, NamedTuple, TypeVar

from neardup_store.document import Document
from neardup_store.errors import UsageError
from neardup_store.queue.address import QUEUE_NAME, configured_queues
from neardup_store.sketch.scheme import MIN_THRESHOLD
from neardup_store.text.storable import clean_name, digest_of

_ARGUMENTS = {
    *("collection", "id", "text", "content_base64", "filename", "authors", "title", "metadata"),
    *("submitted_at", "reference", "reject_above", "reply_task", "reply_queue"),
}
_Value = TypeVar("_Value")


class ReplyTo(NamedTuple):
    task: str
    queue: str


@dataclass(frozen=True)
class Envelope:
    """One delivery of a message, unchecked. `digest` comes from `identify`.

    `sent_at` is when the broker took the message, or failing that when a worker did.
    """

    digest: bytes
    task_id: object
    arguments: Mapping[str, Any]
    sent_at: datetime
    bulk: bool
    redelivered: bool = False


@dataclass(frozen=True)
class Request:
    """What a message asks for."""

    collection: str
    document: Document
    reference: bool
    reject_above: float | None
    reply_to: ReplyTo | None


def identify(task_id: object, arguments: object) -> bytes:
    """The same for every delivery of one message, even if a client uses a task id twice."""
    return digest_of(json.dumps([task_id, arguments], default=repr).encode())


def parse(arguments: Mapping[str, Any]) -> Request:
    """Raises `UsageError`. What is left unchecked here is checked when the document is cleaned."""
    if unknown := arguments.keys() - _ARGUMENTS:
        raise UsageError(f"there is no argument {min(unknown)[:40]!r}")
    collection, id_ = _name(arguments, "collection"), _name(arguments, "id")
    text, encoded = _optional(arguments, "text", str), _optional(arguments, "content_base64", str)
    if (text is None) == (encoded is None):
        raise UsageError("give either text or content_base64")
    filename = _optional(arguments, "filename", str)
    if encoded is not None and not filename:
        raise UsageError("content_base64 needs a filename")
    authors = arguments.get("authors") or ()
    document = Document(
        id_,
        text,
        content=None if encoded is None else decode_base64(encoded),
        filename=filename,
        authors=[_as_name(a) for a in authors] if isinstance(authors, list) else _as_name(authors),
        title=arguments.get("title"),
        metadata=arguments.get("metadata"),
        submitted_at=_time(arguments.get("submitted_at")),
    )
    limit = arguments.get("reject_above")
    if limit is not None and type(limit) not in (int, float):
        raise UsageError("reject_above must be a number")
    if limit is not None and not MIN_THRESHOLD <= limit <= 1:
        raise UsageError("reject_above must be from the store's threshold to 1")
    reference = bool(_optional(arguments, "reference", bool))
    return Request(collection, document, reference, limit, reply_address(arguments))


def reply_address(arguments: Mapping[str, Any]) -> ReplyTo | None:
    task, queue = _optional(arguments, "reply_task", str), _optional(arguments, "reply_queue", str)
    if task is None and queue is None:
        return None
    if not task or not queue:
        raise UsageError("reply_task and reply_queue go together")
    if not QUEUE_NAME.fullmatch(queue):
        raise UsageError("reply_queue must be at most 47 letters, digits, dots, dashes or _")
    if queue in configured_queues():
        raise UsageError("reply_queue is one of neardup's own queues; name another")
    return ReplyTo(clean_name(task, "reply_task"), queue)


def _optional(arguments: Mapping[str, Any], name: str, kind: type[_Value]) -> _Value | None:
    value = arguments.get(name)
    if value is None or isinstance(value, kind):
        return value
    wanted = "a string" if kind is str else "true or false"
    raise UsageError(f"{name} must be {wanted}, not {type(value).__name__}")


def _name(arguments: Mapping[str, Any], name: str) -> str:
    if arguments.get(name) is None:
        raise UsageError(f"the argument {name} is missing")
    return clean_name(_as_name(arguments[name]), name)


def _as_name(value: Any) -> Any:
    """An LMS's ids are mostly numbers."""
    return str(value) if type(value) is int else value


def decode_base64(encoded: str) -> bytes:
    try:
        return base64.b64decode("".join(encoded.split()), validate=True)
    except ValueError:
        raise UsageError("content_base64 is not base64") from None


def _time(value: object) -> datetime | None:
    if value is None or isinstance(value, datetime):  # Celery's JSON has a tag for these
        return value
    try:
        if isinstance(value, str):
            return datetime.fromisoformat(value)
        if isinstance(value, int | float) and not isinstance(value, bool):
            return datetime.fromtimestamp(value, UTC)
    except (ValueError, OverflowError, OSError):
        pass
    raise UsageError("submitted_at must be like 2026-03-01T12:00:00Z, or seconds since 1970")
