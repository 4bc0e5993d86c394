"""What a hand-in means for the document that is stored under its id.

This is the only place that decides it, whichever way the hand-in came. It decides on the texts, so
a file replaces nothing until both it and the stored version have been read.
"""

from enum import Enum, auto

from neardup_store.db.queries.documents import NewDocument, StoredDocument
from neardup_store.readers.extracted import OCR, UNREAD_PAGES, UNREAD_PICTURES

_UNREAD = frozenset((UNREAD_PAGES, UNREAD_PICTURES))


class Ruling(Enum):
    STORE = auto()  # as a new row, in the place of any old one with its matches
    UNCHANGED = auto()  # text, date, matches and verdicts stay; a new title or metadata is taken
    REMATCH = auto()  # as UNCHANGED, but it is matched anew, such as under other authors
    REREAD = auto()  # as REMATCH, with today's reading of the same file in the place of the text
    KEEP_STORED = auto()  # the hand-in is unreadable or refused, and the stored version is good
    OLDER = auto()  # the stored version was handed in later
    READ_FIRST = auto()  # a file must be read, and then the question asked again


def decide(new: NewDocument, old: StoredDocument | None) -> Ruling:
    if old is None or (old.status == "failed" and old.digest is None):
        return Ruling.STORE
    is_known_file = new.upload and _same_file(new, old) and not _may_read_better(old)
    if ((new.upload or old.digest is None) and not is_known_file) or is_undecided(new, old):
        return Ruling.READ_FIRST
    if old.status == "rejected":
        return Ruling.STORE
    if new.status != "pending":
        return Ruling.KEEP_STORED
    if _is_better_reading(new, old):
        return Ruling.REREAD
    if _is_older(new, old):
        return Ruling.UNCHANGED if same_text(new, old) else Ruling.OLDER
    if not same_text(new, old):
        return Ruling.STORE
    if old.status == "failed" or (new.authors and set(new.authors) != set(old.authors)):
        return Ruling.REMATCH
    return Ruling.UNCHANGED


def same_text(new: NewDocument, old: StoredDocument) -> bool:
    return (new.digest is not None and new.digest == old.digest) or _same_file(new, old)


def keeps_date(new: NewDocument, old: StoredDocument) -> bool:
    """Whether a new row is no revision: it has the same text, or a .doc that was refused before."""
    was_refused = _has_unknown_file(old) and "(.doc)" in (old.reason or "")
    return same_text(new, old) or (was_refused and bool(new.file_text and new.file_text.is_word_97))


def is_undecided(new: NewDocument, old: StoredDocument) -> bool:
    """Whether the texts must be compared to tell if the stored one was read from this file."""
    differ = new.file_text is not None and old.digest not in (None, new.digest)
    return differ and _has_unknown_file(old) and old.digest not in new.earlier_readings


def _has_unknown_file(old: StoredDocument) -> bool:
    """Release 0.1.0 kept no digest of the files that it read from disk."""
    return old.reading is None and old.upload_digest is None


def _same_file(new: NewDocument, old: StoredDocument) -> bool:
    if new.earlier_readings.get(old.digest):
        return True
    return new.upload_digest is not None and new.upload_digest == old.upload_digest


def _may_read_better(old: StoredDocument) -> bool:
    return old.digest is not None and (old.reading is None or not _UNREAD.isdisjoint(old.flags))


def _is_better_reading(new: NewDocument, old: StoredDocument) -> bool:
    """The same file, or one with the same text, gives another text, structure or flags today."""
    if new.file_text is None or (new.digest, new.reading) == (old.digest, old.reading or b""):
        return False
    if OCR in old.flags and OCR not in new.flags and not _UNREAD.isdisjoint(new.flags):
        return False  # Tesseract is missing today
    return _same_file(new, old) or (new.digest == old.digest and not _is_older(new, old))


def _is_older(new: NewDocument, old: StoredDocument) -> bool:
    if new.submitted_at is None or new.submitted_at >= old.submitted_at:
        return False
    # A stored date in the future must not lock out every revision that states none.
    return new.dated or not old.is_postdated
