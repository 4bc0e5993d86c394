"""Accept a queue message exactly once, however late and however often it is delivered."""

import logging
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any, NamedTuple

from sqlalchemy import Connection

from neardup_store.db.abandoning import abandonable, if_abandoned
from neardup_store.db.database import Database
from neardup_store.db.queries import collections, documents, receipts, subscriptions
from neardup_store.db.queries.documents import NewDocument
from neardup_store.db.queries.receipts import Receipt, subject_of
from neardup_store.db.queries.subscriptions import Subscriber
from neardup_store.errors import UnavailableError, UsageError, describe_error
from neardup_store.queue.messages import Envelope, ReplyTo, parse
from neardup_store.queue.receipts import held_messages, hold, note_malformed
from neardup_store.readers import ReadOptions
from neardup_store.results import Problem
from neardup_store.store.access import audit
from neardup_store.store.intake.accept import Accepted, Terms, accept
from neardup_store.store.intake.cleaning import clean

_MAX_REDELIVERIES = 8

_log = logging.getLogger("neardup")


class _Message(NamedTuple):
    """One that has been found valid."""

    envelope: Envelope
    terms: Terms
    new: NewDocument
    receipt: Receipt
    reply_to: ReplyTo | None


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
    message = None
    try:
        message = _open(envelope)
        _accept(database, [message])
    except Exception as error:
        is_malformed = isinstance(error, UsageError) and message is None
        if is_malformed or isinstance(error, UnavailableError):
            raise
        hold(database, envelope, describe_error(error))
        return False
    return True


def receive_together(database: Database, envelopes: Iterable[Envelope]) -> Iterator[Envelope]:
    """Accept first deliveries in as few transactions as keep each collection's order.

    Yields those that are left to `receive`, each in its turn. Raises `UnavailableError`, after
    which it can be called again with all of them.
    """
    runs: dict[str, dict[str, _Message]] = {}  # by collection and id
    for envelope in envelopes:
        try:
            message = _open(envelope)
        except Exception:
            yield envelope
            continue
        run = runs.setdefault(message.terms.collection, {})
        first = next(iter(run.values()), message)
        is_gated = message.terms.reject_above is not None
        if message.new.id in run or message.terms != first.terms or is_gated:
            yield from _accept_run(database, list(run.values()))
            run.clear()
        run[message.new.id] = message
    for run in runs.values():
        yield from _accept_run(database, list(run.values()))


def _accept_run(database: Database, run: list[_Message]) -> Iterator[Envelope]:
    try:
        while run:
            run = _accept(database, run)
    except UnavailableError:
        raise
    except Exception as error:  # alone, the one that is at fault will be held
        _log.debug("%d messages go one by one: %s", len(run), describe_error(error))
        yield from (message.envelope for message in run)


def receive_held(database: Database, collection: str | None = None) -> int:
    """Try the held messages again, in the order of their sending. Returns how many went in."""
    accepted = 0
    for envelope in held_messages(database, collection):
        try:
            accepted += receive(database, envelope)
        except UsageError as error:
            note_malformed(database, envelope.digest, envelope.task_id, str(error))
    return accepted


def _open(envelope: Envelope) -> _Message:
    request = parse(envelope.arguments)
    new = clean(request.document, ReadOptions())
    new.submitted_at = time = new.submitted_at or envelope.sent_at
    subject = subject_of(request.collection, new.id)
    receipt = Receipt(envelope.digest, subject, envelope.sent_at, time)
    terms = Terms(
        request.collection, request.reference, request.reject_above, envelope.bulk, audit_each=True
    )
    return _Message(envelope, terms, new, receipt, request.reply_to)


def _accept(database: Database, run: Sequence[_Message]) -> list[_Message]:
    """One transaction, for messages with the same terms and distinct ids.

    If any is settled or overtaken, it deals only with those, and returns the rest.
    """
    settled, stale = set[bytes](), set[bytes]()

    def is_due(connection: Connection) -> bool:
        nonlocal settled, stale
        settled = receipts.find_settled(connection, [message.receipt for message in run])
        bearings = [(m.receipt, subject) for m in run for subject in _subjects(m)]
        stale = settled | receipts.find_overtaken(connection, bearings)
        return not stale

    def settle(connection: Connection, accepted: Accepted) -> None:
        ended = [m for m in run if m.receipt.message in stale or not stale]
        receipts.settle(connection, [message.receipt for message in ended])
        _subscribe(connection, [m for m in ended if m.receipt.message not in settled], accepted)

    with audit.acting("queue", "queue"):
        accept(database, [m.new for m in run], run[0].terms, is_due=is_due, also=settle)
    return [message for message in run if stale and message.receipt.message not in stale]


def _subjects(message: _Message) -> list[bytes]:
    authors = (subject_of(receipts.PERSONS, author) for author in message.new.authors)
    return [message.receipt.subject, subject_of(message.terms.collection), *authors]


def _subscribe(connection: Connection, run: Sequence[_Message], accepted: Accepted) -> None:
    asking = [(message, message.reply_to) for message in run if message.reply_to]
    if not asking or not (home := collections.find_collection(connection, run[0].terms.collection)):
        return
    stored = documents.find_documents(connection, home.key, [m.new.id for m, _ in asking])
    problems = {problem.id: problem for problem in accepted.problems}
    alike: dict[str, tuple[Subscriber, list[int]]] = {}
    for message, reply_to in asking:
        new, target = message.new, dict[str, Any](reply_to._asdict())
        if new.status != "pending" and (new.id in problems or accepted.twin):
            # The row may be an earlier version, which says nothing of what became of this one.
            problem = Problem(new.id, new.status, str(new.reason), accepted.twin)
            target["problem"] = asdict(problems.get(new.id, problem))
        elif message.terms.reject_above is not None:
            target["related"] = True
        if new.id in stored:
            group = alike.setdefault(repr(target), (Subscriber("celery", target), []))
            group[1].append(stored[new.id].key)
    for subscriber, keys in alike.values():
        subscriptions.subscribe(connection, keys, subscriber)
