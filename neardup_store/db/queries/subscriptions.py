"""Who wants to hear of a document's result, and the outbox rows that say they have yet to."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from psycopg.types.json import Jsonb
from sqlalchemy import Connection

from neardup_store.db.queries.workers import wake
from neardup_store.db.sql import Keys, int_array, run


class Subscriber(NamedTuple):
    """`channel` names the way of delivery; `target` is whatever that way needs to know."""

    channel: str
    target: Mapping[str, Any]


class Delivery(NamedTuple):
    """One message to send. `key` stays the same over its `attempts`, which count this one."""

    key: int
    subscription: int
    channel: str
    target: Mapping[str, Any]
    document: int
    collection: str
    id: str
    attempts: int
    covers: list[int]  # later rows of the subscription, whose news this message carries too


def subscribe(connection: Connection, keys: Keys, subscriber: Subscriber) -> None:
    """A document that already has its result is announced to this subscriber at once."""
    parameters = {
        "keys": int_array(keys),
        "channel": subscriber.channel,
        "target": Jsonb(dict(subscriber.target)),
    }
    statement = """
        INSERT INTO neardup_store.subscriptions (document, channel, target)
        SELECT unnest(%(keys)s::int8[]), %(channel)s, %(target)s ON CONFLICT DO NOTHING
    """
    run(connection, statement, **parameters)
    condition = "s.channel = %(channel)s AND s.target = %(target)s"
    run(connection, f"{_ANNOUNCE} AND {condition}", **parameters)
    wake(connection)


def unsubscribe(connection: Connection, subscription: int) -> None:
    run(connection, "DELETE FROM neardup_store.subscriptions WHERE key = %(key)s", key=subscription)


def announce(connection: Connection, keys: Keys) -> None:
    """Note that the results of these documents have changed."""
    run(connection, _ANNOUNCE, keys=int_array(keys))


_ANNOUNCE = """
    INSERT INTO neardup_store.outbox (subscription)
    SELECT s.key FROM neardup_store.subscriptions s
    JOIN neardup_store.documents d ON d.key = s.document
    WHERE s.document = ANY(%(keys)s::int8[]) AND d.status <> 'pending'
"""


def claim_due(connection: Connection, limit: int, lease: float) -> list[Delivery]:
    """Lease the oldest row of some subscriptions, so that each hears its news in order."""
    statement = """
        WITH due AS (
            SELECT key FROM neardup_store.outbox o
            WHERE due_at <= now() AND NOT EXISTS (
                SELECT FROM neardup_store.outbox
                WHERE subscription = o.subscription AND key < o.key)
            ORDER BY attempts, due_at LIMIT %(limit)s FOR UPDATE SKIP LOCKED
        ), leased AS (
            UPDATE neardup_store.outbox
            SET attempts = attempts + 1, due_at = now() + make_interval(secs => %(lease)s)
            WHERE key IN (SELECT key FROM due) RETURNING key, subscription, attempts
        )
        SELECT o.key, s.key, s.channel, s.target, d.key, c.name, d.id, o.attempts,
               ARRAY(SELECT key FROM neardup_store.outbox
                     WHERE subscription = s.key AND key > o.key AND o.attempts = 1)
        FROM leased o JOIN neardup_store.subscriptions s ON s.key = o.subscription
        JOIN neardup_store.documents d ON d.key = s.document
        JOIN neardup_store.collections c ON c.key = d.collection
    """
    return [Delivery(*row) for row in run(connection, statement, limit=limit, lease=lease)]


def refund(connection: Connection, claimed: list[Delivery]) -> None:
    """Undo `claim_due`, for the messages that are still unsent."""
    statement = """
        UPDATE neardup_store.outbox SET attempts = attempts - 1, due_at = now()
        WHERE key = %(key)s AND attempts = %(attempts)s
    """
    for delivery in claimed:
        run(connection, statement, key=delivery.key, attempts=delivery.attempts)


def mark_sent(connection: Connection, delivery: Delivery) -> None:
    # A locked row is being deleted with its document.
    statement = """
        DELETE FROM neardup_store.outbox WHERE key IN (
            SELECT key FROM neardup_store.outbox
            WHERE key = ANY(%(keys)s::int8[]) FOR UPDATE SKIP LOCKED)
    """
    run(connection, statement, keys=int_array([delivery.key, *delivery.covers]))


def postpone(connection: Connection, delivery: Delivery, seconds: float, error: str) -> None:
    statement = """
        UPDATE neardup_store.outbox
        SET due_at = now() + make_interval(secs => %(seconds)s), last_error = %(error)s
        WHERE key = %(key)s
    """
    run(connection, statement, key=delivery.key, seconds=seconds, error=error)
