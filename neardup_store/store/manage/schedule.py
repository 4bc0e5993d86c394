"""The schedule, the record that each run leaves, and the enforcement of retention periods."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from cronsim import CronSim, CronSimError
from sqlalchemy import Connection

from neardup_store.db.database import Database
from neardup_store.db.queries import locks, runs
from neardup_store.db.queries.runs import Run, ScheduleRow
from neardup_store.errors import NeardupError, UsageError
from neardup_store.store.intake.cleaning import storable
from neardup_store.store.matching import removal

_MESSAGES_KEPT = 100
_DELETED_AT_ONCE = 5000


def next_time(cron: str, time_zone: str, after: datetime) -> datetime:
    """As cron has it: a time that the clocks skip runs just after; one they repeat runs once."""
    try:
        zone = ZoneInfo(time_zone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise UsageError(f"{time_zone!r} is no time zone; write one like Europe/Berlin") from None
    try:
        times = (time.astimezone(UTC) for time in CronSim(cron, after.astimezone(zone)))
        return next(time for time in times if time > after)
    except (CronSimError, StopIteration) as error:
        raise UsageError(
            f"{cron!r} is no schedule ({str(error).lower() or 'it never comes'}); "
            "write minute, hour, day, month and weekday, like '30 2 * * *'"
        ) from None


def reschedule(connection: Connection, cron: str | None, time_zone: str | None) -> ScheduleRow:
    """What is not given stays. So does a run that is overdue."""
    old = runs.read_schedule(connection)
    if cron is None and time_zone is None:
        return old
    cron = old.cron if cron is None else cron
    time_zone = old.time_zone if time_zone is None else time_zone
    due_at = next_time(cron, time_zone, old.now)
    runs.write_schedule(connection, cron, time_zone, due_at if old.due_at > old.now else old.due_at)
    return runs.read_schedule(connection)


@dataclass
class Record:
    """A run under way."""

    key: int
    run: Run

    def fail(self, message: str) -> None:
        self.run.failed += 1
        if len(self.run.errors) < _MESSAGES_KEPT:
            self.run.errors.append(storable(message))

    def warn(self, message: str) -> None:
        if len(self.run.warnings) < _MESSAGES_KEPT:
            self.run.warnings.append(storable(message))

    def save(self, connection: Connection) -> None:
        self.run.finished_at = runs.save_run(connection, self.key, self.run)


@contextmanager
def recorded(
    database: Database, job: int, source: str | None, scheduled_for: datetime | None
) -> Iterator[Record]:
    """Wait for any other run of the job, then make this one. Errors of ours end it as failed."""
    with database.transaction() as guard:
        runs.hold(guard, job, wait=True)
        with database.transaction() as connection:
            record = Record(*runs.start_run(connection, source, scheduled_for))
        try:
            yield record
        except NeardupError as error:
            # If the database was the cause, this fails too, and the run counts as interrupted.
            runs.read_schedule(guard)
            record.fail(str(error))
        except BaseException:
            record.run.status = "interrupted"
            with suppress(NeardupError), database.transaction() as connection:
                record.save(connection)
            raise
        record.run.status = "failed" if record.run.failed else "done"
        with database.transaction() as connection:
            record.save(connection)


def enforce_retention(
    database: Database, scheduled_for: datetime | None
) -> tuple[Run | None, list[int]]:
    """No run is made if no collection has a period. Also returns the keys that it has queued."""
    requeued: list[int] = []
    with database.transaction() as connection:
        runs.forget_old_records(connection)
        if not runs.any_retention(connection):
            return None, requeued
    with recorded(database, runs.RETENTION, None, scheduled_for) as record:
        while True:
            with database.transaction() as connection:
                locks.lock_results(connection)
                if not (keys := runs.list_expired(connection, _DELETED_AT_ONCE)):
                    break
                requeued += removal.remove(connection, keys)
            record.run.deleted += len(keys)
    return record.run, requeued
