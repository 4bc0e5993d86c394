"""The tasks. `neardup.submit` is public; the others are bells that the workers ring."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from typing import Any

from celery.exceptions import Reject
from neardup_store.broker import ring
from neardup_worker import channels
from neardup_worker.celery import app
from neardup_worker.consumer import BULK, SENT_AT
from neardup_worker.context import NIGHT, OUTBOX, SINGLES, context

from neardup_store.errors import NeardupError, UsageError, where_raised
from neardup_store.queue import messages, outbox
from neardup_store.sources.sync import sync_if_due
from neardup_store.store.intake.messages import Envelope, receive, record_malformed
from neardup_store.store.matching.backlog import work_once

# A task gives its process back after this long, which matters in a pool of one or two.
_TURN_SECONDS = 5
# After a smaller batch it is cheaper to let documents gather until the next bell.
_WORTH_GOING_ON = 100

_log = logging.getLogger("neardup")


def submit(task: Any, /, *positional: object, **arguments: Any) -> None:
    """Commit the document as pending. Only then is the message acknowledged."""
    request = task.request
    envelope = Envelope(
        messages.identify(request.id, arguments),
        datetime.fromtimestamp(request.get(SENT_AT) or time.time(), UTC),
        redelivered=bool((request.delivery_info or {}).get("redelivered")),
        bulk=bool(request.get(BULK)),
    )

    def accept() -> None:
        try:
            if positional:
                raise UsageError("give keyword arguments only")
            with context.deadline():
                receive(context.database, messages.parse(arguments), envelope)
        except Exception as error:
            if isinstance(error, NeardupError) and not isinstance(error, UsageError):
                raise
            record_malformed(context.database, envelope.message, request.id, _describe(error))
            with suppress(Exception):  # there is no document for the outbox to hang it on
                channels.refuse(arguments, _describe(error))

    _patiently(accept)


def match() -> None:
    """Work on waiting documents. When the bulk slots are taken, only on single submissions."""
    slots = [*context.bulk_slots, SINGLES]
    _take_turn(slots, lambda slot: _match_batch(slot == SINGLES), _WORTH_GOING_ON)


def _match_batch(singles_only: bool) -> int:
    started = time.monotonic()
    with context.deadline():
        taken = work_once(context.database, singles_only=singles_only, lease=context.lease)
    if taken:
        _log.info("took %d in %.2f s", taken, time.monotonic() - started)
    return taken


def deliver() -> None:
    _take_turn([OUTBOX], lambda _: outbox.deliver_due(context.database, channels.CHANNELS), 1)


def nightly() -> None:
    with _logging_errors(), context.slot([NIGHT]) as slot:
        if slot is not None and context.keeps_schedule:
            sync_if_due(context.database)


def _take_turn(slots: list[int], step: Callable[[int], int], enough: int) -> None:
    """Repeat `step` in a free slot for as long as it finds `enough` to do."""
    ends, done = time.monotonic() + _TURN_SECONDS, 0
    with _logging_errors(), context.slot(slots) as slot:
        while slot is not None and not context.stopping and time.monotonic() < ends:
            done += (count := step(slot))
            if count < enough:
                break
    if done:
        ring(context.database)


def _patiently(action: Callable[[], None]) -> None:
    """Wait here for the store to come back: handing the message back would lose its order."""
    trouble = None
    while True:
        try:
            return action()
        except NeardupError as error:
            if str(error) != trouble:
                _log.warning("a submission waits: %s", trouble := str(error))
        if context.stopping:
            raise Reject("the worker is stopping", requeue=True)
        time.sleep(0.5)


@contextmanager
def _logging_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        _log.warning("%s", _describe(error))


def _describe(error: Exception) -> str:
    return str(error) if isinstance(error, NeardupError) else where_raised(error)


app.task(
    name="neardup.submit", bind=True, typing=False, acks_late=True, reject_on_worker_lost=True
)(submit)
for _bell in (match, deliver, nightly):
    app.task(name=f"neardup.{_bell.__name__}")(_bell)
