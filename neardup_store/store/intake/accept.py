"""Accept hand-ins: once this transaction commits, the store answers for them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from sqlalchemy import Connection

from neardup_store.db.database import Database
from neardup_store.db.queries import (
    collections,
    documents,
    locks,
    passage_dates,
    receipts,
    subscriptions,
    work,
)
from neardup_store.db.queries.documents import NewDocument, StoredDocument
from neardup_store.db.queries.scheme import read_scheme
from neardup_store.db.queries.subscriptions import Subscriber
from neardup_store.db.queries.work import Claim
from neardup_store.readers import ReadOptions
from neardup_store.readers.earlier import is_earlier_reading
from neardup_store.readers.extracted import OCR
from neardup_store.results import Problem, Related
from neardup_store.store.access import audit
from neardup_store.store.intake import dating, gate, retiring
from neardup_store.store.intake.cleaning import read
from neardup_store.store.intake.rules import Ruling, decide, is_undecided, keeps_date
from neardup_store.store.lookup import open_collection
from neardup_store.store.matching import removal
from neardup_store.store.matching.indexing import add_to_index
from neardup_store.store.matching.pipeline import read_upload
from neardup_store.store.matching.sketching import sketch_stored
from neardup_store.store.schemes import fix_scheme


@dataclass(frozen=True)
class Terms:
    """How hand-ins are accepted.

    With a `lease`, in seconds, the caller will do the matching, and workers keep off that long.
    With `reject_above`, the gate is asked, and the hand-ins must come one at a time.
    With `sent_at`, they were acknowledged at that time, and undo no later revision or deletion.
    With `audit_each`, the audit gets a row for each document, and not one for the batch.
    """

    collection: str
    reference: bool = False
    reject_above: float | None = None
    bulk: bool = True
    lease: float | None = None
    subscriber: Subscriber | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    sent_at: datetime | None = None
    audit_each: bool = False


@dataclass
class Accepted:
    """`stored` are the keys of new rows, and of old ones that have no result for now.

    `claims` and `texts` are those of the new rows that can be matched at once. `requeued` are other
    documents that need matching again. `problems` are the hand-ins that left no row. `twin` is the
    document for whose sake the gate refused one.
    """

    stored: list[int] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)
    texts: dict[int, str] = field(default_factory=dict)
    requeued: list[int] = field(default_factory=list)
    unchanged: int = 0
    problems: list[Problem] = field(default_factory=list)
    twin: Related | None = None


class _UnreadError(Exception):
    def __init__(self, pairs: list[tuple[NewDocument, StoredDocument]]) -> None:
        self.pairs = pairs


def accept(
    database: Database,
    incoming: Sequence[NewDocument],
    terms: Terms,
    *,
    is_due: Callable[[Connection], bool] = lambda _: True,
    also: Callable[[Connection, Accepted], None] = lambda *_: None,
    changes_others: bool = False,
) -> Accepted:
    """The ids must be distinct. Files stay unread, for a worker, unless the rules need their text.

    `is_due` may call the hand-ins off, and `also` writes the caller's own note of them. Both run in
    the one transaction that stores them. Say `changes_others` if either changes a stored document
    that has none of these ids.

    New ids in a known collection wait only for what concerns them. All else takes the results lock.
    """
    if terms.reject_above is not None:
        (new,) = incoming
        gate.prepare(database, read(new, terms.options), terms.reject_above)
    ids = [new.id for new in incoming]
    needs_results = changes_others or terms.reject_above is not None
    while True:
        try:
            with database.transaction() as connection:
                if needs_results:
                    locks.lock_results(connection)
                locks.lock_ids(connection, terms.collection, ids)
                # Before `is_due`, which then sees the note of any deletion that has freed an id.
                if not (needs_results or _are_new(connection, terms.collection, ids)):
                    needs_results = True
                    continue
                accepted = Accepted()
                if incoming and is_due(connection):
                    _accept(connection, incoming, terms, accepted)
                also(connection, accepted)
                return accepted
        except _UnreadError as unread:  # reading takes too long to be done under the lock
            for new, old in unread.pairs:
                read(new, terms.options)
                if old.digest is None:
                    read_upload(database, old.key)
                elif is_undecided(new, old):
                    _compare_readings(database, new, old, terms.options)


def _are_new(connection: Connection, collection: str, ids: Sequence[str]) -> bool:
    """Whether storing them only adds rows. It stays so for as long as the ids are locked."""
    home = collections.find_collection(connection, collection)
    if home is None or read_scheme(connection) is None:
        return False
    return not documents.find_documents(connection, home.key, ids)


def _compare_readings(
    database: Database, new: NewDocument, old: StoredDocument, options: ReadOptions
) -> None:
    with database.transaction() as connection:
        stored = documents.load_texts(connection, [old.key]).get(old.key)
    new.earlier_readings[old.digest] = (
        stored is not None
        and new.file_text is not None
        and is_earlier_reading(stored, new.file_text, options.limits, by_ocr=OCR in old.flags)
    )


def _accept(
    connection: Connection, incoming: Sequence[NewDocument], terms: Terms, accepted: Accepted
) -> None:
    if terms.sent_at:
        incoming = _as_of(connection, incoming, terms.collection, terms.sent_at, accepted)
    if not incoming:
        return
    scheme = fix_scheme(connection)
    home = open_collection(connection, terms.collection, reference=terms.reference)
    existing = documents.find_documents(connection, home.key, [new.id for new in incoming])
    known = [(new, existing[new.id]) for new in incoming if new.id in existing]
    if unread := [pair for pair in known if decide(*pair) is Ruling.READ_FIRST]:
        raise _UnreadError(unread)

    to_store, kept = [], []
    replaced, displaced = list[int](), list[int]()
    for new in incoming:
        old = existing.get(new.id)
        if terms.reject_above is not None and decide(new, old) is Ruling.STORE:
            accepted.twin = gate.refuse_copy(connection, new, old, home, scheme, terms.reject_above)
        ruling = decide(new, old)
        if old and ruling is not Ruling.STORE:
            kept.append(old.key)
            _keep(connection, new, old, ruling, terms, accepted)
            if ruling is not Ruling.KEEP_STORED:
                dating.note_older(connection, new, old)
            continue
        to_store.append(new)
        if old:
            # Another person's work under the same id must not inherit verdicts or students' links.
            is_anothers = old.authors and new.authors and set(old.authors).isdisjoint(new.authors)
            (displaced if is_anothers else replaced).append(old.key)
            if keeps_date(new, old):
                new.submitted_at = new.submitted_at if new.dated else old.submitted_at
    pasts = dating.inherited(connection, to_store, existing)
    if displaced:
        accepted.requeued += retiring.retire(connection, displaced, "another's work took its id")
    if replaced:
        accepted.requeued += retiring.make_way(connection, replaced)
    keys = _store(connection, home.key, to_store, terms, accepted) if to_store else []
    placed = {new.id: key for new, key in zip(to_store, keys, strict=True)}
    if replaced:
        heirs = {existing[id_].key: key for id_, key in placed.items() if id_ in existing}
        retiring.pass_on(connection, heirs)
    passage_dates.write(connection, {placed[id_]: past for id_, past in pasts.items()})
    if terms.reject_above is not None and accepted.claims:
        # Indexed under the same lock, so of any number of simultaneous copies exactly one gets in.
        add_to_index(connection, sketch_stored(connection, accepted.claims, accepted.texts))
    if terms.subscriber:
        subscriptions.subscribe(connection, keys + kept, terms.subscriber)


def _as_of(
    connection: Connection,
    incoming: Sequence[NewDocument],
    collection: str,
    time: datetime,
    accepted: Accepted,
) -> list[NewDocument]:
    """Date the undated ones, and leave out those that have been deleted since."""
    deleted = receipts.deleted_since(connection, collection, [new.id for new in incoming], time)
    reason = "it was deleted after this was sent"
    accepted.problems += [Problem(id_, "invalid", reason) for id_ in sorted(deleted)]
    for new in incoming:
        new.submitted_at = new.submitted_at or time
    return [new for new in incoming if new.id not in deleted]


def _store(
    connection: Connection, home: int, batch: list[NewDocument], terms: Terms, accepted: Accepted
) -> list[int]:
    keys = documents.insert_documents(connection, home, batch)
    accepted.stored += keys
    if len(keys) == 1 or terms.audit_each:
        audit.record_documents(connection, "change", keys, "handed in")
    else:
        audit.record_collection(connection, "change", home, f"{len(keys)} documents handed in")
    pending = {key: new for key, new in zip(keys, batch, strict=True) if new.status == "pending"}
    tickets = work.enqueue(connection, list(pending), bulk=terms.bulk, lease=terms.lease)
    for key, new in pending.items():
        if new.text is not None and new.submitted_at is not None:
            identity = (home, new.id, new.authors, new.submitted_at, new.digest)
            accepted.claims.append(Claim(key, tickets[key], *identity))
            accepted.texts[key] = new.text
    return keys


def _keep(
    connection: Connection,
    new: NewDocument,
    old: StoredDocument,
    ruling: Ruling,
    terms: Terms,
    accepted: Accepted,
) -> None:
    if ruling in (Ruling.KEEP_STORED, Ruling.OLDER):
        status = "unchanged" if ruling is Ruling.OLDER else new.status
        reason = new.reason or "it is dated earlier than the stored version"
        reason += " (the version stored before is kept)"
        accepted.problems.append(Problem(new.id, status, reason, accepted.twin))
        return
    changed = old._replace(
        title=new.title or old.title,
        metadata=new.metadata or old.metadata,
        upload_digest=new.upload_digest or old.upload_digest,
    )
    if ruling in (Ruling.REMATCH, Ruling.REREAD):
        changed = changed._replace(
            authors=new.authors or old.authors, status="pending", reason=None
        )
    if ruling is Ruling.REMATCH:
        accepted.requeued += removal.rescore(connection, [old.key], bulk=terms.bulk)
    elif ruling is Ruling.REREAD:
        accepted.requeued += removal.reread(connection, old.key, new, bulk=terms.bulk)
    if changed != old:
        documents.relabel_document(connection, changed)
        audit.record_documents(connection, "change", [old.key], "handed in again, same text")
    if changed.status == "pending":
        accepted.stored.append(old.key)
    else:
        accepted.unchanged += 1
