"""Hand in the files of a submission that an LTI platform has given notice of."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from functools import partial

from sqlalchemy import Connection

from neardup_store.db.abandoning import abandonable, if_abandoned
from neardup_store.db.database import Database, atomic
from neardup_store.db.queries import lti_submissions, subscriptions
from neardup_store.db.queries.lti_submissions import Asset, Notice, Submission
from neardup_store.db.queries.subscriptions import Subscriber
from neardup_store.document import Document, Unreadable
from neardup_store.readers import ReadOptions
from neardup_store.store.intake.accept import Accepted, Terms, accept
from neardup_store.store.intake.cleaning import clean, read
from neardup_store.store.lookup import require_document

__all__ = ["Asset", "Notice", "Submission"]

CHANNEL = "lti"
SUPERSEDED, UNREADABLE = "SUPERSEDED", "UNSUPPORTED_ASSET_TYPE"
_MOMENT = timedelta(microseconds=1)

claim_due, postpone = atomic(lti_submissions.claim_due), atomic(lti_submissions.postpone)


@contextmanager
def claiming(database: Database, lease: float) -> Iterator[Submission | None]:
    """The next submission that is due. A stop during the block does not count as a try."""
    with abandonable():
        with database.transaction() as connection:
            if claimed := claim_due(connection, lease):
                if_abandoned(partial(lti_submissions.refund, claimed=claimed))
        yield claimed


def hand_in(
    database: Database,
    claimed: Submission,
    item: Document | Unreadable,
    failures: dict[str, list[str]],
    options: ReadOptions,
) -> None:
    """`failures` are of the assets that `item` lacks. The platform will hear of every asset.

    Nothing is stored if the submission has been erased, announced again or claimed by another
    worker in the meantime.
    """
    new = read(clean(item, options), options)
    is_read = new.status == "pending"
    others: list[Submission] | None = None

    def is_due(connection: Connection) -> bool:
        nonlocal others
        current = lti_submissions.find_submission(connection, claimed.key, lock=True)
        # A collection that has been renamed must not come back under its old name.
        if not current or current[:2] != claimed[:2] or current.due_at != claimed.due_at:
            others = None
            return False
        attempts = lti_submissions.list_attempts(connection, claimed, lock=True)
        others = [attempt for attempt in attempts if attempt.key != claimed.key]
        new.submitted_at, new.dated = _time_among(others, claimed), True
        new.authors = _authors(connection, claimed)
        for attempt in attempts:  # they would be deleted with a version that is replaced
            lti_submissions.write_outcome(connection, attempt.key, None, attempt.failures)
        return True

    def note(connection: Connection, accepted: Accepted) -> None:
        if others is None or new.submitted_at is None:
            return
        outcomes = {other.key: other.failures for other in others} | {claimed.key: failures}
        if not is_read:
            outcomes[claimed.key] = _failing(claimed, UNREADABLE, new.reason or "") | failures
        elif accepted.problems:
            outcomes[claimed.key] = _failing(claimed, SUPERSEDED) | failures
        else:
            for other in others:
                if other.place < claimed.place and other.notice.id != claimed.notice.id:
                    outcomes[other.key] = _failing(other, SUPERSEDED)
        document = require_document(connection, claimed.collection, new.id)[1].key
        for key, failed in outcomes.items():
            lti_submissions.write_outcome(connection, key, document, failed)
            subscriber = Subscriber(CHANNEL, {"submission": key})
            subscriptions.subscribe(connection, [document], subscriber)
        lti_submissions.finish(connection, claimed.key, new.submitted_at)
        lti_submissions.write_names(connection, claimed.collection, document)

    terms = Terms(claimed.collection, bulk=False, options=options)
    accept(database, [new], terms, is_due=is_due, also=note, changes_others=True)


def _failing(submission: Submission, code: str, reason: str = "") -> dict[str, list[str]]:
    return {asset.id: [code, reason] for asset in submission.notice.assets}


def _authors(connection: Connection, own: Submission) -> list[str]:
    found = lti_submissions.list_assignments(connection, [own.collection])
    in_groups = any(one.group_work for one in found if one.name == own.collection)
    return [own.notice.author, *(own.notice.groups if in_groups else ())]


def _time_among(others: list[Submission], own: Submission) -> datetime:
    """Its own time, moved as little as is needed to keep the author's attempts in their order.

    A platform dates a file by its upload, and a later attempt may hand in an older file.
    """
    time = own.notice.submitted_at
    for other in others:
        if other.place < own.place:
            time = max(time, other.notice.submitted_at)
        elif other.notice.id != own.notice.id:
            time = min(time, other.notice.submitted_at - _MOMENT)
    return time
