"""Sync sources and enforce retention periods: now, or when the schedule says."""

import logging
from collections.abc import Sequence
from datetime import datetime

from neardup_store.errors import NeardupError, NotFoundError, describe_error
from neardup_store.results import Run
from neardup_store.sources.interface import source_class
from neardup_store.sources.pull import Pull
from neardup_store.store import Database
from neardup_store.store.intake.entries import SourceRow, list_waiting_in
from neardup_store.store.manage import sources
from neardup_store.store.manage.deletion import enforce_retention, settle
from neardup_store.store.manage.schedule import due_night
from neardup_store.store.matching.pipeline import Progress
from neardup_store.store.run_log import logged_run

_log = logging.getLogger("neardup")


def sync_now(
    database: Database,
    names: Sequence[str] | None = None,
    *,
    full: bool = False,
    prune: bool = False,
    queue: bool = False,
    progress: Progress | None = None,
) -> list[Run]:
    """Without `names`: every source, and retention. With `queue`, workers do the matching."""
    made, waiting = [], set[int]()
    for source in sources.find(database, names):
        run, keys = _sync(database, source, None, full=full, prune=prune, progress=progress)
        made.append(run)
        waiting.update(keys)
    if names is None:
        retention, keys = enforce_retention(database, None)
        made += [retention] if retention else []
        waiting.update(keys)
    if not queue:
        settle(database, sorted(waiting))
    return made


def sync_if_due(database: Database) -> list[Run]:
    """Make what is left of the scheduled runs, unless someone else is. Workers do the matching."""
    with due_night(database) as night:
        if night is None:
            return []
        due_at, left = night
        made = [_sync(database, source, due_at)[0] for source in left]
        retention, _ = enforce_retention(database, due_at)
    made += [retention] if retention else []
    for run in made:
        counts = (run.stored, run.deleted, run.failed)
        _log.info("%s: %d stored, %d deleted, %d failed", run.source or run.kind, *counts)
    return made


def _sync(
    database: Database,
    source: SourceRow,
    scheduled_for: datetime | None,
    *,
    full: bool = False,
    prune: bool = False,
    progress: Progress | None = None,
) -> tuple[Run, list[int]]:
    """The run, and the documents that wait for matching, also after an interrupted one."""
    pull = None
    with logged_run(database, source.key, source.name, scheduled_for) as log:
        # A run that we waited for has moved the cursor.
        (current,) = sources.find(database, [source.name])
        if current.key != source.key:
            raise NotFoundError(f"the source {source.name!r} was removed")
        pull = Pull(database, current, log, full=full, progress=progress)
        try:
            kind, settings = source_class(current.kind), dict(current.settings)
            if prune and any(option.name == "prune" for option in kind.options):
                settings["prune"] = True
            elif prune:
                log.warn(f"a {current.kind} source cannot be pruned")
            reader = kind(current.name, settings)
            pull.take(reader.changes(reader.rewind(current.cursor) if full else current.cursor))
        except NeardupError:
            raise
        except Exception as error:
            raise NeardupError(f"the source broke off: {describe_error(error)}") from None
    if pull is None:
        return log.run, []
    return log.run, list_waiting_in(database, pull.collections) + pull.requeued
