"""The shapes of the API's answers, for the OpenAPI document."""

from datetime import datetime
from typing import Any, Generic, Literal, TypeVar

from pydantic import BaseModel, Field

Status = Literal["pending", "done", "too_short", "failed", "rejected"]
State = Literal["current", "replaced", "deleted"]
Item = TypeVar("Item")


class Error(BaseModel):
    error: str = Field(description="A short code, one for each HTTP status.")
    detail: str = Field(description="The cause, in one line.")


class Health(BaseModel):
    status: Literal["ok"]


class Key(BaseModel):
    name: str
    collections: list[str] = Field(description="Names or glob patterns.")
    read_only: bool = Field(False, description="Left out unless it is true.")


class Related(BaseModel):
    """A stored document and its exact Jaccard. Names are null outside the key's collections."""

    collection: str | None
    id: str | None
    title: str | None
    jaccard: float


class Refusal(Error):
    similar_to: Related


class Passage(BaseModel):
    """Offsets count code points of the stored text; the end is exclusive."""

    a_start: int | None
    a_end: int | None
    a_text: str | None
    b_start: int | None
    b_end: int | None
    b_text: str | None


class Match(BaseModel):
    """A row of `neardup.matches`. A side outside the key's collections has null for its names."""

    a_collection: str | None
    a: str | None = Field(description="Submitted later; against a reference, the submission.")
    b_collection: str | None
    b: str | None
    kind: Literal["document", "passage", "rewrite"]
    jaccard: float
    estimate: float
    a_share: float | None
    b_share: float | None
    same_author: bool | None = Field(description="Null if a side is hidden.")
    found_at: datetime


class MatchWithPassages(Match):
    passages: list[Passage] | None = Field(
        description="Null with `passages=false`, or once the answer holds too much text."
    )


class Review(BaseModel):
    """A row of `neardup.review`. A source outside the key's collections has null for its names."""

    collection: str
    id: str
    authors: list[str]
    attention: Literal["high", "look", "none"]
    unexplained_words: int
    unexplained_share: float
    source_collection: str | None
    source: str | None
    reason: str
    own_words: int


class DocumentRow(BaseModel):
    """A row of `neardup.documents`, with its review."""

    collection: str
    id: str
    title: str | None
    authors: list[str]
    status: Status
    reason: str | None
    words: int | None
    share: float | None
    flags: list[str]
    truncated: bool
    submitted_at: datetime
    metadata: dict[str, Any]
    review: Review | None = Field(description="Null for a reference, and until it is compared.")


class Checked(DocumentRow):
    matches: list[MatchWithPassages]


class FileWords(BaseModel):
    """The scored words of one file of a document that came as an archive."""

    name: str
    words: int
    matched_words: int
    unexplained_words: int


class Breakdown(BaseModel):
    later_share: float = Field(description="Of its words, those that match only later text.")
    seemingly_later_share: float = Field(description="The same, were it not for `unseen_since`.")
    files: list[FileWords]


class Link(BaseModel):
    report_url: str = Field(description="Opens the report without a login, until it expires.")


class Document(Link, Checked):
    breakdown: Breakdown | None = Field(None, description="On request; null without a share.")


class Accepted(Document):
    problem: str | None = Field(
        description="Why this hand-in did not replace the stored version, which the rest describes."
    )
    related: list[Related] = Field([], description="Recommendations; only with `reject_above`.")


class Collection(BaseModel):
    """A row of `neardup.collections`."""

    name: str
    documents: int
    reference: bool
    compare_with: list[str | None] | None = Field(
        description="Null: the whole store. A pattern that reaches beyond the key is null."
    )
    keep_in_index: bool
    exclude_quotations: bool
    exclude_bibliography: bool
    min_passage_words: int
    retention_days: int | None
    templates: list[str]
    created_at: datetime
    visible_to_all: bool
    find_rewrites: bool


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="Pass it as `after` for the next page; null at the end.")


class Decision(BaseModel):
    """A verdict with the scores of its day. A deleted other side has null for its names."""

    other_collection: str | None
    other_id: str | None
    state: State = Field(description="`replaced`: it is on an earlier version of this document.")
    other_state: State
    verdict: Literal["confirmed", "dismissed", "withdrawn"]
    note: str
    decided_by: str
    decided_at: datetime
    jaccard: float | None
    share: float | None
    other_share: float | None
    kind: Literal["document", "passage", "rewrite"] | None


class EarlierVersion(BaseModel):
    """A replaced version that had matches. `jaccard` is that of the closest."""

    submitted_at: datetime
    replaced_at: datetime
    matches: int
    jaccard: float
    share: float | None
    attention: str | None
    unexplained_words: int | None


class Verdicts(BaseModel):
    verdicts: list[Decision] = Field(description="The last one on each pair, unless withdrawn.")
    history: list[Decision] = Field(description="All that were saved, oldest first.")
    earlier_versions: list[EarlierVersion]


class Person(BaseModel):
    author: str
    exported_at: datetime
    documents: list[dict[str, Any]] = Field(description="Each with its text, matches and verdicts.")
    waiting_messages: list[dict[str, Any]]
    audit: list[dict[str, Any]] = Field(description="The rows of `neardup.audit` about them.")


class Erased(BaseModel):
    documents: int
    messages: int = Field(description="Those that waited in a queue or were held.")
