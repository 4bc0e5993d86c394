"""The state of a store at a glance, for people, for health checks and for the workers."""

from collections.abc import Callable

from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries import (
    catalogue,
    collections,
    documents,
    meanings,
    paging,
    receipts,
    runs,
    workers,
)
from neardup_store.results import Run, Status
from neardup_store.store.query.listings import STATUSES

_MESSAGES_SHOWN = 10

alive = atomic(workers.select_alive)
ping = atomic(catalogue.describe_server)


@atomic
def read_status(connection: Connection) -> Status:
    cron, time_zone, due_at, _ = runs.read_schedule(connection)
    return Status(
        dict.fromkeys(STATUSES, 0) | documents.count_by_status(connection),
        workers.seconds_waited(connection),
        workers.select_alive(connection),
        {"cron": cron, "time_zone": time_zone, "due_at": due_at},
        [Run(**row) for row in runs.select_last_runs(connection)],
        *workers.summarise_outbox(connection),
        *receipts.summarise(connection, "malformed", _MESSAGES_SHOWN),
        catalogue.size_on_disk(connection),
        *receipts.summarise(connection, "held", _MESSAGES_SHOWN),
        meanings.count_due(connection),
        meanings.read_model(connection),
    )


@atomic
def outlook(connection: Connection) -> tuple[workers.Outlook, bool]:
    """What there is for a worker to do, and whether a due night has nobody working on it."""
    found = workers.look(connection)
    return found, found.night and runs.night_is_unattended(connection)


@atomic
def measure(
    connection: Connection, sees: Callable[[str], bool]
) -> tuple[dict[str, int], tuple[int, int, float, int]]:
    """Of the collections seen: the counts by status; then their number and their backlog."""
    seen = [row.key for row in collections.load_collections(connection).values() if sees(row.name)]
    counts = dict.fromkeys(STATUSES, 0) | paging.count_statuses(connection, seen)
    return counts, (len(seen), *paging.measure_backlog(connection, seen))
