"""The default broker's schema, installed as plain SQL so that it needs no superuser."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from psycopg.types.json import Jsonb
from sqlalchemy import Connection

from neardup_store.db.queries import locks
from neardup_store.db.sql import run, stream

ARRIVALS = "neardup_messages"

# PGMQ's own trigger updates one row for every message, which makes all senders take turns.
_ANNOUNCE_ARRIVAL = f"""
    CREATE OR REPLACE FUNCTION pgmq.neardup_announce() RETURNS trigger LANGUAGE plpgsql
    AS $$ BEGIN NOTIFY {ARRIVALS}; RETURN NULL; END $$
"""


def install(connection: Connection, queues: Iterable[str]) -> None:
    """Does nothing where it has been done, also by `CREATE EXTENSION`."""
    missing = [name for name in map(table_suffix, queues) if not _is_announced(connection, name)]
    if not missing:
        return
    locks.lock_for_migration(connection)
    if not has_table(connection, "meta"):
        _run_script(connection)
    run(connection, _ANNOUNCE_ARRIVAL)
    for name in missing:
        if not _is_announced(connection, name):
            run(connection, "SELECT pgmq.create(%(name)s)", name=name)
            run(
                connection,
                f"""
                CREATE TRIGGER neardup_announce AFTER INSERT ON pgmq.q_{name.lower()}
                EXECUTE FUNCTION pgmq.neardup_announce()
                """,
            )


def table_suffix(queue: str) -> str:
    return re.sub(r"[^A-Za-z0-9]", "_", queue)


def has_table(connection: Connection, name: str) -> bool:
    query = "SELECT 1 FROM pg_tables WHERE schemaname = 'pgmq' AND tablename = lower(%(name)s)"
    return run(connection, query, name=name).first() is not None


def identity(connection: Connection) -> tuple[str, str]:
    """The role and the database."""
    user, name = run(connection, "SELECT session_user, current_database()").one()
    return user, name


def _is_announced(connection: Connection, name: str) -> bool:
    query = """
        SELECT 1 FROM pg_trigger t
        JOIN pg_class c ON c.oid = t.tgrelid JOIN pg_namespace n ON n.oid = c.relnamespace
        WHERE t.tgname = 'neardup_announce' AND n.nspname = 'pgmq'
          AND c.relname = lower('q_' || %(name)s)
    """
    return run(connection, query, name=name).first() is not None


def _run_script(connection: Connection) -> None:
    from pgmq.install import get_embedded_install_sql

    # Messages hold students' texts, which a monitoring role has no business reading.
    script = re.sub(
        r"(?m)^(GRANT|ALTER DEFAULT) .* TO pg_monitor;$", "", get_embedded_install_sql()
    )
    if run(connection, "SELECT 1 FROM pg_namespace WHERE nspname = 'pgmq'").first():
        # IF NOT EXISTS demands the CREATE privilege even where an administrator made the schema.
        script = script.replace("CREATE SCHEMA IF NOT EXISTS pgmq;", "NULL;")
    driver: Any = connection.connection.driver_connection
    driver.execute(script)


def list_message_tables(connection: Connection) -> list[str]:
    """Those of every queue and archive that this role may change, quoted for SQL."""
    query = """
        SELECT 'pgmq.' || quote_ident(relname)
        FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
        WHERE nspname = 'pgmq' AND relkind IN ('r', 'p') AND relname ~ '^[qa]_'
          AND has_table_privilege(c.oid, 'DELETE')
    """
    return list(run(connection, query).scalars())


def select_messages(connection: Connection, table: str) -> Iterator[dict[str, Any]]:
    return stream(connection, f"SELECT msg_id, message FROM {table}")


def replace_message(connection: Connection, table: str, number: int, message: object) -> None:
    """No `message` deletes it."""
    change = f"UPDATE {table} SET message = %(message)s" if message else f"DELETE FROM {table}"
    run(connection, f"{change} WHERE msg_id = %(number)s", number=number, message=Jsonb(message))
