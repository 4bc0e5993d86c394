"""Work that a page starts and then watches: an upload, or the re-scoring of a collection.

A job is a row, with the uploaded file in it, so it survives a restart. A worker does it, and so
does the web service, by the same steps, in case no worker runs.
"""

import logging
import time
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Event

from sqlalchemy import Connection

from neardup_store.db.abandoning import abandonable, if_abandoned
from neardup_store.db.database import Database, atomic
from neardup_store.db.queries import jobs, runs, workers
from neardup_store.db.queries.jobs import Job
from neardup_store.document import Item
from neardup_store.errors import BusyError, UnavailableError, UsageError, describe_error
from neardup_store.readers import ReadOptions, read_inputs
from neardup_store.store.access import audit, keys
from neardup_store.store.intake.accept import Terms
from neardup_store.store.intake.hand_ins import HandIns
from neardup_store.store.matching.backlog import work_once
from neardup_store.store.matching.reviewing import review_due
from neardup_store.store.schemes import working_scheme
from neardup_store.text.storable import storable

__all__ = ["Job", "do_jobs", "find_job", "read_next_upload", "start_upload", "watch"]

_MOST_UNREAD = 20
_MAX_ATTEMPTS = 5
_INVALID_KEPT = 200
_POLL_SECONDS = 0.5
_SECONDS_BETWEEN_COUNTS = 0.5
_LEASE_SECONDS = 10

_log = logging.getLogger("neardup")

find_job = atomic(jobs.find_job)


@atomic
def start_upload(connection: Connection, owner: int, terms: Terms, name: str, file: bytes) -> int:
    """`owner` is the number of a key, and `name` a plain file name. Returns the job's number."""
    working_scheme(connection)
    if len(jobs.list_unread(connection)) >= _MOST_UNREAD:
        raise BusyError("many uploads are under way; try again in a few minutes")
    jobs.delete_jobs(connection)
    workers.wake(connection)
    return jobs.insert_job(
        connection, owner, terms.collection, filename=name, upload=file, reference=terms.reference
    )


@atomic
def watch(connection: Connection, owner: int, collection: str, queued: list[int]) -> int:
    """A job that ends when these documents have their results. Returns its number."""
    return jobs.insert_job(connection, owner, collection, documents=queued)


def do_jobs(database: Database, options: ReadOptions, stop: Event) -> None:
    """Read uploads and match the documents that jobs wait for, and no others, until `stop`."""
    trouble = None
    while not stop.wait(_POLL_SECONDS):
        try:
            while not stop.is_set() and (
                work_once(database, "jobs", _LEASE_SECONDS)
                or review_due(database)
                or read_next_upload(database, options)
            ):
                trouble = None
        except Exception as error:
            if describe_error(error) != trouble:
                _log.warning("uploads wait: %s", trouble := describe_error(error))


@abandonable()
def read_next_upload(database: Database, options: ReadOptions) -> bool:
    """Hand in the documents of an upload that nobody else is reading. False if there is none."""
    with database.transaction() as guard:
        working_scheme(guard)
        unread = jobs.list_unread(guard)
        number = next((n for n in unread if runs.hold(guard, runs.upload_job(n), wait=False)), None)
        if number is None:
            return False
        with database.transaction() as connection:
            if begun := jobs.begin_attempt(connection, number):
                if_abandoned(partial(jobs.refund_attempt, key=number, attempts=begun[4]))
        if begun:
            collection, reference, name, file, attempts, owner, sent_at = begun
            key = keys.find_active(database, owner)
            terms = Terms(collection, reference, options=options, sent_at=sent_at)
            hand_ins = HandIns(database, terms)
            error: str | None = "reading it stopped the service each time"
            if attempts <= _MAX_ATTEMPTS:
                with audit.acting("page", key.name if key else f"revoked key number {owner}"):
                    error = _read(database, number, hand_ins, name, file, options)
            invalid = [[storable(p.id), storable(p.reason)] for p in hand_ins.problems]
            queued = sorted({*hand_ins.keys, *hand_ins.requeued})
            jobs.end_reading(guard, number, queued, invalid[:_INVALID_KEPT], error)
    return True


def _read(
    database: Database, number: int, hand_ins: HandIns, name: str, file: bytes, options: ReadOptions
) -> str | None:
    """Returns why it broke off, if it did."""
    with TemporaryDirectory(prefix="neardup-upload-") as folder:
        (path := Path(folder, name)).write_bytes(file)
        try:
            hand_ins.take(_counted(database, number, read_inputs([path], options)))
        except UnavailableError:
            raise
        except UsageError as error:
            return storable(str(error).replace(str(path), name))
        except Exception as error:
            _log.error("an upload failed: %s", describe_error(error))
            return "the service failed; its log has the cause"
    return None


def _counted(database: Database, number: int, items: Iterable[Item]) -> Iterator[Item]:
    due = 0.0
    for count, item in enumerate(items, 1):
        if time.monotonic() > due:
            with database.transaction() as connection:
                jobs.write_progress(connection, number, count)
            due = time.monotonic() + _SECONDS_BETWEEN_COUNTS
        yield item
