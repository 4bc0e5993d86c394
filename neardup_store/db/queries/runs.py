"""The schedule, the record of runs, and the documents whose retention period has ended."""

from dataclasses import fields
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection

from neardup_store.db.sql import run
from neardup_store.results import Run

_NAMESPACE = 0x6E647573  # "ndus"; the second number is a source's key, or one of these:
NIGHT, RETENTION = 0, -1


def upload_job(number: int) -> int:
    return RETENTION - number


class ScheduleRow(NamedTuple):
    cron: str
    time_zone: str
    due_at: datetime
    now: datetime


def hold(connection: Connection, job: int, *, wait: bool) -> bool:
    """Be the only one on a job for as long as this transaction, which may idle, stays open."""
    run(
        connection,
        """
        SELECT set_config(name, '0', true) FROM pg_settings WHERE name IN (
            'idle_in_transaction_session_timeout', 'transaction_timeout', 'statement_timeout')
        """,
    )
    function = "pg_advisory_xact_lock" if wait else "pg_try_advisory_xact_lock"
    taken = run(connection, f"SELECT {function}({_NAMESPACE}, %(job)s::int)", job=job).scalar()
    return wait or bool(taken)


def read_schedule(connection: Connection) -> ScheduleRow:
    query = "SELECT cron, time_zone, due_at, clock_timestamp() FROM neardup_store.schedule"
    return ScheduleRow(*run(connection, query).one())


def write_schedule(connection: Connection, cron: str, time_zone: str, due_at: datetime) -> None:
    statement = """
        UPDATE neardup_store.schedule SET cron = %(cron)s, time_zone = %(zone)s, due_at = %(due)s
    """
    run(connection, statement, cron=cron, zone=time_zone, due=due_at)


def night_is_unattended(connection: Connection) -> bool:
    """Whether a scheduled run is due and nobody is making it."""
    query = f"""
        SELECT 1 FROM neardup_store.schedule WHERE due_at <= now() AND NOT EXISTS (
            SELECT FROM pg_locks
            WHERE locktype = 'advisory' AND (classid, objid) = ({_NAMESPACE}, {NIGHT})
              AND database = (SELECT oid FROM pg_database WHERE datname = current_database()))
    """
    return run(connection, query).first() is not None


def list_outcomes(connection: Connection, source: str | None, scheduled_for: datetime) -> list[str]:
    query = """
        SELECT status FROM neardup_store.runs
        WHERE source IS NOT DISTINCT FROM %(source)s AND scheduled_for = %(time)s
    """
    return list(run(connection, query, source=source, time=scheduled_for).scalars())


def start_run(
    connection: Connection, source: str | None, scheduled_for: datetime | None
) -> tuple[int, Run]:
    """Needs the job's lock, which proves that a run still shown as running has died."""
    statement = """
        WITH dead AS (
            UPDATE neardup_store.runs SET status = 'interrupted'
            WHERE source IS NOT DISTINCT FROM %(source)s AND status = 'running'
        )
        INSERT INTO neardup_store.runs (source, scheduled_for, status)
        VALUES (%(source)s, %(time)s, 'running') RETURNING key, started_at
    """
    key, started_at = run(connection, statement, source=source, time=scheduled_for).one()
    kind = "retention" if source is None else "sync"
    return key, Run(kind, source, "running", scheduled_for, started_at)


def save_run(connection: Connection, key: int, state: Run) -> datetime | None:
    """Returns when it finished, if it has."""
    statement = """
        UPDATE neardup_store.runs
        SET status = %(status)s, stored = %(stored)s, unchanged = %(unchanged)s,
            deleted = %(deleted)s, failed = %(failed)s, errors = %(errors)s::text[],
            warnings = %(warnings)s::text[],
            finished_at = CASE WHEN %(status)s IN ('done', 'failed') THEN now() END
        WHERE key = %(key)s RETURNING finished_at
    """
    return run(connection, statement, key=key, **vars(state)).scalar()


def mark_interrupted(connection: Connection, key: int) -> None:
    statement = """
        UPDATE neardup_store.runs SET status = 'interrupted'
        WHERE key = %(key)s AND status = 'running'
    """
    run(connection, statement, key=key)


def select_last_runs(connection: Connection) -> list[dict[str, Any]]:
    """The latest run of each source that still exists, and of retention."""
    query = f"""
        SELECT DISTINCT ON (source) {", ".join(column.name for column in fields(Run))}
        FROM neardup.runs
        WHERE source IS NULL OR source IN (SELECT name FROM neardup_store.sources)
        ORDER BY source, started_at DESC
    """
    return [dict(row) for row in run(connection, query).mappings()]


def any_retention(connection: Connection) -> bool:
    query = "SELECT 1 FROM neardup_store.collections WHERE retention_days IS NOT NULL LIMIT 1"
    return run(connection, query).first() is not None


def list_expired(connection: Connection, limit: int) -> list[int]:
    query = """
        SELECT d.key FROM neardup_store.collections c
        JOIN neardup_store.documents d ON d.collection = c.key
        WHERE c.retention_days IS NOT NULL
          AND d.submitted_at < now() - make_interval(days => c.retention_days)
        LIMIT %(limit)s
    """
    return sorted(run(connection, query, limit=limit).scalars())


def forget_old_records(connection: Connection) -> None:
    for statement in (
        "DELETE FROM neardup_store.runs WHERE started_at < now() - interval '400 days'",
        "DELETE FROM neardup_store.receipts WHERE sent_at < now() - interval '400 days'",
        "DELETE FROM neardup_store.malformed WHERE received_at < now() - interval '30 days'",
        "DELETE FROM neardup_store.workers WHERE seen_at < now() - interval '1 day'",
    ):
        run(connection, statement)
