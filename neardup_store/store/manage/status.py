"""The state of a store at a glance."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Connection

from neardup_store.db.queries import catalogue, documents, receipts, runs, workers
from neardup_store.db.queries.runs import Run
from neardup_store.store.query.rows import STATUSES

_MALFORMED_SHOWN = 10


@dataclass(frozen=True)
class Status:
    """`counts` are of documents by status. `unsent` counts replies and webhook messages."""

    counts: dict[str, int]
    oldest_pending_seconds: float | None
    workers: list[dict[str, Any]]
    schedule: dict[str, Any]
    last_runs: list[Run]
    unsent: int
    unsent_error: str | None
    malformed: int
    last_malformed: list[dict[str, Any]]
    bytes: int


def read_status(connection: Connection) -> Status:
    cron, time_zone, due_at, _ = runs.read_schedule(connection)
    return Status(
        dict.fromkeys(STATUSES, 0) | documents.count_by_status(connection),
        workers.seconds_waited(connection),
        workers.select_alive(connection),
        {"cron": cron, "time_zone": time_zone, "due_at": due_at},
        [Run(**row) for row in runs.select_last_runs(connection)],
        *workers.summarise_outbox(connection),
        *receipts.select_malformed(connection, _MALFORMED_SHOWN),
        catalogue.size_on_disk(connection),
    )
