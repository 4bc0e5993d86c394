"""Store a stream of documents: matched before returning, or queued for a worker."""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from neardup_store.db.database import Database
from neardup_store.db.queries import catalogue
from neardup_store.store import gate
from neardup_store.store.accept import Terms, accept
from neardup_store.store.intake import Intake, Items
from neardup_store.store.pipeline import (
    BATCH_DOCUMENTS,
    LEASE_SECONDS,
    Progress,
    drain,
    index_and_search,
    verify_and_record,
)
from neardup_store.store.search import Findings
from neardup_store.store.sketching import Batch, load_rules, sketch

_BATCHES_UNDER_WAY = 4


def ingest(
    database: Database,
    intake: Intake,
    items: Items,
    terms: Terms,
    *,
    reject_above: float | None = None,
    progress: Progress | None = None,
) -> None:
    terms = replace(terms, lease=LEASE_SECONDS)
    if reject_above is None:
        _ingest_in_stages(database, intake, items, terms, progress)
    else:
        gate.admit_all(database, intake, items, terms, reject_above, progress)
    drain(database, sorted({*intake.requeued, *intake.waiting(database)}))
    if len(intake.keys) >= BATCH_DOCUMENTS:
        with database.transaction() as connection:
            catalogue.refresh_statistics(connection)


def submit(
    database: Database,
    intake: Intake,
    items: Items,
    terms: Terms,
    *,
    reject_above: float | None = None,
    progress: Progress | None = None,
) -> None:
    """Commit the documents as pending. The caller rings the workers."""
    if reject_above is not None:
        gate.admit_all(database, intake, items, terms, reject_above, progress)
        return
    for incoming in intake.batches(items, read_now=False):
        bulk = terms.bulk and len(incoming) + len(intake.keys) > 1
        with database.transaction() as connection:
            accepted = accept(connection, incoming, replace(terms, bulk=bulk))
        intake.note(accepted)
        if progress:
            progress(len(incoming))


def _ingest_in_stages(
    database: Database, intake: Intake, items: Items, terms: Terms, progress: Progress | None
) -> None:
    """Several batches at a time, so that hashing goes on while PostgreSQL writes.

    Each stage takes the batches in order, so the result is that of doing them one after another.
    """

    def index(sketched: Future[Batch]) -> tuple[Batch, Findings | None]:
        batch = sketched.result()
        return batch, index_and_search(database, batch)

    def finish(searched: Future[tuple[Batch, Findings | None]], size: int) -> None:
        verify_and_record(database, *searched.result())
        if progress:
            progress(size)

    under_way: deque[Future[None]] = deque()
    with (
        ThreadPoolExecutor(1) as verifier,
        ThreadPoolExecutor(1) as indexer,
        ThreadPoolExecutor(1) as sketcher,
    ):
        for incoming in intake.batches(items, read_now=True):
            with database.transaction() as connection:
                accepted = accept(connection, incoming, terms)
                rules = load_rules(connection, accepted.collection, accepted.scheme)
            intake.note(accepted)
            by_collection = {accepted.collection.key: rules}
            sketched = sketcher.submit(sketch, accepted.fresh, by_collection, accepted.scheme)
            searched = indexer.submit(index, sketched)
            under_way.append(verifier.submit(finish, searched, len(incoming)))
            if len(under_way) >= _BATCHES_UNDER_WAY:
                under_way.popleft().result()
        for future in under_way:
            future.result()
