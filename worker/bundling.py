"""Give a process many submissions at once, which it accepts in one transaction.

A message that finds no bundle under way goes at once. Those that arrive meanwhile gather, so
bundles grow with the load. To Celery a bundle is one message, and settling it settles its members.
"""

import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any, NamedTuple

from celery import bootsteps
from celery.worker import state
from kombu import Message
from kombu.utils import json
from neardup_worker.context import context

from neardup_store.errors import NeardupError
from neardup_store.queue.messages import Envelope, identify
from neardup_store.queue.receipts import note_arrivals

TASK = "neardup.accept_bundle"
_TEND_SECONDS = 0.02
# So many may be in hand, gathering or under way, beyond the worker's usual prefetch.
_MOST_MESSAGES, _MOST_BYTES = 1000, 5_000_000
# A bundle that waits for a lock holds up the next for this long.
_PATIENCE_SECONDS, _MOST_UNDER_WAY = 1.0, 2
_PAUSE_SECONDS = 5


class Member(NamedTuple):
    message: Any
    sent_at: float
    bulk: bool


def can_be_bundled(message: Any) -> bool:
    """Not one that may be slow or fatal: a file, a gated text, or one that has come back."""
    headers = message.headers or {}
    match message.payload:
        case [[], {"text": str(), **arguments}, options]:
            return (
                headers.get("task") == "neardup.submit"
                and message.content_encoding == "utf-8"
                and arguments.get("reject_above") is None
                and not (message.delivery_info or {}).get("redelivered")
                # These need Celery's own handling.
                and not (headers.get("eta") or headers.get("expires"))
                and not any((options or {}).values())
                and headers["id"] not in state.revoked
            )
    return False


def unpack(members: list[tuple[str, str, float, bool]]) -> list[Envelope]:
    """The envelopes, in the process that was given a bundle."""
    envelopes = []
    for task_id, body, sent_at, bulk in members:
        arguments, time_sent = json.loads(body)[1], datetime.fromtimestamp(sent_at, UTC)
        digest = identify(task_id, arguments)
        envelopes.append(Envelope(digest, task_id, arguments, time_sent, bulk))
    return envelopes


class Bundle(Message):  # type: ignore[misc]
    def __init__(self, members: list[Member], when_settled: Callable[["Bundle"], None]) -> None:
        packed = [(m.headers["id"], _as_text(m.body), *more) for m, *more in members]
        headers = {"task": TASK, "id": str(uuid.uuid4()), "argsrepr": "(...)", "kwargsrepr": "{}"}
        super().__init__(
            body=json.dumps([[packed], {}, {}]),
            content_type="application/json",
            content_encoding="utf-8",
            headers=headers,
        )
        self.messages = [member.message for member in members]
        self._when_settled = when_settled

    def ack(self, multiple: bool = False) -> None:
        try:
            if ack_all := getattr(self.messages[0].channel, "ack_all", None):
                ack_all(self.messages)
            else:
                for message in self.messages:
                    message.ack()
        finally:
            self._when_settled(self)

    def reject(self, requeue: bool = False) -> None:
        """They always go back, and then come one by one, so that a fatal one is found out."""
        try:
            for message in self.messages:
                message.requeue()
        finally:
            self._when_settled(self)


class Gathering:
    """All of it runs in the thread of Celery's event loop."""

    def __init__(self) -> None:
        self.arrived = 0
        self._store_down_until = 0.0
        self.begin(None, lambda _: None)

    def begin(self, qos: Any, hand_on: Callable[[Any], None]) -> None:
        """On each new connection. The broker has taken back what the last one held."""
        self._qos, self._hand_on = qos, hand_on
        self._waiting: list[Member] = []
        self._undated: list[tuple[bytes, float]] = []
        self._since = 0.0
        self._under_way: set[Bundle] = set()
        self._with_extra_place: dict[Any, int] = {}
        self._extra_bytes = 0

    def __len__(self) -> int:
        return len(self._waiting)

    def add(self, member: Member) -> None:
        self.arrived += 1
        if not self._waiting:
            self._since = time.monotonic()
        self._waiting.append(member)
        if len(self._with_extra_place) < _MOST_MESSAGES and self._extra_bytes < _MOST_BYTES:
            self._with_extra_place[member.message] = len(member.message.body)
            self._extra_bytes += len(member.message.body)
            self._qos.increment_eventually()
        if not self._under_way:
            self.flush()

    def date(self, digest: bytes, sent_at: float) -> None:
        """Have the store remember this by the next `tend` or `flush`."""
        self._undated.append((digest, sent_at))

    def tend(self) -> None:
        """Call it every `_TEND_SECONDS`."""
        self._note_dates()
        is_overdue = time.monotonic() - self._since > _PATIENCE_SECONDS
        if len(self._under_way) < (_MOST_UNDER_WAY if is_overdue else 1):
            self.flush()

    def flush(self) -> None:
        self._note_dates()
        if self._waiting and not context.stopping:
            bundle, self._waiting = Bundle(self._waiting, self._settled), []
            self._under_way.add(bundle)
            self._hand_on(bundle)

    def hand_back(self) -> None:
        self._note_dates()
        members, self._waiting = self._waiting, []
        for member in members:
            member.message.requeue()

    def _settled(self, bundle: Bundle) -> None:
        for message in bundle.messages:
            if (size := self._with_extra_place.pop(message, None)) is not None:
                self._extra_bytes -= size
                self._qos.decrement_eventually()
        self._under_way.discard(bundle)

    def _note_dates(self) -> None:
        arrivals, self._undated = self._undated, []
        if arrivals and time.monotonic() > self._store_down_until:
            try:
                note_arrivals(context.database, arrivals)
            except NeardupError:
                self._store_down_until = time.monotonic() + _PAUSE_SECONDS


gathering = Gathering()


class GatheringStep(bootsteps.StartStopStep):  # type: ignore[misc]
    requires = ("celery.worker.consumer.tasks:Tasks",)
    _timer: Any = None

    def start(self, consumer: Any) -> None:
        self._timer = consumer.timer.call_repeatedly(_TEND_SECONDS, gathering.tend)

    def stop(self, consumer: Any) -> None:
        if self._timer:
            self._timer.cancel()
        with suppress(*consumer.connection_errors, *consumer.channel_errors):
            gathering.hand_back()

    shutdown = stop


def _as_text(body: str | bytes) -> str:
    return body if isinstance(body, str) else bytes(body).decode()
