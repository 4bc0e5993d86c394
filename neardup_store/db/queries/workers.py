"""Which workers are alive, and what there is for them to do."""

from typing import Any, NamedTuple

import psycopg
from sqlalchemy import Connection

from neardup_store.db.queries.reviews import ANY_DUE
from neardup_store.db.sql import run

WORK_CHANNEL = "neardup_work"
ALIVE_SECONDS = 20


class Outlook(NamedTuple):
    """The first five can be taken up now. `unfinished` includes what someone has taken."""

    single: bool
    bulk: bool
    outbox: bool
    uploads: bool
    notices: bool
    night: bool
    unfinished: bool


def wake(connection: Connection) -> None:
    """Once this transaction commits, workers look for work without waiting for their next poll."""
    run(connection, f"NOTIFY {WORK_CHANNEL}")


def listen(connection: psycopg.Connection[Any], channel: str) -> bool:
    """False behind a pooler, which would leave the LISTEN on a session that others use.

    A pooler makes up the process id that it gives its client.
    """
    connection.autocommit = True
    is_direct = connection.execute("SELECT pg_backend_pid()").fetchone() == (
        connection.info.backend_pid,
    )
    if is_direct:
        connection.execute(f"LISTEN {channel}".encode())
    return is_direct


def look(connection: Connection) -> Outlook:
    free = "SELECT FROM neardup_store.work WHERE coalesce(leased_until < clock_timestamp(), true)"
    query = f"""
        SELECT EXISTS ({free} AND NOT bulk), EXISTS ({free} AND bulk) OR {ANY_DUE},
               EXISTS (SELECT FROM neardup_store.outbox o WHERE due_at <= now() AND NOT EXISTS (
                   SELECT FROM neardup_store.outbox
                   WHERE subscription = o.subscription AND key < o.key)),
               EXISTS (SELECT FROM neardup_store.jobs WHERE upload IS NOT NULL),
               EXISTS (SELECT FROM neardup_store.lti_submissions WHERE due_at <= now()),
               EXISTS (SELECT FROM neardup_store.schedule WHERE due_at <= now()),
               EXISTS (SELECT FROM neardup_store.work) OR {ANY_DUE}
    """
    return Outlook(*run(connection, query).one())


def check_in(connection: Connection, host: str, pid: int, role: str) -> None:
    """A restarted container has its old host name and process id."""
    statement = f"""
        INSERT INTO neardup_store.workers AS w (host, pid, role)
        VALUES (%(host)s, %(pid)s, %(role)s)
        ON CONFLICT (host, pid) DO UPDATE SET seen_at = now(), role = excluded.role,
            started_at = CASE WHEN w.seen_at > now() - interval '{ALIVE_SECONDS} seconds'
                              THEN w.started_at ELSE now() END
    """
    run(connection, statement, host=host, pid=pid, role=role)


def check_out(connection: Connection, host: str, pid: int) -> None:
    statement = "DELETE FROM neardup_store.workers WHERE host = %(host)s AND pid = %(pid)s"
    run(connection, statement, host=host, pid=pid)


def select_alive(connection: Connection) -> list[dict[str, Any]]:
    query = f"""
        SELECT host, pid, role, started_at, seen_at FROM neardup_store.workers
        WHERE seen_at > now() - interval '{ALIVE_SECONDS} seconds' ORDER BY host, pid
    """
    return [dict(row) for row in run(connection, query).mappings()]


def summarise_outbox(connection: Connection) -> tuple[int, str | None]:
    """How many messages are unsent, and why the oldest that failed did."""
    query = """
        SELECT count(*), (SELECT last_error FROM neardup_store.outbox
                          WHERE last_error IS NOT NULL ORDER BY key LIMIT 1)
        FROM neardup_store.outbox
    """
    count, error = run(connection, query).one()
    return count, error


def seconds_waited(connection: Connection) -> float | None:
    """By the oldest document that needs work."""
    query = "SELECT extract(epoch FROM now() - min(queued_at))::float8 FROM neardup_store.work"
    return run(connection, query).scalar()
