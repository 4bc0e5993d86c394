"""A worker's share of the waiting documents: claim a batch, keep its lease, finish it."""

import logging
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from neardup_store.db.abandoning import abandonable, if_abandoned
from neardup_store.db.database import Database
from neardup_store.db.queries import catalogue, locks, work
from neardup_store.errors import IncompatibleStoreError, NeardupError, describe_error
from neardup_store.store.matching.pipeline import BATCH_BYTES, BATCH_DOCUMENTS, give_up, process
from neardup_store.store.matching.reviewing import review_due
from neardup_store.store.schemes import working_scheme

# In its batch, in a small group, and twice alone.
MAX_ATTEMPTS = 4

_log = logging.getLogger("neardup")


@abandonable()
def work_once(database: Database, scope: work.Scope, lease: float) -> int:
    """Returns how many documents it took. The attempt is counted first, in case it is fatal."""
    with database.transaction() as connection:
        locks.share_index(connection)
        working_scheme(connection)
        claims = work.claim_next(
            connection, scope, limit=BATCH_DOCUMENTS, max_bytes=BATCH_BYTES, lease=lease
        )
        if_abandoned(lambda fresh: work.refund(fresh, claims))
    if not claims:
        return 0
    tickets = {claim.key: claim.ticket for claim in claims}
    cause = "crashed the worker or ran out of time"
    if claims[0].attempts <= MAX_ATTEMPTS:
        try:
            with _renewing(database, tickets, lease):
                process(database, claims)
            review_due(database, in_passing=scope == "singles")
        except Exception as error:
            said = describe_error(error)
            _log.warning("a batch of %d broke off: %s", len(claims), said)
            blameless = isinstance(error, IncompatibleStoreError)
            if blameless or claims[0].attempts < MAX_ATTEMPTS:
                with database.transaction() as connection:
                    work.release(connection, tickets, blameless=blameless)
                return len(claims)
            cause = f"failed ({said})"
        else:
            if claims[0].key // 5000 != claims[-1].key // 5000 and len(claims) > 100:
                with database.transaction() as connection:  # now and then during a bulk load
                    catalogue.refresh_statistics(connection)
            return len(claims)
    reason = f"matching it {cause}, in {MAX_ATTEMPTS} attempts; `neardup retry` tries again"
    give_up(database, tickets, reason)
    _log.error("gave up on a document: %s", reason)
    return len(claims)


@contextmanager
def _renewing(database: Database, tickets: Mapping[int, int], lease: float) -> Iterator[None]:
    """A short lease, renewed, lets others take over soon after a crash."""
    finished = threading.Event()

    def renew() -> None:
        while not finished.wait(lease / 5):
            with suppress(NeardupError), database.transaction() as connection:
                work.extend_leases(connection, tickets, lease)

    thread = threading.Thread(target=renew, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
