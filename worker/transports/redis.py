"""Kombu's Redis transport, made to lose no submission.

The stock one pops a message and only afterwards notes it as unacknowledged, so a worker killed in
between takes it along. Here one script does both. Scripts cannot block, so these queues are polled.
"""

import json
import uuid
from typing import Any

from kombu.transport import redis as stock
from neardup_worker.consumer import unwrap
from neardup_worker.context import context
from redis.exceptions import ConnectionError as RedisConnectionError

from neardup_store.queue.clock import store_clock

# Workers tell by this which of each other's messages have been held for too long.
stock.time = store_clock.now

_POLL_SECONDS = 0.02
_TAKE = """
    local unacked, index, tag, now, queue = KEYS[1], KEYS[2], ARGV[1], ARGV[2], ARGV[3]
    for number = 3, #KEYS do
        local item = redis.call('RPOP', KEYS[number])
        if item then
            local is_json, message = pcall(cjson.decode, item)
            if is_json and type(message) == 'table' then
                redis.call('HSET', unacked, tag, '[' .. item .. ', "", "' .. queue .. '"]')
                redis.call('ZADD', index, now, tag)
            end
            return item
        end
    end
"""


class Channel(stock.Channel):  # type: ignore[misc]
    @property
    def active_queues(self) -> list[str]:
        """Those left to the stock transport: a lost wake-up does no harm."""
        return [queue for queue in super().active_queues if queue not in self._submission_queues]

    @property
    def _submission_queues(self) -> list[str]:
        ours = (context.queues.single, context.queues.bulk)
        return [queue for queue in ours if queue in self._active_queues]

    @property
    def _is_abandoned(self) -> bool:
        """After a lost connection Celery takes a new channel, but still closes and uses this."""
        return self.connection is None or self.connection.client is None

    def _connparams(self, asynchronous: bool = False) -> Any:
        if self._is_abandoned:  # Kombu would raise an AttributeError, which stops the worker
            raise RedisConnectionError("the connection was lost; its messages will come again")
        return super()._connparams(asynchronous)

    def take_submissions(self) -> None:
        if self._is_abandoned:
            return
        for queue in self._submission_queues:
            # One place stays free for a wake-up.
            for _ in range((self.qos.can_consume_max_estimate() or 0) - 1):
                if not self._take(queue):
                    break

    def _take(self, queue: str) -> bool:
        keys = [self.unacked_key, self.unacked_index_key]
        keys += [self._q_for_pri(queue, priority) for priority in self.priority_steps]
        tag = str(uuid.uuid4())
        with self.conn_or_acquire() as client:
            item = client.eval(_TAKE, len(keys), *keys, tag, store_clock.now(), queue)
        if item is None:
            return False
        try:
            message = unwrap(json.loads(item))
        except (ValueError, RecursionError):
            message = unwrap(None)
        message["properties"]["delivery_tag"] = tag
        message["properties"]["delivery_info"].update(exchange="", routing_key=queue)
        self.connection._deliver(message, queue)
        return True


class Transport(stock.Transport):  # type: ignore[misc]
    Channel = Channel

    def register_with_event_loop(self, connection: Any, loop: Any) -> None:
        super().register_with_event_loop(connection, loop)
        loop.call_repeatedly(_POLL_SECONDS, self._poll)

    def _poll(self) -> None:
        for channel in self.channels:
            channel.take_submissions()
