"""Match the batches of one long input side by side, with the result of one after another.

Each batch is indexed and recorded in its turn, and does the rest of its work meanwhile. Only a
command uses processes for this, since a library must not fork its caller.
"""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial
from typing import Any, NamedTuple, TypeVar

from neardup_store.db.database import Database
from neardup_store.db.queries.work import Claim
from neardup_store.errors import NeardupError, describe_error
from neardup_store.store.matching.pipeline import INDEXED, RECORDED, Turn, match
from neardup_store.store.matching.sketching import sketch_stored

# Beyond this, the steps that batches take in turn are the limit.
_MAX_PROCESSES = 4
_THREADS = 2

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


class _Shared(NamedTuple):
    """`passed` counts, for each step, the batches that are past it. `changed` guards it."""

    database: Database
    changed: Any
    passed: Any


class _Turn(Turn):
    def __init__(self, shared: _Shared, number: int) -> None:
        _, self._changed, self._passed = shared
        self._number = number

    def wait_until_earlier_are(self, step: int) -> None:
        with self._changed:
            self._changed.wait_for(lambda: self._passed[step] >= self._number)

    def let_next_follow(self, step: int) -> None:
        with self._changed:
            self._passed[step] = max(self._passed[step], self._number + 1)
            self._changed.notify_all()


class BatchPool:
    def __init__(self, executor: Executor, size: int, shared: _Shared | None) -> None:
        self._executor, self._shared = executor, shared
        self._size, self._submitted = size, 0
        self._under_way: deque[tuple[Future[None], Callable[[], None]]] = deque()

    def add(
        self, claims: Sequence[Claim], texts: Mapping[int, str], then: Callable[[], None]
    ) -> None:
        """Waits while the pool is full. `then` is called in this thread, once the batch is done."""
        self.wait(self._size - 1)
        future = self._executor.submit(_match_in_turn, self._shared, self._submitted, claims, texts)
        self._under_way.append((future, then))
        self._submitted += 1

    @property
    def processes(self) -> int:
        return 0 if self._shared else self._size

    def map(
        self, work: Callable[[Database, _Job], _Result], jobs: Iterable[_Job]
    ) -> Iterable[_Result]:
        return self._executor.map(partial(_do, self._shared, work), jobs)

    def wait(self, left: int = 0) -> None:
        while len(self._under_way) > left:
            future, then = self._under_way.popleft()
            future.result()
            then()


@contextmanager
def batch_pool(database: Database, *, fork: bool = False) -> Iterator[BatchPool]:
    """With `fork`, enter it before any thread starts. Where that is no gain, it gives threads."""
    if not fork or sys.platform != "linux" or (cores := len(os.sched_getaffinity(0))) == 1:
        with ThreadPoolExecutor(_THREADS) as threads:
            yield BatchPool(threads, _THREADS, _Shared(database, threading.Condition(), [0, 0]))
        return
    gc.freeze()  # or each process would copy every page that its collector visits
    context = multiprocessing.get_context("fork")
    shared = _Shared(database, context.Condition(), context.RawArray("q", 2))
    # One more than there are cores, since each spends some time waiting for its turn.
    size = min(cores + 1, _MAX_PROCESSES)
    try:
        with ProcessPoolExecutor(size, context, _begin_process, (shared,)) as processes:
            processes.submit(int)  # the first call forks them all
            yield BatchPool(processes, size, None)
    except BrokenProcessPool:
        raise NeardupError(
            "a matching process was killed, perhaps for lack of memory; "
            "run the command again to finish the documents that are still pending"
        ) from None


_inherited: list[_Shared] = []


def _begin_process(shared: _Shared) -> None:
    def end_with_the_command() -> None:
        if command := multiprocessing.parent_process():
            command.join()
            os._exit(1)

    _inherited.append(shared)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=end_with_the_command, daemon=True).start()


def _do(shared: _Shared | None, work: Callable[[Database, _Job], _Result], job: _Job) -> _Result:
    with _picklable_errors():
        return work((shared or _inherited[0]).database, job)


@contextmanager
def _picklable_errors() -> Iterator[None]:
    try:
        yield
    except NeardupError:
        raise
    except Exception as error:
        raise NeardupError(f"matching failed: {describe_error(error)}") from None


def _match_in_turn(
    shared: _Shared | None, number: int, claims: Sequence[Claim], texts: Mapping[int, str]
) -> None:
    shared = shared or _inherited[0]
    database, turn = shared.database, _Turn(shared, number)
    try:
        with _picklable_errors():
            database.across_restarts(
                lambda: match(database, sketch_stored(database, claims, texts), turn)
            )
    finally:
        turn.let_next_follow(INDEXED)
        turn.let_next_follow(RECORDED)
