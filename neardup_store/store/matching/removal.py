"""Take documents, or their results, out of the store. Each function needs the results lock.

A passage that several documents hold is matched to only a few of them. When one of those goes,
its partners are searched again, so that the rest still show it. Each function returns the keys
that it has queued for that; whoever calls it drains them or leaves them to a worker.
"""

from collections.abc import Sequence

from sqlalchemy import Connection

from neardup_store.db.queries import (
    classrooms,
    documents,
    locks,
    matches,
    reviews,
    subscriptions,
    work,
)
from neardup_store.db.queries.documents import NewDocument, Outcome
from neardup_store.store.matching.indexing import remove_from_index
from neardup_store.store.matching.rewrites import coverage
from neardup_store.store.schemes import stated_scheme


def remove(connection: Connection, keys: Sequence[int]) -> list[int]:
    """Delete documents with everything that is known about them."""
    partners = _withdraw(connection, keys, rehash=True)
    documents.delete_documents(connection, keys)
    return partners


def fail(connection: Connection, keys: list[int], reason: str) -> list[int]:
    """Give up on documents. Their texts or uploads stay, for `neardup retry`."""
    # Hashing the text again may be the very thing that kills a worker.
    partners = _withdraw(connection, keys, rehash=False)
    work.finish(connection, keys)
    outcomes = [Outcome(key, "failed", reason) for key in keys]
    documents.write_outcomes(connection, outcomes, shares=False)
    subscriptions.announce(connection, keys)
    return partners


def rescore(connection: Connection, keys: list[int], *, bulk: bool = True) -> list[int]:
    """Have documents indexed and matched anew. Their old results stay in view until then."""
    if not keys:
        return []
    remove_from_index(connection, keys)
    coverage.withdraw(connection, keys)
    partners = matches.find_partners(connection, keys)
    matches.mark_stale(connection, keys)
    classrooms.mark_due(connection, [*keys, *partners])
    work.enqueue(connection, keys + partners, bulk=bulk)
    return sorted(keys + partners)


def reread(connection: Connection, key: int, read: NewDocument, *, bulk: bool) -> list[int]:
    """Give a document another reading of its file. It keeps its key, and so its verdicts.

    Its matches go at once, because their passages point into the old text.
    """
    partners = _withdraw(connection, [key], rehash=True)
    documents.replace_reading(connection, key, read)
    work.enqueue(connection, [key], bulk=bulk)
    return sorted([key, *partners])


def _withdraw(connection: Connection, keys: Sequence[int], *, rehash: bool) -> list[int]:
    locks.lock_index(connection)
    remove_from_index(connection, keys, rehash=rehash)
    coverage.withdraw(connection, keys)
    partners = matches.find_partners(connection, keys)
    matches.delete_matches_of(connection, keys)
    reviews.delete_reviews(connection, keys)
    reviews.mark_due(connection, partners)
    classrooms.mark_due(connection, [*keys, *partners])
    if not partners:
        return []
    matches.refresh_shares(connection, partners)
    subscriptions.announce(connection, partners)
    if not stated_scheme(connection).passages:
        # Only a document that had to leave matches out can gain one in place of the lost one.
        partners = documents.list_truncated(connection, partners)
    work.enqueue(connection, partners, bulk=True)
    return partners
