"""Store a stream of documents: matched before returning, or queued for a worker."""

from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from itertools import cycle
from threading import Event

from neardup_store.db.database import Database
from neardup_store.db.queries import catalogue, collections
from neardup_store.store.intake import gate
from neardup_store.store.intake.accept import Accepted, Terms, accept
from neardup_store.store.intake.hand_ins import Intake, Items
from neardup_store.store.matching.pipeline import BATCH_DOCUMENTS, LEASE_SECONDS, Progress, drain
from neardup_store.store.matching.pool import Lane, in_threads


def ingest(
    database: Database,
    intake: Intake,
    items: Items,
    terms: Terms,
    *,
    reject_above: float | None = None,
    progress: Progress | None = None,
    lanes: Sequence[Lane] = (),
) -> None:
    terms = replace(terms, lease=LEASE_SECONDS)
    if reject_above is None:
        _ingest_in_lanes(database, lanes or in_threads(database), intake, items, terms, progress)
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


@dataclass
class _Turn:
    """How far a batch has come, for the next one to wait on."""

    indexed: Event = field(default_factory=Event)
    recorded: Event = field(default_factory=Event)

    def end(self) -> None:
        self.indexed.set()
        self.recorded.set()


def _ingest_in_lanes(
    database: Database,
    lanes: Sequence[Lane],
    intake: Intake,
    items: Items,
    terms: Terms,
    progress: Progress | None,
) -> None:
    """Batches go side by side, but are indexed and recorded in their order.

    So the result is that of doing them one after another.
    """
    with database.transaction() as connection:
        # Tracing a crowd of copies to its book builds on the matches of earlier batches.
        verify_in_turn = collections.any_reference(connection)

    def drive(lane: Lane, accepted: Accepted, size: int, before: _Turn, own: _Turn) -> None:
        try:
            lane.begin(accepted)
            before.indexed.wait()
            lane.advance()  # index
            # Later rows would change which holders of a crowded fingerprint come first.
            if not accepted.scheme.passages:
                own.indexed.set()
            lane.advance()  # search
            own.indexed.set()
            if verify_in_turn:
                before.recorded.wait()
            lane.advance()  # verify
            before.recorded.wait()
            lane.advance()  # record
            if progress:
                progress(size)
        finally:
            own.end()

    under_way: deque[Future[None]] = deque()
    (turn := _Turn()).end()
    with ThreadPoolExecutor(len(lanes)) as drivers:
        for lane, incoming in zip(cycle(lanes), intake.batches(items, read_now=True)):
            with database.transaction() as connection:
                accepted = accept(connection, incoming, terms)
            intake.note(accepted)
            if len(under_way) == len(lanes):
                under_way.popleft().result()
            before, turn = turn, _Turn()
            under_way.append(drivers.submit(drive, lane, accepted, len(incoming), before, turn))
        for future in under_way:
            future.result()
