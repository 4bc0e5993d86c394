"""Kombu's PGMQ transport, on the store's own connections.

The stock one drops a URL's socket and TLS settings, needs the extension, and polls.
"""

import time
import warnings
from collections import defaultdict
from contextlib import suppress
from queue import Empty
from typing import Any

from kombu.transport import pgmq as stock
from neardup_worker.consumer import SENT_AT, unwrap
from neardup_worker.context import context
from pgmq import PGMQueue

from neardup_store.errors import NeardupError, UnavailableError
from neardup_store.queue.pgmq import QueueTables

_POLL_SECONDS = 0.25
_LISTEN_SECONDS = 0.01

# Kombu hides this too, but in a way that fails when two threads connect at once.
warnings.filterwarnings("ignore", r"list_queues\(\) now returns")


_tables = QueueTables(context.database, context.broker.url)


class Channel(stock.Channel):  # type: ignore[misc]
    @property
    def pgmq(self) -> Any:
        """After a lost connection Celery takes a new channel, but still acknowledges on this."""
        if self.connection is None:
            raise UnavailableError("the connection was lost; its messages will come again")
        return super().pgmq

    def _new_queue(self, queue: str, **options: Any) -> None:
        if not _tables.exists(queue):  # creating one that exists locks its table
            super()._new_queue(queue, **options)

    def _pgmq_message_to_python(self, row: Any, queue: str) -> Any:
        row.message = unwrap(row.message)
        row.message["headers"][SENT_AT] = row.enqueued_at.timestamp()
        properties = row.message["properties"]
        properties["delivery_info"]["redelivered"] = row.read_ct > 1
        # A client's tag is the same for two copies, and only one would be acknowledged.
        properties["delivery_tag"] = f"{queue}:{row.msg_id}:{row.read_ct}"
        return super()._pgmq_message_to_python(row, queue)

    def _get_message_estimate(self, max_if_unlimited: int = 0) -> int:
        """As many as there is room for. The stock one reads ten at most."""
        return max(1, int(self.qos.can_consume_max_estimate() or 0))

    def _pgmq_messages_to_python(self, messages: list[Any], queue: str) -> Any:
        return super()._pgmq_messages_to_python(sorted(messages, key=lambda m: m.msg_id), queue)

    def ack_all(self, messages: list[Any]) -> None:
        by_queue = defaultdict(list)
        for message in messages:
            place = message.delivery_info
            by_queue[place["pgmq_queue"]].append(place["pgmq_msg_id"])
        with suppress(NeardupError):  # then they will come again
            for queue, numbers in by_queue.items():
                self.pgmq.delete_batch(queue, numbers)
        for message in messages:
            self.qos.ack(message.delivery_tag)

    def basic_ack(self, delivery_tag: str, multiple: bool = False) -> None:
        try:
            super().basic_ack(delivery_tag, multiple)
        except NeardupError:
            self.qos.ack(delivery_tag)  # it will come again; its place here must not stay taken


class Transport(stock.Transport):  # type: ignore[misc]
    Channel = Channel
    # Without its event loop Celery gives all processes one queue. A process that is killed while
    # it waits there takes the queue's lock along, and the worker never runs a task again.
    implements = stock.Transport.implements.extend(asynchronous=True)
    # With a missing table among them: connecting again makes it anew.
    connection_errors = (*stock.Transport.connection_errors, NeardupError)

    def __init__(self, *arguments: Any, **options: Any) -> None:
        super().__init__(*arguments, **options)
        self._arrivals = _tables.arrivals()
        self._next_read = 0.0

    def _create_pgmq_client(self) -> PGMQueue:
        _tables.install(context.queues)
        pool: Any = _tables
        return PGMQueue(pool=pool, conn_string=None, init_extension=False)

    def register_with_event_loop(self, connection: object, loop: Any) -> None:
        loop.call_repeatedly(_LISTEN_SECONDS, self._poll)

    def _poll(self) -> None:
        if not self.channels or not all(channel.qos.can_consume() for channel in self.channels):
            return
        if self._arrivals.wait(0) or time.monotonic() >= self._next_read:
            try:
                self.cycle.get(self._deliver, timeout=0)
                self._next_read = 0.0
            except Empty:
                self._next_read = time.monotonic() + _POLL_SECONDS

    def close_connection(self, connection: object) -> None:
        self._arrivals.close()
        super().close_connection(connection)
