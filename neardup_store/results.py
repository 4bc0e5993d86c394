"""What a `Store` returns. The fields of a row are the columns of its SQL view."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any


@dataclass(frozen=True)
class DocumentRow:
    collection: str
    id: str
    title: str | None
    authors: list[str]
    status: str
    reason: str | None
    words: int | None
    share: float | None
    flags: list[str]
    truncated: bool
    submitted_at: datetime
    metadata: dict[str, Any]


@dataclass(frozen=True)
class Match:
    a_collection: str
    a: str
    b_collection: str
    b: str
    kind: str
    jaccard: float
    estimate: float
    a_share: float | None
    b_share: float | None
    same_author: bool
    found_at: datetime


@dataclass(frozen=True)
class PassageRow:
    a_collection: str
    a: str
    b_collection: str
    b: str
    a_start: int
    a_end: int
    b_start: int
    b_end: int
    a_text: str
    b_text: str


@dataclass(frozen=True)
class ReviewRow:
    collection: str
    id: str
    authors: list[str]
    attention: str
    unexplained_words: int
    unexplained_share: float
    source_collection: str | None
    source: str | None
    reason: str
    own_words: int


@dataclass(frozen=True)
class Collection:
    name: str
    documents: int
    reference: bool
    compare_with: list[str] | None
    keep_in_index: bool
    exclude_quotations: bool
    exclude_bibliography: bool
    min_passage_words: int
    retention_days: int | None
    templates: list[str]
    created_at: datetime
    visible_to_all: bool = False
    find_rewrites: bool = False


@dataclass(frozen=True)
class Related:
    """A stored document and its exact Jaccard with the one in question."""

    collection: str
    id: str
    title: str | None
    jaccard: float


@dataclass(frozen=True)
class Problem:
    """An input that took no part in matching.

    `status` is `too_short`, `failed`, `rejected`, or `invalid` for input that could not be stored.
    A rejected one names the document that it is too similar to. One that is older than the stored
    version has the status `unchanged`.
    """

    id: str
    status: str
    reason: str
    similar_to: Related | None = None


@dataclass
class Result:
    """What became of the documents of one call.

    `counts` has the number of inputs by status, and under `unchanged` those that were stored
    already. `matches` are those of the new documents. `truncated` counts the new documents that
    may have more. `related` has recommendations for each id that the gate admitted.
    """

    counts: dict[str, int] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    matches: list[Match] = field(default_factory=list)
    truncated: int = 0
    related: dict[str, list[Related]] = field(default_factory=dict)


@dataclass
class CheckResult(Result):
    """Since a check stores nothing, it also brings the rows that the views would have had."""

    documents: list[DocumentRow] = field(default_factory=list)
    passages: list[PassageRow] = field(default_factory=list)
    review: list[ReviewRow] = field(default_factory=list)


@dataclass
class Run:
    """A row of `neardup.runs`."""

    kind: str
    source: str | None
    status: str
    scheduled_for: datetime | None
    started_at: datetime
    finished_at: datetime | None = None
    stored: int = 0
    unchanged: int = 0
    deleted: int = 0
    failed: int = 0
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Status:
    """`counts` are of documents by status. `unsent` counts replies and webhook messages.

    `held` counts valid queue messages that could not be accepted, and wait for `retry`.
    `awaiting_meaning` counts documents that have yet to be compared by meaning, and
    `meaning_model` has the `name` and the `revision` of the model that made the stored vectors.
    """

    counts: dict[str, int]
    oldest_pending_seconds: float | None
    workers: list[dict[str, Any]]
    schedule: dict[str, Any]
    last_runs: list[Run]
    unsent: int
    unsent_error: str | None
    malformed: int
    last_malformed: list[dict[str, Any]]
    bytes: int
    held: int = 0
    last_held: list[dict[str, Any]] = field(default_factory=list)
    awaiting_meaning: int = 0
    meaning_model: dict[str, str] | None = None
