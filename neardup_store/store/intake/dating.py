"""Keep the dates of a document's passages through its revisions, without keeping any old text."""

from collections.abc import Mapping, Sequence

from sqlalchemy import Connection

from neardup_store.align.precedence import NO_HISTORY, History, history_of, merged, ticks
from neardup_store.db.queries import documents, passage_dates, reports
from neardup_store.db.queries.documents import NewDocument, StoredDocument


def inherited(
    connection: Connection, batch: Sequence[NewDocument], stored: Mapping[str, StoredDocument]
) -> dict[str, History]:
    """By id, the past of each new version that has one. Ask before the stored ones are removed."""
    olds = [stored[new.id] for new in batch if _is_revision(new, stored.get(new.id))]
    found = _pasts(connection, {old.key: ticks(old.submitted_at) for old in olds})
    pasts = {old.id: found[old.key] for old in olds}
    for new in batch:
        if new.unseen_since and new.submitted_at and new.unseen_since < new.submitted_at:
            gap = NO_HISTORY._replace(gaps={ticks(new.submitted_at): ticks(new.unseen_since)})
            pasts[new.id] = merged([pasts.get(new.id, NO_HISTORY), gap])
    return pasts


def hand_down(connection: Connection, heirs: Mapping[int, int]) -> None:
    """Before documents are removed for versions that were stored under other ids."""
    works = reports.load_works(connection, list(heirs))
    pasts = _pasts(connection, {key: ticks(work.submitted_at) for key, work in works.items()})
    known = passage_dates.load(connection, list(heirs.values()))
    for key, past in pasts.items():
        known[heirs[key]] = merged([known.get(heirs[key], NO_HISTORY), past])
    passage_dates.write(connection, known)


def note_older(connection: Connection, new: NewDocument, old: StoredDocument) -> None:
    """A version that arrives after its successor dates the passages as if it had come in order."""
    if new.submitted_at and new.submitted_at < old.submitted_at and _is_revision(new, old):
        text = new.text or documents.load_texts(connection, [old.key]).get(old.key, "")
        known = passage_dates.load(connection, [old.key]).get(old.key, NO_HISTORY)
        history = merged([known, history_of(text, ticks(new.submitted_at))])
        passage_dates.write(connection, {old.key: history})


def _pasts(connection: Connection, times: Mapping[int, int]) -> dict[int, History]:
    """The histories of stored documents, with their present versions, dated by `times`."""
    if not times:
        return {}
    texts = documents.load_texts(connection, list(times))
    known = passage_dates.load(connection, list(times))
    return {
        key: merged([known.get(key, NO_HISTORY), history_of(texts.get(key, ""), time)])
        for key, time in times.items()
    }


def _is_revision(new: NewDocument, old: StoredDocument | None) -> bool:
    """An id can pass to someone else, who had nothing of its earlier text."""
    if old is None:
        return False
    return not (new.authors and old.authors) or not set(new.authors).isdisjoint(old.authors)
