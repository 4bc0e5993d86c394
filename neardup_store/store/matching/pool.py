"""Lanes take one batch each through the steps of the pipeline, side by side.

A lane works in the thread that drives it, or in a process of its own, where it need not share
Python's lock. Only a command forks such processes: a library must not fork its caller.
"""

import gc
import multiprocessing
import os
import signal
import sys
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing.connection import Connection as Pipe

from neardup_store.db.database import Database
from neardup_store.errors import NeardupError, where_raised
from neardup_store.store.intake.accept import Accepted
from neardup_store.store.matching.pipeline import match_in_steps
from neardup_store.store.matching.sketching import load_rules, sketch

# Beyond this, the steps that batches take in turn are the limit.
_MAX_PROCESSES = 4
_THREADS = 2


class Lane:
    """Call `begin`, which hashes a batch, then `advance` for each of `match_in_steps`."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._steps: Iterator[None] = iter(())

    def begin(self, accepted: Accepted) -> None:
        # Read after acceptance: if a template has changed since, so have the tickets.
        with self._database.transaction() as connection:
            rules = load_rules(connection, accepted.collection, accepted.scheme)
        batch = sketch(accepted.fresh, {accepted.collection.key: rules}, accepted.scheme)
        self._steps = match_in_steps(self._database, batch)

    def advance(self) -> None:
        next(self._steps, None)


def in_threads(database: Database) -> list[Lane]:
    return [Lane(database) for _ in range(_THREADS)]


@contextmanager
def in_processes(database: Database) -> Iterator[Sequence[Lane]]:
    """Enter this before any thread starts. Where forking is unsafe or no gain, it gives threads."""
    if sys.platform != "linux" or (cores := len(os.sched_getaffinity(0))) == 1:
        yield in_threads(database)
        return
    gc.freeze()  # or each process would copy every page that its collector visits
    lanes: list[_Forked] = []
    with ExitStack() as stack:
        # One more than there are cores, since each spends some time waiting for its turn.
        for _ in range(min(cores + 1, _MAX_PROCESSES)):
            lanes.append(_Forked(database, [lane.pipe for lane in lanes]))
            stack.callback(lanes[-1].close)
        yield lanes


class _Forked(Lane):
    def __init__(self, database: Database, others: list[Pipe]) -> None:
        context = multiprocessing.get_context("fork")
        self.pipe, theirs = context.Pipe()
        arguments = (Lane(database), theirs, [*others, self.pipe])
        self._process = context.Process(target=_serve, args=arguments)
        self._process.start()
        theirs.close()

    def begin(self, accepted: Accepted) -> None:
        self._ask(accepted)

    def advance(self) -> None:
        self._ask(None)

    def close(self) -> None:
        self._process.kill()
        self._process.join()

    def _ask(self, request: Accepted | None) -> None:
        try:
            self.pipe.send(request)
            error = self.pipe.recv()
        except (EOFError, OSError):
            raise NeardupError(
                "a matching process was killed, perhaps for lack of memory; "
                "run the command again to finish the documents that are still pending"
            ) from None
        if error is not None:
            raise error


def _serve(lane: Lane, pipe: Pipe, inherited: list[Pipe]) -> None:
    """Answer each request with None or an error, until the command has gone."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    for end in inherited:
        end.close()
    with suppress(EOFError, OSError):
        while True:
            request, answer = pipe.recv(), None
            try:
                if request is None:
                    lane.advance()
                else:
                    lane.begin(request)
            except NeardupError as error:
                answer = error
            except Exception as error:
                answer = NeardupError(f"matching failed: {where_raised(error)}")
            pipe.send(answer)
