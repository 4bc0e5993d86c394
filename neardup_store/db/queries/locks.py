"""The store's advisory locks. All end with their transaction, so they work behind PgBouncer.

They are taken in the order of this file, which is why the pipeline cannot deadlock.
"""

from sqlalchemy import Connection

from neardup_store.db.sql import run

_NAMESPACE = 0x6E647570  # "ndup"
_MIGRATION, _RESULTS, _INDEX = 1, 2, 3

# The pipeline reaches every row by an index. Statistics lag far behind during a first load, and
# must not talk the planner out of that.
_BY_INDEX = """
    set_config('enable_seqscan', 'off', true), set_config('enable_bitmapscan', 'off', true),
    set_config('enable_mergejoin', 'off', true), set_config('jit', 'off', true)
"""


def lock_for_migration(connection: Connection) -> None:
    run(connection, f"SELECT pg_advisory_xact_lock({_NAMESPACE}, {_MIGRATION})")


def lock_results(connection: Connection) -> None:
    """Be the only one who changes documents, matches, collections or the scheme."""
    run(connection, f"SELECT pg_advisory_xact_lock({_NAMESPACE}, {_RESULTS}), {_BY_INDEX}")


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
