"""Tell subscribers that a result has changed, at least once, with back-off between attempts."""

import logging
from collections.abc import Callable, Mapping
from concurrent.futures import ThreadPoolExecutor

from neardup_store.db.abandoning import abandonable, if_abandoned
from neardup_store.db.database import Database, atomic
from neardup_store.db.queries import subscriptions
from neardup_store.db.queries.subscriptions import Delivery, Subscriber
from neardup_store.errors import describe_error

__all__ = ["Channel", "Delivery", "Subscriber", "deliver_due", "unsubscribe"]

# Sends one message, built from the store as it is now, or raises. It must not take over
# `LEASE_SECONDS`, and the message of a `NeardupError` must hold no secret.
Channel = Callable[[Database, Delivery], None]

LEASE_SECONDS = 30.0
_PER_ROUND = 8
_LONGEST_PAUSE = 3600.0
# About three days of trying.
MAX_ATTEMPTS = 84

_log = logging.getLogger("neardup")

unsubscribe = atomic(subscriptions.unsubscribe)


def pause_after(attempts: int) -> float:
    return min(_LONGEST_PAUSE, 2.0 ** (attempts - 1))


@abandonable()
def deliver_due(database: Database, channels: Mapping[str, Channel]) -> int:
    """Try a few of the messages that are due, side by side. Returns how many."""
    with database.transaction() as connection:
        due = subscriptions.claim_due(connection, _PER_ROUND, LEASE_SECONDS)
        if_abandoned(lambda fresh: subscriptions.refund(fresh, due))
    if due:
        with ThreadPoolExecutor(len(due)) as threads:
            list(threads.map(lambda delivery: _attempt(database, channels, delivery), due))
    return len(due)


def _attempt(database: Database, channels: Mapping[str, Channel], delivery: Delivery) -> None:
    cause = None
    try:
        channels[delivery.channel](database, delivery)
    except Exception as error:
        # Another library's message may quote a URL with its password.
        cause = describe_error(error)
    with database.transaction() as connection:
        if cause is None:
            subscriptions.mark_sent(connection, delivery)
        elif delivery.attempts < MAX_ATTEMPTS:
            subscriptions.postpone(connection, delivery, pause_after(delivery.attempts), cause)
            _log.warning("a %s message was not delivered: %r", delivery.channel, cause)
        else:
            subscriptions.mark_sent(connection, delivery)
            _log.error("gave up on a %s message: %r", delivery.channel, cause)
