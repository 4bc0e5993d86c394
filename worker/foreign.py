"""Other programs' tasks, which arrive where they share our queue. They are never acknowledged.

Handing one back at once would fetch it again and again. So they are kept for a moment, without
taking up the places of our own messages, and are then handed back together.
"""

import time
from collections import deque
from typing import Any

from celery import bootsteps
from neardup_worker.context import context

_QUIET_SECONDS = 1.0


def is_foreign(message: Any) -> bool:
    task = (message.headers or {}).get("task")
    if task is None and message.content_type == "application/json":
        try:
            task = message.payload["task"]  # Celery's protocol 1
        except Exception:
            return False
    if task is None:  # a body that we must not open, such as a pickle
        return message.content_type not in (None, "application/json")
    return isinstance(task, str) and not task.startswith("neardup.")


class ForeignTasks:
    def __init__(self) -> None:
        self.kept: deque[tuple[float, Any]] = deque()

    def __len__(self) -> int:
        return len(self.kept)

    def keep(self, consumer: Any, message: Any) -> None:
        self.kept.append((time.monotonic(), message))
        consumer.qos.increment_eventually()

    def hand_back_when_due(self, consumer: Any) -> None:
        """Not while more are arriving: our own messages may stand behind those."""
        now = time.monotonic()
        if self.kept and (
            now - self.kept[-1][0] > _QUIET_SECONDS or now - self.kept[0][0] > context.lease
        ):
            self.hand_back(consumer)

    def hand_back(self, consumer: Any) -> None:
        for _ in range(len(self.kept)):
            self.kept.popleft()[1].requeue()
            consumer.qos.decrement_eventually()


foreign_tasks = ForeignTasks()


class ForeignTasksStep(bootsteps.StartStopStep):  # type: ignore[misc]
    requires = ("celery.worker.consumer.tasks:Tasks",)
    _timer: Any = None

    def start(self, consumer: Any) -> None:
        due = foreign_tasks.hand_back_when_due
        self._timer = consumer.timer.call_repeatedly(_QUIET_SECONDS / 4, due, (consumer,))

    def stop(self, consumer: Any) -> None:
        if self._timer:
            self._timer.cancel()
        try:
            foreign_tasks.hand_back(consumer)
        except consumer.connection_errors + consumer.channel_errors:
            foreign_tasks.kept.clear()  # the broker takes them back with the connection

    shutdown = stop
