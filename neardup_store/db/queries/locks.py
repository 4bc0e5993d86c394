"""The store's advisory locks. All end with their transaction, so they work behind PgBouncer.

They are taken in the order of this file, which is why the pipeline cannot deadlock.

A hand-in of a new id touches no result, so it takes only `lock_ids`, and never the results lock
after it. Whatever must not overlap with such a hand-in takes the results lock and then, before it
writes a row, `lock_all_hand_ins`, `lock_collection` or `lock_ids`.
"""

import hashlib
import json
from collections.abc import Collection, Sequence

from sqlalchemy import Connection

from neardup_store.db.sql import int_array, run

_NAMESPACE = 0x6E647570  # "ndup"
_MIGRATION, _RESULTS, _INDEX, _REVIEW_LIST = 1, 2, 3, 4
# PostgreSQL's table of locks has room for 64 for each connection.
_MOST_IDS = 32

# The pipeline reaches every row by an index. Statistics lag far behind during a first load, and
# must not talk the planner out of that.
_BY_INDEX = """
    set_config('enable_seqscan', 'off', true), set_config('enable_bitmapscan', 'off', true),
    set_config('enable_mergejoin', 'off', true), set_config('jit', 'off', true)
"""


def lock_for_migration(connection: Connection) -> None:
    run(connection, f"SELECT pg_advisory_xact_lock({_NAMESPACE}, {_MIGRATION})")


def lock_review_list(connection: Connection, *, wait: bool = True) -> bool:
    """Be the only one who works it off, so that only one such long job queues for the results.

    Without `wait`, it returns False if somebody else is at it.
    """
    function = "pg_advisory_xact_lock" if wait else "pg_try_advisory_xact_lock"
    return run(connection, f"SELECT {function}({_NAMESPACE}, {_REVIEW_LIST})").scalar() is not False


def anybody_waits(connection: Connection) -> bool:
    """Whether anybody waits for the results lock or the index lock."""
    query = f"""
        SELECT EXISTS (
            SELECT FROM pg_locks JOIN pg_database ON oid = database
            WHERE datname = current_database() AND locktype = 'advisory' AND NOT granted
              AND classid = {_NAMESPACE} AND objid IN ({_RESULTS}, {_INDEX}))
    """
    return run(connection, query).scalar_one() is True


def lock_results(connection: Connection) -> None:
    """Be the only one who changes stored documents, matches, collections or the scheme."""
    run(connection, f"SELECT pg_advisory_xact_lock({_NAMESPACE}, {_RESULTS}), {_BY_INDEX}")


def lock_all_hand_ins(connection: Connection) -> None:
    """Wait for the hand-ins that are under way, and let no other begin."""
    _lock_names(connection, shared=[], alone=[()])


def lock_collection(connection: Connection, name: str) -> None:
    """As `lock_all_hand_ins`, for those into the collection of this name."""
    _lock_names(connection, shared=[()], alone=[(name,)])


def lock_ids(connection: Connection, collection: str, ids: Collection[str]) -> None:
    """Be the only one who hands in these ids. For a large batch, that is the whole collection."""
    if len(ids) > _MOST_IDS:
        lock_collection(connection, collection)
    else:
        alone = [(collection, id_) for id_ in sorted(ids)]
        _lock_names(connection, shared=[(), (collection,)], alone=alone)


def _lock_names(
    connection: Connection, *, shared: Sequence[tuple[str, ...]], alone: Sequence[tuple[str, ...]]
) -> None:
    """In the order given. The empty name stands for the store."""
    statement = f"""
        SELECT CASE WHEN place <= %(shared)s THEN pg_advisory_xact_lock_shared(number)
                    ELSE pg_advisory_xact_lock(number) END, {_BY_INDEX}
        FROM unnest(%(numbers)s::int8[]) WITH ORDINALITY AS wanted (number, place)
    """
    numbers = [_number_of(name) for name in (*shared, *alone)]
    run(connection, statement, shared=len(shared), numbers=int_array(numbers))


def _number_of(name: tuple[str, ...]) -> int:
    digest = hashlib.sha256(json.dumps(["neardup", *name]).encode()).digest()
    return int.from_bytes(digest[:8], signed=True)


def share_index(connection: Connection) -> None:
    """Add to the index or search it, beside any number of others."""
    run(connection, f"SELECT pg_advisory_xact_lock_shared({_NAMESPACE}, {_INDEX}), {_BY_INDEX}")


def share_index_as_it_is(connection: Connection) -> None:
    """As `share_index`, and see nothing that is committed from now on. Call it first."""
    run(connection, "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
    share_index(connection)


def lock_index(connection: Connection) -> None:
    """Take rows out of the index while nobody adds any. Call `lock_results` first."""
    run(connection, f"SELECT pg_advisory_xact_lock({_NAMESPACE}, {_INDEX})")


def plan_by_index(connection: Connection) -> None:
    """The planner settings that come with the locks above, for a transaction that takes none."""
    run(connection, f"SELECT {_BY_INDEX}")
