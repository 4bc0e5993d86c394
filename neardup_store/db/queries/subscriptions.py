"""Who wants to hear of a document's result, and the outbox rows that say they have yet to."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from psycopg.types.json import Jsonb
from sqlalchemy import Connection

from neardup_store.db.sql import Keys, int_array, run


class Subscriber(NamedTuple):
    """`channel` names the way of delivery; `target` is whatever that way needs to know."""

    channel: str
    target: Mapping[str, Any]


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


def announce(connection: Connection, keys: Keys) -> None:
    """Note that the results of these documents have changed."""
    run(connection, _ANNOUNCE, keys=int_array(keys))


_ANNOUNCE = """
    INSERT INTO neardup_store.outbox (subscription)
    SELECT s.key FROM neardup_store.subscriptions s
    JOIN neardup_store.documents d ON d.key = s.document
    WHERE s.document = ANY(%(keys)s::int8[]) AND d.status <> 'pending'
"""
