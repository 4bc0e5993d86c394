"""Accept documents: once this transaction commits, the store answers for them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from sqlalchemy import Connection

from neardup_store.db.queries import collections, documents, locks, subscriptions, work
from neardup_store.db.queries.collections import CollectionRow
from neardup_store.db.queries.documents import NewDocument, StoredDocument
from neardup_store.db.queries.subscriptions import Subscriber
from neardup_store.db.queries.work import Claim
from neardup_store.errors import UsageError
from neardup_store.results import Problem
from neardup_store.sketch.scheme import Scheme
from neardup_store.store.matching import removal
from neardup_store.store.schemes import fix_scheme


@dataclass(frozen=True)
class Terms:
    """How documents are accepted.

    With a `lease`, in seconds, the caller will do the work itself, and workers keep off that long.
    With `keep_newer`, a document does not replace one with a later `submitted_at`.
    """

    collection: str
    reference: bool = False
    bulk: bool = True
    lease: float | None = None
    keep_newer: bool = False
    subscriber: Subscriber | None = None


@dataclass
class Accepted:
    """`stored` are the keys of new rows, and of old ones that still had no result.

    `fresh` are those of the new rows that have a text to sketch. `requeued` are other documents
    that need matching again because of a replacement.
    """

    scheme: Scheme
    collection: CollectionRow
    stored: list[int] = field(default_factory=list)
    fresh: list[tuple[Claim, str]] = field(default_factory=list)
    requeued: list[int] = field(default_factory=list)
    unchanged: int = 0
    problems: list[Problem] = field(default_factory=list)


def accept(connection: Connection, incoming: Sequence[NewDocument], terms: Terms) -> Accepted:
    """The ids must be distinct."""
    locks.lock_results(connection)
    accepted = Accepted(fix_scheme(connection), open_collection(connection, terms))
    collection = accepted.collection.key
    existing = documents.find_documents(connection, collection, [new.id for new in incoming])

    to_store, replaced, kept = [], [], []
    for new in incoming:
        old = existing.get(new.id)
        if old is None:
            to_store.append(new)
        elif _replaces(new, old, terms):
            if _same_text(new, old):
                new.submitted_at = new.submitted_at or old.submitted_at
            replaced.append(old.key)
            to_store.append(new)
        else:
            kept.append(old.key)
            _keep(connection, new, old, accepted)

    if replaced:
        accepted.requeued = removal.remove(connection, replaced)
    keys = documents.insert_documents(connection, collection, to_store) if to_store else []
    accepted.stored += keys
    pending = {key: new for key, new in zip(keys, to_store, strict=True) if new.status == "pending"}
    tickets = work.enqueue(connection, list(pending), bulk=terms.bulk, lease=terms.lease)
    for key, new in pending.items():
        if new.text is not None and new.submitted_at is not None:
            identity = (collection, new.id, new.authors, new.submitted_at, new.digest)
            accepted.fresh.append((Claim(key, tickets[key], *identity), new.text))
    if terms.subscriber:
        subscriptions.subscribe(connection, keys + kept, terms.subscriber)
    return accepted


def open_collection(connection: Connection, terms: Terms) -> CollectionRow:
    """Needs the results lock."""
    found = collections.find_collection(connection, terms.collection)
    if found is None:
        return collections.create_collection(
            connection, terms.collection, reference=terms.reference
        )
    if terms.reference and not found.reference:
        raise UsageError(
            f"{found.name!r} is not a reference collection; choose another name, or change it "
            "with `neardup collection set NAME --reference`"
        )
    return found


def _same_text(new: NewDocument, old: StoredDocument) -> bool:
    if new.digest is not None and new.digest == old.digest:
        return True
    return new.upload_digest is not None and new.upload_digest == old.upload_digest


def _replaces(new: NewDocument, old: StoredDocument, terms: Terms) -> bool:
    if terms.keep_newer and new.submitted_at and new.submitted_at < old.submitted_at:
        return False
    if old.status in ("failed", "rejected"):
        return True
    if new.status != "pending":
        return False  # a file that cannot be read today must not wipe out a good text
    return not _same_text(new, old) or bool(new.authors and set(new.authors) != set(old.authors))


def _keep(
    connection: Connection, new: NewDocument, old: StoredDocument, accepted: Accepted
) -> None:
    if new.status != "pending":
        reason = f"{new.reason} (the version stored before is kept)"
        accepted.problems.append(Problem(new.id, new.status, reason))
        return
    labels = (new.title or old.title, new.metadata or old.metadata)
    if _same_text(new, old) and labels != (old.title, old.metadata):
        documents.relabel_document(connection, old.key, *labels)
    if old.status == "pending":
        accepted.stored.append(old.key)
    else:
        accepted.unchanged += 1
