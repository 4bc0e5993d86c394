"""Stop a worker within seconds, whatever its processes are doing and whichever get the signal."""

import os
import signal
import threading
from collections.abc import Callable
from concurrent.futures import Future, wait
from contextlib import suppress
from functools import wraps
from typing import Any

import billiard
from celery import signals
from celery.exceptions import Reject
from neardup_worker.context import context

from neardup_store.store.manage.stopping import GRACE_SECONDS, LAST_SECOND, abandon, exit_in

_POLL_SECONDS = 0.1


def stoppable(task: Callable[..., object]) -> Callable[..., None]:
    """Run the task in a thread, which a stopping process can leave behind wherever it is stuck.

    The process itself answers Celery and ends in order. If it died, it could take a lock along.
    """

    @wraps(task)
    def run(*arguments: Any) -> None:
        outcome: Future[object] = Future()

        def work() -> None:
            try:
                outcome.set_result(task(*arguments))
            except BaseException as error:
                outcome.set_exception(error)

        if context.is_child:
            signal.signal(signal.SIGALRM, signal.SIG_DFL)  # for `context.deadline`
        threading.Thread(target=work, daemon=True).start()
        while not wait([outcome], _POLL_SECONDS).done:
            if context.has_been_stopping_for(GRACE_SECONDS):
                abandon(context.database)
                raise Reject("the worker is stopping", requeue=True)
        outcome.result()

    return run


def _leave_stopping_to_the_parent(**_: object) -> None:
    """A child that a signal to the whole group ends may hold the lock of the pool's queue."""
    if context.is_child:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)


def _begin_to_stop(**_: object) -> None:
    context.stop()
    exit_in(LAST_SECOND - 1, _kill_children)  # `serve --with-worker` needs the last one


def _kill_children() -> None:
    for child in billiard.active_children():
        with suppress(ProcessLookupError):
            os.kill(child.pid, signal.SIGKILL)


def _leave_at_once(**_: object) -> None:
    """A child that has handed over its results would otherwise sleep for a second."""
    if context.stopping and context.is_child:
        os._exit(0)


signals.worker_process_init.connect(_leave_stopping_to_the_parent)
signals.worker_shutting_down.connect(_begin_to_stop)
signals.worker_process_shutdown.connect(_leave_at_once)
