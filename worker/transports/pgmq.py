"""Kombu's PGMQ transport, on the store's own connections.

The stock one drops a URL's socket and TLS settings, needs the extension, and polls.
"""

import time
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from queue import Empty
from typing import Any

import psycopg
from kombu.transport import pgmq as stock
from neardup_worker.consumer import SENT_AT, unwrap
from neardup_worker.context import context
from pgmq import PGMQueue

from neardup_store.db.database import Database
from neardup_store.db.queries import pgmq as queries
from neardup_store.errors import NeardupError
from neardup_store.queue.notifications import Listener

_POLL_SECONDS = 0.25
_WAIT_FOR_ACK_SECONDS = 0.005

# Kombu hides this too, but in a way that fails when two threads connect at once.
warnings.filterwarnings("ignore", r"list_queues\(\) now returns")


@cache
def queue_database() -> Database:
    url = context.broker.url
    return Database("postgresql" + url.removeprefix("pgmq")) if url else context.database


class _Pool:
    """All that the PGMQ client asks of a pool."""

    @contextmanager
    def connection(self) -> Iterator[Any]:
        with queue_database().transaction() as connection:
            yield connection.connection.driver_connection


class Channel(stock.Channel):  # type: ignore[misc]
    def _new_queue(self, queue: str, **options: Any) -> None:
        # Creating one that exists locks its table.
        with queue_database().transaction() as connection:
            exists = queries.has_table(connection, f"q_{self._queue_name(queue)}")
        if not exists:
            super()._new_queue(queue, **options)

    def _pgmq_message_to_python(self, row: Any, queue: str) -> Any:
        row.message = unwrap(row.message)
        row.message["headers"][SENT_AT] = row.enqueued_at.timestamp()
        properties = row.message["properties"]
        properties["delivery_info"]["redelivered"] = row.read_ct > 1
        # A client's tag is the same for two copies, and only one would be acknowledged.
        properties["delivery_tag"] = f"{queue}:{row.msg_id}:{row.read_ct}"
        return super()._pgmq_message_to_python(row, queue)

    def basic_ack(self, delivery_tag: str, multiple: bool = False) -> None:
        try:
            super().basic_ack(delivery_tag, multiple)
        except NeardupError:
            self.qos.ack(delivery_tag)  # it will come again; its place here must not stay taken


class Transport(stock.Transport):  # type: ignore[misc]
    Channel = Channel
    # With a missing table among them: connecting again makes it anew.
    connection_errors = (*stock.Transport.connection_errors, psycopg.Error, NeardupError)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._arrivals = Listener(queue_database(), queries.ARRIVALS)

    def _create_pgmq_client(self) -> PGMQueue:
        with queue_database().transaction() as connection:
            queries.install(connection, context.queues)
        pool: Any = _Pool()
        return PGMQueue(pool=pool, conn_string=None, init_extension=False)

    def drain_events(self, connection: object, timeout: float | None = None) -> None:
        if not all(channel.qos.can_consume() for channel in self.channels):
            time.sleep(_WAIT_FOR_ACK_SECONDS)
            return
        try:
            self.cycle.get(self._deliver, timeout=timeout)
        except Empty:
            self._arrivals.wait(_POLL_SECONDS)

    def close_connection(self, connection: object) -> None:
        self._arrivals.close()
        super().close_connection(connection)
