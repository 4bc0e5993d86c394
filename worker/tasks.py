"""The tasks. `neardup.submit` is public; the workers send the others to wake each other."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from celery.exceptions import Reject
from neardup_worker import bundling, channels
from neardup_worker.celery import app
from neardup_worker.consumer import envelope_of
from neardup_worker.context import NIGHT, OUTBOX, SINGLES, context
from neardup_worker.embedding import compare_by_meaning
from neardup_worker.stopping import stoppable

from neardup_store.errors import UsageError, describe_error
from neardup_store.lti.assets import fetch_next
from neardup_store.queue import outbox
from neardup_store.queue.messages import Envelope
from neardup_store.queue.notifications import wake_workers
from neardup_store.queue.receipts import note_malformed
from neardup_store.readers import ReadOptions
from neardup_store.sources.sync import sync_if_due
from neardup_store.store.intake.jobs import read_next_upload
from neardup_store.store.intake.messages import receive, receive_together
from neardup_store.store.matching.backlog import work_once
from neardup_store.store.matching.reviewing import review_due

# A task gives its process back after this long, which matters in a pool of one or two.
_TURN_SECONDS = 5
# After a smaller batch it is cheaper to let documents gather until the next wake-up.
_WORTH_GOING_ON = 100

_log = logging.getLogger("neardup")


def submit(task: Any, /, *positional: object, **arguments: Any) -> None:
    """Commit the document as pending. Only then is the message acknowledged."""
    redelivered = bool((task.request.delivery_info or {}).get("redelivered"))
    envelope = envelope_of(task.request, arguments, redelivered=redelivered)
    stoppable(_patiently)(lambda: _accept_alone(envelope, has_positional=bool(positional)))


def accept_bundle(members: list[Any]) -> None:
    """As `submit`, for messages that this worker has gathered."""
    envelopes = bundling.unpack(members)

    def accept() -> None:
        with context.deadline():
            for envelope in receive_together(context.database, envelopes):
                _accept_alone(envelope)

    stoppable(_patiently)(accept)


def _accept_alone(envelope: Envelope, *, has_positional: bool = False) -> None:
    try:
        if has_positional:
            raise UsageError("give keyword arguments only")
        with context.deadline():
            receive(context.database, envelope)
    except UsageError as error:
        note_malformed(context.database, envelope.digest, envelope.task_id, str(error))
        with suppress(Exception):  # there is no document for the outbox to hang it on
            channels.refuse(envelope.arguments, str(error))


def match() -> None:
    """Work on waiting documents. When the bulk slots are taken, only on single submissions."""
    slots = [*context.bulk_slots, SINGLES]
    _take_turn(slots, lambda slot: _match_batch(slot == SINGLES), _WORTH_GOING_ON)


def _match_batch(singles_only: bool) -> int:
    started = time.monotonic()
    with context.deadline():
        taken = work_once(context.database, "singles" if singles_only else "all", context.lease)
    if taken:
        _log.info("took %d in %.2f s", taken, time.monotonic() - started)
        return taken
    with context.deadline():
        return review_due(context.database, in_passing=singles_only)


def read_upload() -> None:
    _take_turn(
        [*context.bulk_slots], lambda _: read_next_upload(context.database, ReadOptions()), 1
    )


def fetch_assets() -> None:
    _take_turn([*context.bulk_slots], lambda _: fetch_next(context.database, ReadOptions()), 1)


def deliver() -> None:
    _take_turn([OUTBOX], lambda _: outbox.deliver_due(context.database, channels.CHANNELS), 1)


def nightly() -> None:
    with _logging_errors(), context.slot([NIGHT]) as slot:
        if slot is not None and context.keeps_schedule and not context.stopping:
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
        wake_workers(context.database)


def _patiently(action: Callable[[], None]) -> None:
    """Wait here for the store to come back: handing the message back would lose its order."""
    trouble = None
    while True:
        try:
            return action()
        except Exception as error:
            if describe_error(error) != trouble:
                _log.warning("a submission waits: %s", trouble := describe_error(error))
        if context.stopping:
            raise Reject("the worker is stopping", requeue=True)
        time.sleep(0.5)


@contextmanager
def _logging_errors() -> Iterator[None]:
    try:
        yield
    except Exception as error:
        _log.warning("%s", describe_error(error))


app.task(
    name="neardup.submit", bind=True, typing=False, acks_late=True, reject_on_worker_lost=True
)(submit)
app.task(name=bundling.TASK, acks_late=True, reject_on_worker_lost=True, acks_on_failure=False)(
    accept_bundle
)
for _task in (match, read_upload, fetch_assets, deliver, nightly, compare_by_meaning):
    app.task(name=f"neardup.{_task.__name__}")(stoppable(_task))
