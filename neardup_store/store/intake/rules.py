"""What a hand-in means for the document that is stored under its id.

This is the only place that decides it, whichever way the hand-in came. It decides on the texts, so
a file replaces nothing until both it and the stored version have been read.
"""

from datetime import UTC, datetime
from enum import Enum, auto

from neardup_store.db.queries.documents import NewDocument, StoredDocument


class Ruling(Enum):
    STORE = auto()  # as a new row, in the place of any old one with its matches
    UNCHANGED = auto()  # text, date, matches and verdicts stay; a new title or metadata is taken
    REMATCH = auto()  # as UNCHANGED, but it is matched anew, such as under other authors
    KEEP_STORED = auto()  # the hand-in is unreadable or refused, and the stored version is good
    OLDER = auto()  # the stored version was handed in later
    READ_FIRST = auto()  # a file must be read, and then the question asked again


def decide(new: NewDocument, old: StoredDocument | None) -> Ruling:
    if old is None or (old.status == "failed" and old.digest is None):
        return Ruling.STORE
    if (new.upload or old.digest is None) and not (new.upload and _same_file(new, old)):
        return Ruling.READ_FIRST
    if old.status == "rejected":
        return Ruling.STORE
    if new.status != "pending":
        return Ruling.KEEP_STORED
    if _is_older(new, old):
        return Ruling.UNCHANGED if same_text(new, old) else Ruling.OLDER
    if not same_text(new, old):
        return Ruling.STORE
    if old.status == "failed" or (new.authors and set(new.authors) != set(old.authors)):
        return Ruling.REMATCH
    return Ruling.UNCHANGED


def same_text(new: NewDocument, old: StoredDocument) -> bool:
    return (new.digest is not None and new.digest == old.digest) or _same_file(new, old)


def _same_file(new: NewDocument, old: StoredDocument) -> bool:
    return new.upload_digest is not None and new.upload_digest == old.upload_digest


def _is_older(new: NewDocument, old: StoredDocument) -> bool:
    if new.submitted_at is None or new.submitted_at >= old.submitted_at:
        return False
    # A stored date in the future must not lock out every revision that states none.
    return new.dated or old.submitted_at <= datetime.now(UTC)
