"""Sync sources and enforce retention periods: now, or when the schedule says."""

import logging
from collections.abc import Sequence
from datetime import datetime

from neardup_store.broker import ring
from neardup_store.db.database import Database
from neardup_store.db.queries import runs, sources
from neardup_store.db.queries.runs import Run
from neardup_store.db.queries.sources import SourceRow
from neardup_store.errors import NeardupError, NotFoundError, where_raised
from neardup_store.sources import registry
from neardup_store.sources.interface import source_class
from neardup_store.sources.pull import Taking
from neardup_store.store.manage import reindex
from neardup_store.store.manage.schedule import enforce_retention, next_time, recorded
from neardup_store.store.matching.pipeline import Progress

# A source that kills its run must not keep the others waiting for ever.
_ATTEMPTS_A_NIGHT = 5

_log = logging.getLogger("neardup")


def sync_now(
    database: Database,
    names: Sequence[str] | None = None,
    *,
    full: bool = False,
    queue: bool = False,
    progress: Progress | None = None,
) -> list[Run]:
    """Without `names`: every source, and retention. With `queue`, workers do the matching."""
    with database.transaction() as connection:
        chosen = registry.find(connection, names)
    made, waiting = [], set[int]()
    for source in chosen:
        run, keys = _sync(database, source, None, full=full, progress=progress)
        made.append(run)
        waiting.update(keys)
    if names is None:
        retention, keys = enforce_retention(database, None)
        made += [retention] if retention else []
        waiting.update(keys)
    if not queue:
        reindex.settle(database, sorted(waiting))
    ring(database)
    return made


def sync_if_due(database: Database) -> list[Run]:
    """Make what is left of the scheduled runs, unless someone else is. Workers do the matching.

    Any number of missed nights are caught up by one.
    """
    made = []
    with database.transaction() as guard:
        if not runs.hold(guard, runs.NIGHT, wait=False):
            return []
        with database.transaction() as connection:
            _, _, due_at, now = runs.read_schedule(connection)
            if due_at > now:
                return []
            left = [
                source
                for source in sources.list_sources(connection)
                if _is_left(runs.list_outcomes(connection, source.name, due_at))
            ]
        made += [_sync(database, source, due_at)[0] for source in left]
        retention, _ = enforce_retention(database, due_at)
        with database.transaction() as connection:
            cron, time_zone, _, now = runs.read_schedule(connection)
            runs.write_schedule(connection, cron, time_zone, next_time(cron, time_zone, now))
    ring(database)
    made += [retention] if retention else []
    for run in made:
        counts = (run.stored, run.deleted, run.failed)
        _log.info("%s: %d stored, %d deleted, %d failed", run.source or run.kind, *counts)
    return made


def _is_left(outcomes: list[str]) -> bool:
    return not {"done", "failed"}.intersection(outcomes) and len(outcomes) < _ATTEMPTS_A_NIGHT


def _sync(
    database: Database,
    source: SourceRow,
    scheduled_for: datetime | None,
    *,
    full: bool = False,
    progress: Progress | None = None,
) -> tuple[Run, list[int]]:
    """The run, and the documents that wait for matching, also after an interrupted one."""
    taking = None
    with recorded(database, source.key, source.name, scheduled_for) as record:
        with database.transaction() as connection:  # a run that we waited for moved the cursor
            (current,) = registry.find(connection, [source.name])
        if current.key != source.key:
            raise NotFoundError(f"the source {source.name!r} was removed")
        taking = Taking(database, current, record, full=full, progress=progress)
        try:
            reader = source_class(current.kind)(current.name, dict(current.settings))
            taking.take(reader.changes({} if full else current.cursor))
        except NeardupError:
            raise
        except Exception as error:
            raise NeardupError(f"the source broke off: {where_raised(error)}") from None
    if taking is None:
        return record.run, []
    with database.transaction() as connection:
        waiting = sources.list_waiting_in(connection, taking.collections)
    return record.run, waiting + taking.requeued
