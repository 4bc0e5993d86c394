"""What is handed in: a document, or the news that an input gave none."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import datetime
from typing import Any


@dataclass(frozen=True)
class Document:
    """One piece of work, given as `text`, or as a file's `content` with its `filename`.

    `id` is unique within a collection. A `submitted_at` without a time zone is taken as UTC, and
    none means now. `metadata` is any JSON object. `flags` are warnings to show beside the result.
    `unseen_since` says that from then on the author may have saved versions which the store was
    not given, so that a report claims nobody else to have been first.
    """

    id: str
    text: str | None = field(default=None, repr=False)
    _: KW_ONLY
    authors: Sequence[str] = ()
    title: str | None = None
    metadata: Mapping[str, Any] | None = None
    submitted_at: datetime | None = None
    content: bytes | None = field(default=None, repr=False)
    filename: str | None = None
    flags: Sequence[str] = ()
    unseen_since: datetime | None = None


@dataclass(frozen=True)
class Unreadable:
    """A file that gave no text. It is stored as a `failed` document, so that it does not vanish."""

    id: str
    reason: str
    _: KW_ONLY
    authors: Sequence[str] = ()
    title: str | None = None
    submitted_at: datetime | None = None


@dataclass(frozen=True)
class BadInput:
    """Input with no identity to store it under, such as a broken row. It is only reported."""

    where: str
    reason: str


Item = Document | Unreadable | BadInput
