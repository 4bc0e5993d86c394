"""Delete documents on request, and at the end of their retention period.

A large deletion goes a few hundred documents at a time, so that hand-ins get their turn in between.
If it is interrupted, running it again deletes the rest.
"""

import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection

from neardup_store.db.database import Database, atomic
from neardup_store.db.queries import (
    captions,
    collections,
    documents,
    jobs,
    locks,
    lti_platforms,
    receipts,
    reports,
    runs,
    sharing,
)
from neardup_store.errors import IncompatibleStoreError, NotFoundError
from neardup_store.results import Run
from neardup_store.store.access import audit, verdicts
from neardup_store.store.access.keys import ApiKey
from neardup_store.store.intake.retiring import retire
from neardup_store.store.lookup import require_collection
from neardup_store.store.matching.pipeline import drain
from neardup_store.store.matching.reviewing import review_due
from neardup_store.store.matching.rewrites import coverage
from neardup_store.store.matching.rewrites.stage import Remainder
from neardup_store.store.run_log import logged_run
from neardup_store.text.storable import storable

_AT_ONCE = 500
# A hand-in is matched in several transactions. Without a pause, each would wait for another part.
_PAUSE_SECONDS = 0.15


class Deleted(NamedTuple):
    """`requeued` are the partners of the deleted documents, which are searched again."""

    documents: int
    requeued: list[int]


class Loss(NamedTuple):
    """What a deletion would take. `partners` are the documents that stay and lose a match.

    `mark` changes with every document that is added, replaced or deleted.
    """

    documents: int
    matches: int
    partners: int
    lost_verdicts: int
    kept_verdicts: int
    earlier_versions: int
    student_links: int
    templates: int
    mark: str


@atomic
def preview(connection: Connection, collection: str, document_id: str | None, key: ApiKey) -> Loss:
    """Without `document_id`, of the whole collection. It counts no verdict hidden from `key`."""
    home = require_collection(connection, collection)
    if document_id is None:
        keys = documents.list_keys(connection, home.key)
    else:
        keys = _find(connection, home, [document_id], strict=True)
    going, links = set(keys), reports.load_links(connection, keys)
    records = verdicts.records(connection, keys, key.may_name).values()
    stays = {d.pair: bool(d.other) and d.other not in going for r in records for d in r.standing}
    return Loss(
        documents=len(keys),
        matches=len(links),
        partners=len({side for link in links for side in (link.a, link.b)} - going),
        lost_verdicts=len(stays) - sum(stays.values()),
        kept_verdicts=sum(stays.values()),
        earlier_versions=sum(len(record.earlier_versions) for record in records),
        student_links=len(sharing.list_links(connection, keys)),
        templates=0 if document_id else len(collections.load_templates(connection, home.key)),
        mark=f"{len(keys)} {max(keys, default=0)}",
    )


def delete(database: Database, collection: str, ids: Sequence[str] | None) -> Deleted:
    """Without `ids`, the whole collection with its settings. One unknown id deletes nothing."""
    wanted = None if ids is None else list(dict.fromkeys(map(storable, ids)))
    count, requeued = 0, set[int]()
    while True:
        with database.transaction() as connection:
            locks.lock_results(connection)
            home = require_collection(connection, collection)
            if wanted is None:
                locks.lock_collection(connection, home.name)
                keys = documents.list_some_keys(connection, home.key, _AT_ONCE + 1)
                jobs.delete_jobs(connection, home.name)
            else:
                keys = _find(connection, home, wanted, strict=not count)
            receipts.note_deletion(connection, home.name, wanted)
            if part := keys[:_AT_ONCE]:
                requeued.update(retire(connection, part, "on request"))
                count += len(part)
            if part == keys:
                if wanted is None:
                    audit.record(connection, "delete", home.name, detail="the whole collection")
                    collections.delete_collection(connection, home.key)
                    coverage.update(connection)
                break
        time.sleep(_PAUSE_SECONDS)
    with suppress(IncompatibleStoreError):
        review_due(database)
    return Deleted(count, sorted(requeued))


def _find(
    connection: Connection, home: collections.CollectionRow, ids: list[str], *, strict: bool
) -> list[int]:
    found = documents.find_documents(connection, home.key, ids)
    if strict and (unknown := [repr(name) for name in ids if name not in found]):
        raise NotFoundError(f"there is no document {', '.join(unknown[:10])} in {home.name!r}")
    return sorted(document.key for document in found.values())


def settle(database: Database, requeued: Sequence[int]) -> None:
    """Search again for the partners of deleted documents, in this process."""
    # Erasing someone's work must succeed even in a store that waits for a reindex.
    with suppress(IncompatibleStoreError):
        drain(database, requeued)
        Remainder(database, ()).finish()


def enforce_retention(
    database: Database, scheduled_for: datetime | None
) -> tuple[Run | None, list[int]]:
    """No run is made if no collection has a period. Also returns the keys that it has queued."""
    requeued: list[int] = []
    with database.transaction() as connection:
        runs.forget_old_records(connection)
        jobs.delete_jobs(connection)
        audit.forget_expired(connection)
        lti_platforms.delete_expired(connection)
        captions.delete_expired(connection)
        if not runs.any_retention(connection):
            return None, requeued
    with (
        audit.acting("retention", "retention"),
        logged_run(database, runs.RETENTION, None, scheduled_for) as log,
    ):
        while True:
            with database.transaction() as connection:
                locks.lock_results(connection)
                if not (keys := runs.list_expired(connection, _AT_ONCE)):
                    break
                requeued += retire(connection, keys, "its retention period ended")
            log.run.deleted += len(keys)
            time.sleep(_PAUSE_SECONDS)
    return log.run, requeued
