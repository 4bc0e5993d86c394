"""Which documents are compared by meaning. The functions that write need the results lock.

They are the documents of the collections that ask for rewrites, and of the reference collections
that those are compared with. No other document has vectors.
"""

from collections.abc import Iterable, Sequence
from contextlib import suppress

from sqlalchemy import Connection

from neardup_store.db.queries import (
    collections,
    documents,
    meanings,
    reviews,
    rewrites,
    subscriptions,
)
from neardup_store.db.queries.collections import CollectionRow
from neardup_store.errors import IncompatibleStoreError
from neardup_store.store.matching.pairing import may_pair
from neardup_store.store.matching.reviewing import follow_change
from neardup_store.store.matching.sketching import Entry


def covered(connection: Connection) -> list[CollectionRow]:
    if not collections.any_finds_rewrites(connection):
        return []
    homes = collections.load_collections(connection).values()
    asking = [home for home in homes if home.find_rewrites]
    return asking + [home for home in references_of(asking, homes) if not home.find_rewrites]


def references_of(
    asking: Sequence[CollectionRow], homes: Iterable[CollectionRow]
) -> list[CollectionRow]:
    return [h for h in homes if h.reference and any(may_pair(one, h) for one in asking)]


def admit(connection: Connection, entries: Sequence[Entry], finished: Sequence[int]) -> None:
    """Queue those of the entries that are finished, covered and new."""
    homes = {home.key for home in covered(connection)}
    inside = {entry.party.key for entry in entries if entry.party.collection.key in homes}
    if keys := sorted(inside.intersection(finished)):
        meanings.add(connection, keys)
        documents.mark_truncated(connection, meanings.list_truncated(connection, keys))


def update(connection: Connection) -> None:
    """After a change of the collections, queue what is covered and delete all other vectors."""
    homes = [home.key for home in covered(connection)]
    if dropped := meanings.list_outside(connection, homes):
        withdraw(connection, dropped)
        meanings.delete(connection, dropped)
        with suppress(IncompatibleStoreError):  # the reindex that it waits for reviews everything
            follow_change(connection)
    meanings.forget_unused_model(connection)
    if homes:
        meanings.add(connection, meanings.list_missing(connection, homes))


def withdraw(connection: Connection, keys: Sequence[int]) -> None:
    """Delete these documents' rewrites, and have both sides compared again."""
    sides = rewrites.delete_involving(connection, keys)
    meanings.make_due(connection, [*keys, *sides])
    if sides:
        reviews.mark_due(connection, sides)
        subscriptions.announce(connection, sides)
