"""When the nightly runs are due, and the guard that makes any number of schedulers one."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

from cronsim import CronSim, CronSimError
from sqlalchemy import Connection

from neardup_store.db.database import Database, atomic
from neardup_store.db.queries import runs, sources
from neardup_store.db.queries.runs import ScheduleRow
from neardup_store.db.queries.sources import SourceRow
from neardup_store.errors import UsageError

# A source that kills its run must not keep the others waiting for ever.
_ATTEMPTS_A_NIGHT = 5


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


@atomic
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


@contextmanager
def due_night(database: Database) -> Iterator[tuple[datetime, list[SourceRow]] | None]:
    """The time that the night's runs were due and the sources left to do, or None.

    It is None if they are not due, or someone else is making them. Leaving the block without an
    error moves the schedule on, past any number of missed nights.
    """
    with database.transaction() as guard:
        is_ours = runs.hold(guard, runs.NIGHT, wait=False)
        _, _, due_at, now = runs.read_schedule(guard)
        if not is_ours or due_at > now:
            yield None
            return
        yield due_at, [s for s in sources.list_sources(guard) if _is_left(guard, s.name, due_at)]
        cron, time_zone, _, now = runs.read_schedule(guard)
        runs.write_schedule(guard, cron, time_zone, next_time(cron, time_zone, now))


def _is_left(connection: Connection, source: str, due_at: datetime) -> bool:
    outcomes = runs.list_outcomes(connection, source, due_at)
    return not {"done", "failed"}.intersection(outcomes) and len(outcomes) < _ATTEMPTS_A_NIGHT
