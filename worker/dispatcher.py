"""A thread that watches the store, and sends a task whenever there is something to do.

Those tasks carry no work, so one that is lost or doubled changes nothing.
"""

import logging
import os
import signal
import threading
import time
from collections import deque
from contextlib import suppress
from typing import Any

from celery import bootsteps, signals
from celery.worker import state
from neardup_worker import embedding
from neardup_worker.bundling import gathering
from neardup_worker.context import context
from neardup_worker.foreign import foreign_tasks

from neardup_store.errors import describe_error
from neardup_store.queue.clock import store_clock
from neardup_store.queue.notifications import Listener, wake_workers
from neardup_store.store.manage import status
from neardup_store.store.manage.heartbeat import Heartbeat

_POLL_SECONDS = 0.5
# Under load, looking less often is what turns single submissions into batches.
_LOOKS, _LOOKS_SECONDS = 5, 0.15
_FLOOD_RATE, _FLOOD_PAUSE_SECONDS = 10, 0.5
_IDLE_SECONDS = 0.2

_log = logging.getLogger("neardup")


def _is_busy() -> bool:
    return bool(gathering or state.reserved_requests)


class Dispatcher(threading.Thread):
    def __init__(self, app: Any) -> None:
        super().__init__(name="dispatcher", daemon=True)
        self.consuming = False
        self._app = app
        self._connection: Any = None
        self._heartbeat = Heartbeat(context.database, "worker")
        self._idle_since: float | None = None
        self._trouble: str | None = None

    def run(self) -> None:
        listener = Listener(context.database)
        looks = deque([0.0], maxlen=_LOOKS)
        submissions, counted_at = 0, time.monotonic()
        while not context.stopping:
            listener.wait(_IDLE_SECONDS if context.until_idle else _POLL_SECONDS)
            time.sleep(max(0, looks[0] + _LOOKS_SECONDS - time.monotonic()))
            arrived = state.total_count["neardup.submit"] + gathering.arrived - submissions
            submissions += arrived
            elapsed, counted_at = time.monotonic() - counted_at, time.monotonic()
            if arrived > max(2, _FLOOD_RATE * elapsed):
                time.sleep(_FLOOD_PAUSE_SECONDS)
            looks.append(time.monotonic())
            if (context.parent and os.getppid() != context.parent) or self._try_round():
                context.stop()
                os.kill(os.getpid(), signal.SIGTERM)
        listener.close()
        self._disconnect()
        self._heartbeat.end()

    def _try_round(self) -> bool:
        """True when it is time to stop."""
        try:
            finished = self._round()
        except Exception as error:
            self._disconnect()
            self._idle_since = None
            trouble = describe_error(error)
            if trouble != self._trouble:
                _log.warning("waiting for the database or the broker: %s", trouble)
            self._trouble = trouble
            return False
        if self._trouble:
            _log.info("working again")
        self._trouble = None
        return finished

    def _round(self) -> bool:
        self._heartbeat.renew()
        store_clock.adjust(context.database)
        # Work moves from the broker to a process to the store, so it is looked for in that order.
        # Counting the broker's messages is dear, so that is skipped while a process is busy.
        quiet = context.until_idle and self.consuming and not _is_busy()
        quiet = quiet and not self._any_message() and not _is_busy()
        outlook, unattended = status.outlook(context.database)
        night = outlook.night and context.keeps_schedule
        tasks = ["read_upload"] * outlook.uploads + ["deliver"] * outlook.outbox
        tasks += ["fetch_assets"] * outlook.notices
        tasks += ["match"] * (outlook.single + outlook.bulk * len(context.bulk_slots))
        can_embed, unembedded = embedding.outlook()
        tasks += ["compare_by_meaning"] * can_embed
        for name in tasks + ["nightly"] * (night and unattended):
            self._app.send_task(
                f"neardup.{name}",
                queue=context.queues.wake_ups,
                connection=self._broker,
                retry=False,
            )
        waiting = outlook.unfinished or outlook.uploads or outlook.notices or outlook.outbox
        if not quiet or waiting or unembedded or night:
            self._idle_since = None
            return False
        self._idle_since = self._idle_since or time.monotonic()
        return time.monotonic() - self._idle_since >= _IDLE_SECONDS

    def _any_message(self) -> bool:
        channel = self._broker.default_channel
        count: int = sum(
            self._app.amqp.queues[name](channel).queue_declare().message_count
            for name in (context.queues.single, context.queues.bulk)
        )
        if context.broker.kind == "redis":  # those that a killed worker held will come back
            count += channel.client.hlen(channel.unacked_key)
        # RabbitMQ alone does not count the messages that a worker has in hand.
        return count > (0 if context.broker.kind == "amqp" else len(foreign_tasks))

    @property
    def _broker(self) -> Any:
        if self._connection is None:
            self._connection = self._app.connection_for_write(heartbeat=0)
            self._connection.ensure_connection(max_retries=0)
        return self._connection

    def _disconnect(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            with suppress(Exception):
                connection.release()


class DispatcherStep(bootsteps.StartStopStep):  # type: ignore[misc]
    requires = ("celery.worker.components:Pool",)

    def create(self, worker: Any) -> None:
        context.database.check()
        store_clock.adjust(context.database)
        context.processes = worker.max_concurrency or worker.concurrency
        self._dispatcher = Dispatcher(worker.app)
        signals.worker_ready.connect(self._on_ready, weak=False)

    def start(self, worker: Any) -> None:
        self._dispatcher.start()

    def stop(self, worker: Any) -> None:
        context.stop()
        wake_workers(context.database)
        if self._dispatcher.is_alive():
            self._dispatcher.join(2)

    terminate = stop

    def _on_ready(self, **_: object) -> None:
        self._dispatcher.consuming = True
        _log.info("the worker is ready, on %s", context.database.location)
