"""Do work again: rebuild the index under a scheme, or retry what has failed."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from neardup_store.db import schema
from neardup_store.db.database import Database, atomic
from neardup_store.db.queries import documents, index, locks, matches, meanings, reviews, work
from neardup_store.db.queries.scheme import end_reindex_if_done, read_scheme, write_scheme
from neardup_store.errors import UsageError
from neardup_store.sketch.scheme import Scheme
from neardup_store.store.intake.messages import receive_held
from neardup_store.store.lookup import require_collection
from neardup_store.store.matching.pipeline import Progress, drain
from neardup_store.store.matching.reviewing import catch_up
from neardup_store.store.schemes import reproducible, stated_scheme
from neardup_store.text.storable import storable


@atomic
def initialise(connection: Connection, scheme: Scheme) -> None:
    locks.lock_results(connection)
    locks.lock_all_hand_ins(connection)
    if not documents.count_up_to(connection, 1):
        write_scheme(connection, scheme)
    elif stated_scheme(connection) != scheme:
        raise UsageError(
            "the store already holds documents under another scheme; "
            "change it with `neardup reindex` and the same options"
        )


@atomic
def begin_reindex(connection: Connection, scheme: Scheme | None) -> list[int]:
    """Empty the index and queue every document, unless that has been done for this scheme.

    The old matches stay in view, each until it has been verified under the new scheme.
    """
    locks.lock_results(connection)
    locks.lock_all_hand_ins(connection)
    locks.lock_index(connection)
    scheme = scheme or stated_scheme(connection)
    stored = read_scheme(connection)
    resuming = stored is not None and stored.reindexing and reproducible(stored) == scheme
    if not (resuming and work.list_waiting(connection)):
        write_scheme(connection, scheme, reindexing=True)
        work.enqueue_everything(connection)
        index.empty_index(connection)
        matches.mark_stale(connection, None)
        meanings.make_due(connection, None)
    return work.list_waiting(connection)


def finish_reindex(database: Database, keys: Sequence[int], progress: Progress | None) -> None:
    drain(database, keys, progress)
    receive_held(database)  # messages that came while the old hashes could not be reproduced
    with database.transaction() as connection:
        locks.lock_results(connection)
        end_reindex_if_done(connection)


class Retried(NamedTuple):
    """`without_content` counts failed documents that have nothing stored to try again with."""

    documents: int
    messages: int
    without_content: int


def retry(database: Database, collection: str | None) -> Retried:
    """Accept the held messages, and queue the failed documents."""
    messages = receive_held(database, collection and storable(collection))
    with database.transaction() as connection:
        locks.lock_results(connection)
        home = None if collection is None else require_collection(connection, collection).key
        failed = documents.list_keys(connection, home, ("failed",))
        keys = documents.reopen_failed(connection, failed)
        work.enqueue(connection, keys, bulk=True)
    return Retried(len(keys), messages, len(failed) - len(keys))


def migrate(database: Database) -> tuple[str | None, str]:
    """Bring the tables up to date, and then the reviews. Returns the revisions before and after."""
    revisions = schema.migrate(database)
    with database.transaction() as connection:
        locks.lock_results(connection)
        reviews.mark_other_versions_due(connection)
    catch_up(database)
    return revisions
