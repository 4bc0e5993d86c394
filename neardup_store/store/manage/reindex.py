"""Choosing the scheme, rebuilding the index, deleting and retrying."""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from sqlalchemy import Connection

from neardup_store.db.database import Database
from neardup_store.db.queries import collections, documents, index, locks, matches, receipts, work
from neardup_store.db.queries.scheme import end_reindex_if_done, read_scheme, write_scheme
from neardup_store.errors import IncompatibleStoreError, NotFoundError, UsageError
from neardup_store.sketch.scheme import Scheme
from neardup_store.store.intake.cleaning import storable
from neardup_store.store.lookup import require_collection
from neardup_store.store.matching import removal
from neardup_store.store.matching.pipeline import Progress, drain
from neardup_store.store.schemes import reproducible, stated_scheme


class Deleted(NamedTuple):
    documents: int
    requeued: list[int]


def initialise(connection: Connection, scheme: Scheme) -> None:
    locks.lock_results(connection)
    if not documents.any_document(connection):
        write_scheme(connection, scheme)
    elif stated_scheme(connection) != scheme:
        raise UsageError(
            "the store already holds documents under another scheme; "
            "change it with `neardup reindex` and the same options"
        )


def begin_reindex(connection: Connection, scheme: Scheme | None) -> list[int]:
    """Empty the index and queue every document, unless that has been done for this scheme.

    The old matches stay in view, each until it has been verified under the new scheme.
    """
    locks.lock_results(connection)
    locks.lock_index(connection)
    scheme = scheme or stated_scheme(connection)
    stored = read_scheme(connection)
    resuming = stored is not None and stored.reindexing and reproducible(stored) == scheme
    if not (resuming and work.summarise(connection)[0]):
        write_scheme(connection, scheme, reindexing=True)
        work.enqueue_everything(connection)
        index.empty_index(connection)
        matches.mark_stale(connection, None)
    return work.list_waiting(connection)


def finish_reindex(database: Database, keys: Sequence[int], progress: Progress | None) -> None:
    drain(database, keys, progress)
    with database.transaction() as connection:
        locks.lock_results(connection)
        end_reindex_if_done(connection)


def delete(connection: Connection, collection: str, ids: Sequence[str] | None) -> Deleted:
    """Without `ids`, the whole collection with its settings. One unknown id deletes nothing."""
    locks.lock_results(connection)
    home = require_collection(connection, collection)
    if ids is None:
        keys = documents.list_keys(connection, home.key)
    else:
        wanted = list(dict.fromkeys(map(storable, ids)))
        found = documents.find_documents(connection, home.key, wanted)
        if unknown := [repr(name) for name in wanted if name not in found]:
            raise NotFoundError(f"there is no document {', '.join(unknown[:10])} in {collection!r}")
        keys = sorted(document.key for document in found.values())
    requeued = removal.remove(connection, keys) if keys else []
    receipts.note_deletion(connection, home.name, None if ids is None else wanted)
    if ids is None:
        collections.delete_collection(connection, home.key)
    return Deleted(len(keys), requeued)


def settle(database: Database, requeued: Sequence[int]) -> None:
    """Search again for the partners of deleted documents."""
    # Erasing someone's work must succeed even in a store that waits for a reindex.
    with suppress(IncompatibleStoreError):
        drain(database, requeued)


def reopen_failed(connection: Connection, collection: str | None) -> tuple[list[int], int]:
    """Queue the failed documents. Also returns how many have nothing stored to try again with."""
    locks.lock_results(connection)
    home = None if collection is None else require_collection(connection, collection).key
    failed = documents.list_keys(connection, home, ("failed",))
    keys = documents.reopen_failed(connection, failed)
    work.enqueue(connection, keys, bulk=True)
    return keys, len(failed) - len(keys)
