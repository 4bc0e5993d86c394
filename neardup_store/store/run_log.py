"""The row of `neardup.runs` that a sync or a retention run keeps as it goes."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import Connection

from neardup_store.db.abandoning import abandonable, if_abandoned
from neardup_store.db.database import Database
from neardup_store.db.queries import runs
from neardup_store.errors import NeardupError
from neardup_store.results import Run
from neardup_store.text.storable import storable

_MESSAGES_KEPT = 100


@dataclass
class RunLog:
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
def logged_run(
    database: Database, job: int, source: str | None, scheduled_for: datetime | None
) -> Iterator[RunLog]:
    """Wait for any other run of the job, then make this one. Errors of ours end it as failed."""
    with abandonable(), database.transaction() as guard:
        runs.hold(guard, job, wait=True)
        with database.transaction() as connection:
            log = RunLog(*runs.start_run(connection, source, scheduled_for))
            if_abandoned(lambda fresh: runs.mark_interrupted(fresh, log.key))
        try:
            yield log
        except NeardupError as error:
            # If the database was the cause, this fails too, and the run counts as interrupted.
            runs.read_schedule(guard)
            log.fail(str(error))
        except BaseException:
            log.run.status = "interrupted"
            with suppress(NeardupError), database.transaction() as connection:
                log.save(connection)
            raise
        log.run.status = "failed" if log.run.failed else "done"
        with database.transaction() as connection:
            log.save(connection)
