"""Accept a queue message exactly once, however late and however often it is delivered."""

import logging
from dataclasses import asdict, dataclass, replace
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import Connection

from neardup_store.db.database import Database
from neardup_store.db.queries import collections, documents, locks, receipts, subscriptions, workers
from neardup_store.db.queries.documents import StoredDocument
from neardup_store.db.queries.receipts import Receipt
from neardup_store.db.queries.subscriptions import Subscriber
from neardup_store.errors import UsageError
from neardup_store.queue.messages import Submission
from neardup_store.readers import ReadOptions
from neardup_store.results import Problem
from neardup_store.store.intake import gate
from neardup_store.store.intake.accept import Terms, accept
from neardup_store.store.intake.cleaning import clean, storable
from neardup_store.store.intake.hand_ins import Intake

_MAX_REDELIVERIES = 8

_log = logging.getLogger("neardup")


@dataclass(frozen=True)
class Envelope:
    """`sent_at` is when the broker took the message, or failing that when a worker did."""

    message: bytes
    sent_at: datetime
    redelivered: bool
    bulk: bool


def receive(database: Database, submission: Submission, envelope: Envelope) -> None:
    """Raises `UsageError` for a message that can never be accepted."""
    new = clean(submission.document, ReadOptions(), read_now=False)
    subject = receipts.subject_of(submission.collection, new.id)
    stated = new.submitted_at
    receipt = Receipt(envelope.message, subject, envelope.sent_at, stated or envelope.sent_at)
    if envelope.redelivered:
        with database.transaction() as connection:
            attempts, first_seen = receipts.count_attempt(connection, receipt)
        if attempts > _MAX_REDELIVERIES:
            raise UsageError(f"the message stopped a worker {_MAX_REDELIVERIES} times")
        receipt = receipt._replace(sent_at=first_seen, submitted_at=stated or first_seen)
    new.submitted_at = receipt.submitted_at

    with database.transaction() as connection:
        locks.lock_results(connection)
        home = receipts.subject_of(submission.collection)
        settled, overtaken = receipts.standing(connection, receipt, home)
        if settled:
            return
        # A stored date in the future must not lock out every revision that states none.
        old = None if stated else _find(connection, submission)
        misdated = old is not None and old.submitted_at > datetime.now(UTC)
        terms = Terms(submission.collection, submission.reference, envelope.bulk)
        terms = replace(terms, keep_newer=not misdated)
        if overtaken or submission.reject_above is None:
            problems = [] if overtaken else accept(connection, [new], terms).problems
            _settle(connection, submission, receipt, problems)
            return

    intake = Intake()
    dated = replace(submission.document, submitted_at=receipt.submitted_at)
    gate.admit_all(database, intake, dated, terms, submission.reject_above, None)
    problems = [p for p in intake.result(database).problems if p.status in ("rejected", "failed")]
    with database.transaction() as connection:
        locks.lock_results(connection)
        _settle(connection, submission, receipt, problems)


def note_arrival(database: Database, message: bytes, time: float) -> None:
    with database.transaction() as connection:
        receipts.insert_arrival(connection, message, datetime.fromtimestamp(time, UTC))


def record_malformed(database: Database, message: bytes, task_id: object, reason: str) -> None:
    name = None if task_id is None else storable(str(task_id))[:100]
    with database.transaction() as connection:
        receipts.insert_malformed(connection, message, name, storable(reason))
    _log.warning("dropped the malformed message %r: %r", name, reason)


def _find(connection: Connection, submission: Submission) -> StoredDocument | None:
    home, id_ = (
        collections.find_collection(connection, submission.collection),
        submission.document.id,
    )
    return documents.find_documents(connection, home.key, [id_]).get(id_) if home else None


def _settle(
    connection: Connection, submission: Submission, receipt: Receipt, problems: list[Problem]
) -> None:
    receipts.settle(connection, receipt)
    workers.notify(connection, workers.DOORBELL)
    if submission.reply_to and (stored := _find(connection, submission)):
        target: dict[str, Any] = submission.reply_to._asdict()
        if problems:
            # The row may be an earlier version, which says nothing of what became of this one.
            target["problem"] = asdict(problems[0])
        elif submission.reject_above is not None:
            target["related"] = True
        subscriptions.subscribe(connection, [stored.key], Subscriber("celery", target))
