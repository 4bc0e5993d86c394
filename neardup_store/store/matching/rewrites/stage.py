"""Work on the documents that wait for a comparison by meaning, in a worker or in a command.

Every step can be repeated without harm, even by two processes at the same time.
"""

import logging
from collections.abc import Callable, Collection
from threading import Event

from neardup_store.db.abandoning import abandonable, if_abandoned
from neardup_store.db.database import Database, atomic
from neardup_store.db.queries import collections, locks, meanings, workers
from neardup_store.db.queries.meanings import Task
from neardup_store.errors import (
    IncompatibleStoreError,
    NeardupError,
    UnavailableError,
    describe_error,
)
from neardup_store.meaning.model import Model, load_model
from neardup_store.store.matching.backlog import MAX_ATTEMPTS
from neardup_store.store.matching.pipeline import LEASE_SECONDS
from neardup_store.store.matching.rewrites.comparing import compare
from neardup_store.store.matching.rewrites.coverage import covered, references_of
from neardup_store.store.matching.rewrites.embedding import embed_next, mark_truncated

# After trouble that is no document's fault, such as a model that cannot be downloaded.
REST_SECONDS = 60.0
_POLL_SECONDS = 2.0

_log = logging.getLogger("neardup")

look = atomic(meanings.look)
_claim = atomic(meanings.claim)
_give_back = atomic(meanings.give_back)


@abandonable()
def work_once(database: Database, model: Model, lease: float) -> None:
    """Take a worker's next step, if there is one.

    The attempt is counted first, in case it is fatal. A document that has used up its attempts
    keeps its result by words and is marked as truncated.
    """
    with database.transaction() as connection:
        task = meanings.claim(connection, lease)
        if task is None:
            return
        if_abandoned(lambda fresh: meanings.give_back(fresh, task.key, blameless=True))
    if task.attempts > MAX_ATTEMPTS:
        _log.error("gave up on comparing a document by meaning, after %d attempts", MAX_ATTEMPTS)
        with database.transaction() as connection:
            locks.lock_results(connection)
            mark_truncated(connection, task.key)
            meanings.finish(connection, task.key, None)
        return
    try:
        _step(database, task, lambda: model)
    except Exception as error:
        blameless = isinstance(error, IncompatibleStoreError | UnavailableError)
        _give_back(database, task.key, blameless=blameless)
        if blameless:
            raise
        _log.warning("a comparison by meaning broke off: %s", describe_error(error))


def stand_in_for_workers(database: Database, stop: Event) -> None:
    """Until `stop`, do this stage whenever no worker is alive. The service runs it in a thread."""
    pause = _POLL_SECONDS
    while not stop.wait(pause):
        try:
            with database.transaction() as connection:
                attended = any(row["role"] == "worker" for row in workers.select_alive(connection))
                is_ours = not attended and meanings.look(connection)[0]
            if is_ours:
                work_once(database, load_model(), LEASE_SECONDS)
            pause = 0 if is_ours else _POLL_SECONDS
        except Exception as error:
            _log.warning("documents wait to be compared by meaning: %s", describe_error(error))
            pause = REST_SECONDS


class Remainder:
    """What a command finishes in its own process, for the named collections or for all.

    That is the embedding of their documents, and every comparison that is due. If the user has
    just `asked` for rewrites, the references that they are compared with are embedded too, and a
    model that cannot be had is an error. Otherwise that is a warning, and the documents wait.
    """

    def __init__(
        self, database: Database, names: Collection[str] | None, *, asked: bool = False
    ) -> None:
        self._database, self._asked = database, asked
        with database.transaction() as connection:
            homes = covered(connection)
            chosen = [home for home in homes if names is None or home.name in names]
            chosen += references_of(chosen, homes) if asked else []
            self._homes = [home.key for home in chosen]
            self.documents = meanings.count_due(connection, self._homes) if homes else 0

    def finish(self, progress: Callable[[float], None] = lambda _: None) -> None:
        """`progress` is told of half a document for its embedding, and half for its comparison."""
        done: dict[int, float] = {}
        left = float(self.documents)  # others may become due meanwhile
        try:
            while self.documents and (task := _claim(self._database, LEASE_SECONDS, self._homes)):
                self._take_step(task)
                gain = min(left, max(0, (1 if task.embedded else 0.5) - done.get(task.key, 0)))
                done[task.key], left = done.get(task.key, 0) + gain, left - gain
                progress(gain)
        except NeardupError as error:
            if self._asked:
                raise
            _log.warning("Documents wait to be compared by meaning: %s", error)

    def _take_step(self, task: Task) -> None:
        try:
            _step(self._database, task, load_model)
        except BaseException:
            _give_back(self._database, task.key, blameless=True)
            raise


def _step(database: Database, task: Task, get_model: Callable[[], Model]) -> None:
    if task.embedded:
        compare(database, task, get_model)
        return
    with database.transaction() as connection:
        homes = collections.load_collections(connection, [task.collection])
    reference = any(home.reference for home in homes.values())
    embed_next(database, task, get_model(), reference=reference)
