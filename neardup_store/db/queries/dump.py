"""Every table and sequence of the store, out and in. The catalogue says which there are."""

from collections.abc import Iterable, Iterator, Mapping
from graphlib import TopologicalSorter
from typing import Any, NamedTuple

from sqlalchemy import Connection

from neardup_store.db.queries.audit import allow_amending
from neardup_store.db.sql import copying, run


class Table(NamedTuple):
    """Names are quoted for SQL."""

    name: str
    columns: list[str]

    @property
    def target(self) -> str:
        return f"neardup_store.{self.name} ({', '.join(self.columns)})"


def list_tables(connection: Connection) -> list[Table]:
    """Each after those that it refers to."""
    query = """
        SELECT c.oid, quote_ident(relname),
               ARRAY(SELECT quote_ident(attname) FROM pg_attribute
                     WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped
                       AND attgenerated = '' ORDER BY attnum),
               ARRAY(SELECT confrelid FROM pg_constraint
                     WHERE conrelid = c.oid AND contype = 'f' AND confrelid <> c.oid)
        FROM pg_class c
        WHERE relnamespace = 'neardup_store'::regnamespace AND relkind = 'r'
          AND relname NOT IN ('alembic_version', 'workers') ORDER BY relname
    """
    rows = {row[0]: row for row in run(connection, query)}
    order = TopologicalSorter({oid: row[3] for oid, row in rows.items()}).static_order()
    return [Table(*rows[oid][1:3]) for oid in order if oid in rows]


def begin_snapshot(connection: Connection, tables: Iterable[Table]) -> None:
    """Must come first in its transaction. Locks, because a TRUNCATE shows through a snapshot."""
    run(connection, "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
    lift_timeouts(connection)
    run(connection, f"LOCK {_names(tables)} IN ACCESS SHARE MODE")


def lift_timeouts(connection: Connection) -> None:
    run(connection, "SET LOCAL statement_timeout = 0")
    run(connection, "SET LOCAL idle_in_transaction_session_timeout = 0")


def copy_out(connection: Connection, table: Table) -> Iterator[bytes]:
    driver: Any = connection.connection.driver_connection
    with driver.cursor().copy(f"COPY {table.target} TO STDOUT (FORMAT binary)") as rows:
        yield from rows


def copy_in(connection: Connection, table: Table, pieces: Iterable[bytes]) -> None:
    with copying(connection, table.target) as copy:
        for piece in pieces:
            copy.write(piece)


def read_sequences(connection: Connection) -> dict[str, int | None]:
    query = "SELECT sequencename, last_value FROM pg_sequences WHERE schemaname = 'neardup_store'"
    return {name: value for name, value in run(connection, query)}


def write_sequences(connection: Connection, values: Mapping[str, int | None]) -> None:
    statement = "SELECT setval('neardup_store.' || quote_ident(%(name)s), %(value)s)"
    for name, value in values.items():
        if value is not None:
            run(connection, statement, name=name, value=value)


def holds_anything(connection: Connection) -> bool:
    """A store that is made for an older backup lacks the newer tables."""
    chosen = ("collections", "sources", "api_keys", "lti_platforms")
    names = (table.name for table in list_tables(connection) if table.name in chosen)
    query = " OR ".join(f"EXISTS (SELECT FROM neardup_store.{name})" for name in names)
    return bool(run(connection, f"SELECT {query}").scalar())


def empty(connection: Connection, tables: Iterable[Table]) -> None:
    """Of the rows that a new store starts with."""
    allow_amending(connection)
    run(connection, f"TRUNCATE {_names(tables)}")


def finish_restore(connection: Connection, tables: Iterable[Table]) -> None:
    """Whoever was working on the old store is not working on this one."""
    run(connection, "UPDATE neardup_store.work SET leased_until = NULL")
    run(connection, "UPDATE neardup_store.runs SET status = 'interrupted' WHERE status = 'running'")
    run(connection, f"ANALYZE {_names(tables)}")


def _names(tables: Iterable[Table]) -> str:
    return ", ".join(f"neardup_store.{table.name}" for table in tables)
