"""Accept a queue message exactly once, however late and however often it is delivered."""

from dataclasses import asdict, replace
from typing import Any

from sqlalchemy import Connection

from neardup_store.db.abandoning import abandonable, if_abandoned
from neardup_store.db.database import Database
from neardup_store.db.queries import receipts, subscriptions
from neardup_store.db.queries.documents import NewDocument
from neardup_store.db.queries.receipts import Receipt, subject_of
from neardup_store.db.queries.subscriptions import Subscriber
from neardup_store.errors import UnavailableError, UsageError, describe_error
from neardup_store.queue.messages import Envelope, Request, parse
from neardup_store.queue.receipts import held_messages, hold, note_malformed
from neardup_store.readers import ReadOptions
from neardup_store.results import Problem
from neardup_store.store.access import audit
from neardup_store.store.intake.accept import Accepted, Terms, accept
from neardup_store.store.intake.cleaning import clean
from neardup_store.store.lookup import find_document

_MAX_REDELIVERIES = 8


@abandonable()
def receive(database: Database, envelope: Envelope) -> bool:
    """Once this returns, the message may be acknowledged: it is accepted (True) or held (False).

    Raises `UsageError` for a message that can never be valid. After any other error it must wait.
    """
    if envelope.redelivered:
        with database.transaction() as connection:
            attempts, sent_at = receipts.count_attempt(
                connection, envelope.digest, envelope.sent_at
            )
            if_abandoned(lambda fresh: receipts.refund_attempt(fresh, envelope.digest, attempts))
        envelope = replace(envelope, sent_at=sent_at)
        if attempts > _MAX_REDELIVERIES:
            hold(database, envelope, f"it came back unfinished {_MAX_REDELIVERIES} times")
            return False
    new = None
    try:
        request = parse(envelope.arguments)
        new = clean(request.document, ReadOptions())
        with audit.acting("queue", "queue"):
            _accept(database, envelope, request, new)
    except Exception as error:
        is_malformed = isinstance(error, UsageError) and new is None
        if is_malformed or isinstance(error, UnavailableError):
            raise
        hold(database, envelope, describe_error(error))
        return False
    return True


def receive_held(database: Database, collection: str | None = None) -> int:
    """Try the held messages again, in the order of their sending. Returns how many went in."""
    accepted = 0
    for envelope in held_messages(database, collection):
        try:
            accepted += receive(database, envelope)
        except UsageError as error:
            note_malformed(database, envelope.digest, envelope.task_id, str(error))
    return accepted


def _accept(database: Database, envelope: Envelope, request: Request, new: NewDocument) -> None:
    collection = request.collection
    new.submitted_at = time = new.submitted_at or envelope.sent_at
    receipt = Receipt(envelope.digest, subject_of(collection, new.id), envelope.sent_at, time)
    settled = False

    def is_due(connection: Connection) -> bool:
        nonlocal settled
        wholes = [subject_of(collection), *(subject_of(receipts.PERSONS, a) for a in new.authors)]
        settled, overtaken = receipts.standing(connection, receipt, wholes)
        return not (settled or overtaken)

    def settle(connection: Connection, accepted: Accepted) -> None:
        receipts.settle(connection, receipt)
        if settled or not request.reply_to:
            return
        target: dict[str, Any] = request.reply_to._asdict()
        if new.status != "pending" and (accepted.problems or accepted.twin):
            # The row may be an earlier version, which says nothing of what became of this one.
            problem = Problem(new.id, new.status, str(new.reason), accepted.twin)
            target["problem"] = asdict(accepted.problems[0] if accepted.problems else problem)
        elif request.reject_above is not None:
            target["related"] = True
        if stored := find_document(connection, collection, new.id):
            subscriptions.subscribe(connection, [stored.key], Subscriber("celery", target))

    terms = Terms(collection, request.reference, request.reject_above, envelope.bulk)
    accept(database, [new], terms, is_due=is_due, also=settle)
