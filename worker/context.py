"""What the processes of one worker share. A child inherits it, or is sent it if spawned."""

import errno
import fcntl
import math
import mmap
import os
import signal
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import IO, Any

from billiard.reduction import DupFd

from neardup_store.errors import UsageError
from neardup_store.queue.address import configured_broker, configured_queues
from neardup_store.readers import Limits
from neardup_store.store import Database

# Each of these runs in at most one process, so that none can starve the others.
SINGLES, OUTBOX, NIGHT, MEANING = SPARE_SLOTS = range(4)


def _seconds(variable: str, default: float) -> float:
    try:
        if 0 < (seconds := float(os.environ.get(variable) or default)) < 1e8:
            return seconds
    except ValueError:
        pass
    raise UsageError(f"{variable} must be a number of seconds above 0")


class Context:
    def __init__(self) -> None:
        self.database = Database()
        self.broker = configured_broker()
        self.queues = configured_queues()
        self.lease = _seconds("NEARDUP_WORKER_LEASE", 10)
        self.timeout = _seconds("NEARDUP_WORKER_TIMEOUT", Limits.from_env().max_seconds + 30)
        self.keeps_schedule = os.environ.get("NEARDUP_NO_SCHEDULE", "") in ("", "0")
        self.until_idle = False
        self.parent: int | None = None
        self.processes = 1
        self._main = os.getpid()
        shared = tempfile.TemporaryFile()  # noqa: SIM115
        shared.truncate(16)
        self._share(shared)

    def _share(self, file: IO[bytes]) -> None:
        """The file holds two times, and its bytes are locked as slots."""
        self._slots = file
        times = memoryview(mmap.mmap(file.fileno(), 16)).cast("d")
        self._stopped_at, self.embedding_resumes_at = times[:1], times[1:]

    def __reduce__(self) -> tuple[Any, ...]:
        names = ("_main", "keeps_schedule", "until_idle", "processes")
        return _join, (DupFd(self._slots.fileno()), {name: vars(self)[name] for name in names})

    @property
    def bulk_slots(self) -> range:
        return range(len(SPARE_SLOTS), max(self.processes, len(SPARE_SLOTS) + 1))

    @property
    def is_child(self) -> bool:
        return os.getpid() != self._main

    @property
    def stopping(self) -> bool:
        return bool(self._stopped_at[0])

    def has_been_stopping_for(self, seconds: float) -> bool:
        return self.stopping and time.monotonic() - self._stopped_at[0] > seconds

    def stop(self) -> None:
        self._stopped_at[0] = self._stopped_at[0] or time.monotonic()

    @contextmanager
    def slot(self, choices: Iterable[int]) -> Iterator[int | None]:
        """The first that is free. It is a lock on a byte, which a killed process gives back."""
        for number in choices:
            try:
                fcntl.lockf(self._slots, fcntl.LOCK_EX | fcntl.LOCK_NB, 1, number)
            except OSError as error:
                if error.errno in (errno.EACCES, errno.EAGAIN):
                    continue
                raise
            try:
                yield number
            finally:
                fcntl.lockf(self._slots, fcntl.LOCK_UN, 1, number)
            return
        yield None

    @contextmanager
    def deadline(self) -> Iterator[None]:
        """The system ends a child that overruns, even inside C code. Celery starts another."""
        outer = signal.alarm(math.ceil(self.timeout)) if self.is_child else 0
        try:
            yield
        finally:
            signal.alarm(outer)


context = Context()


def _join(shared: Any, settings: dict[str, Any]) -> Context:
    """Make a spawned child's own context that of its worker."""
    vars(context).update(settings)
    context._share(os.fdopen(shared.detach(), "r+b"))
    return context
