"""Look at each message before Celery does.

Celery would log a bad message with its body, and some shapes of message stop the whole worker.
"""

import base64
import logging
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from celery.worker import consumer as stock
from neardup_worker import bundling
from neardup_worker.bundling import Member, can_be_bundled, gathering
from neardup_worker.context import context
from neardup_worker.foreign import foreign_tasks, is_foreign

from neardup_store.errors import NeardupError, UsageError, describe_error
from neardup_store.queue.clock import store_clock
from neardup_store.queue.messages import Envelope, identify
from neardup_store.queue.receipts import hold, note_malformed

SENT_AT, BULK = "neardup_sent_at", "neardup_bulk"

_log = logging.getLogger("neardup")


def unwrap(envelope: Any) -> dict[str, Any]:
    """What the broker held if Kombu can open it, and else an empty message in its place."""
    match envelope:
        case {
            "body": str(body),
            "headers": dict(),
            "properties": {"delivery_info": dict(), **more},
        }:
            with suppress(ValueError):
                if more.get("body_encoding") == "base64" and base64.b64decode(body):
                    return dict(envelope)
                if more.get("body_encoding") in (None, "utf-8"):
                    return dict(envelope)
    headers = {"id": str(uuid.uuid4())}
    return {"body": "", "headers": headers, "properties": {"delivery_info": {}}}


def envelope_of(request: Any, arguments: dict[str, Any], *, redelivered: bool = False) -> Envelope:
    """`request` is a task's, or the headers that will become it."""
    sent_at = datetime.fromtimestamp(request.get(SENT_AT) or store_clock.now(), UTC)
    task_id, bulk = request.get("id"), bool(request.get(BULK))
    return Envelope(identify(task_id, arguments), task_id, arguments, sent_at, bulk, redelivered)


def _request_and_arguments(message: Any) -> tuple[dict[str, Any], Any]:
    if isinstance(message.payload, dict):  # in protocol 1 the body becomes the request
        return message.payload, message.payload.get("kwargs")
    return message.headers, message.payload[1]


def _watch_dead_children_again(pool: Any) -> None:
    """On reconnecting, Celery would crash on a child that has died and is not replaced yet."""
    for child in getattr(getattr(pool, "_pool", None), "_pool", ()):
        if vars(child).get("_sentinel_poll", 0) is None:
            del child._sentinel_poll


class Consumer(stock.Consumer):  # type: ignore[misc]
    def create_task_handler(self, *arguments: Any) -> Callable[[Any], None]:
        hand_on = super().create_task_handler(*arguments)
        gathering.begin(self.qos, hand_on)
        _watch_dead_children_again(self.pool)

        def on_message(message: Any) -> None:
            if is_foreign(message):
                foreign_tasks.keep(self, message)
                return
            try:
                self._check(message)
                member = self._stamp(message)
                if can_be_bundled(message):
                    gathering.add(member)
                    return
                if _request_and_arguments(message)[1]:
                    gathering.flush()  # those came first
                hand_on(message)
            except UsageError as error:
                self._drop(message, str(error))
            except self.connection_errors:
                raise
            except Exception as error:
                self.on_invalid_task(None, message, error)

        return on_message

    def on_invalid_task(self, body: object, message: Any, exc: Exception) -> None:
        """What Celery cannot take may still be a good submission."""
        reason = f"Celery cannot take it: {describe_error(exc)}"
        request, arguments = _request_and_arguments(message)
        if request.get("task") == "neardup.submit" and isinstance(arguments, dict):
            _settle(
                message, lambda: hold(context.database, envelope_of(request, arguments), reason)
            )
        else:
            self._drop(message, reason)

    def on_decode_error(self, message: Any, exc: Exception) -> None:
        if is_foreign(message):
            foreign_tasks.keep(self, message)
        else:
            self._drop(message, "its body is not JSON")

    def _check(self, message: Any) -> None:
        if message.content_type is None:
            raise UsageError("it is not a Celery message")
        if message.content_type != "application/json":
            raise UsageError("only JSON is accepted")
        try:
            payload = message.payload
        except Exception:
            raise UsageError("its body is not JSON") from None
        match {**(message.headers or {}), "payload": payload}:
            case {"task": str(task), "id": str(), "payload": [list(), dict(), dict() | None]}:
                pass
            case {"payload": {"task": str(task), "id": str()}}:  # protocol 1
                pass
            case _:
                raise UsageError("it is not a Celery task")
        if not task.startswith("neardup.") or task not in self.strategies.keys() - {bundling.TASK}:
            raise UsageError(f"there is no task {task[:60]!r}")

    def _stamp(self, message: Any) -> Member:
        """Here messages are still in the broker's order, which the processes will not keep."""
        request, arguments = _request_and_arguments(message)
        sent_at = message.headers[SENT_AT] if context.broker.kind == "pgmq" else store_clock.now()
        bulk = (message.delivery_info or {}).get("routing_key") == context.queues.bulk
        request.update({SENT_AT: sent_at, BULK: bulk, "argsrepr": "()", "kwargsrepr": "{...}"})
        # Only PGMQ dates its messages. Elsewhere the date must outlive this worker.
        if arguments and context.broker.kind != "pgmq":
            gathering.date(identify(request["id"], arguments), sent_at)
        return Member(message, sent_at, bulk)

    def _drop(self, message: Any, reason: str) -> None:
        task_id = (message.headers or {}).get("id")
        digest = identify(task_id, message.body)
        _settle(message, lambda: note_malformed(context.database, digest, task_id, reason))


def _settle(message: Any, note: Callable[[], None]) -> None:
    """Acknowledge the message only if the note of it is committed."""
    try:
        note()
    except NeardupError as error:
        _log.warning("cannot note a message that was not accepted: %s", error)
        time.sleep(0.5)
        message.requeue()
    else:
        message.ack()
