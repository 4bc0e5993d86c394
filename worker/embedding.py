"""The worker's comparison by meaning. It has a process of its own, so nothing else waits for it."""

import logging
import time

from neardup_worker.context import MEANING, context

from neardup_store.errors import describe_error
from neardup_store.meaning.model import is_installed, load_model, unload_model
from neardup_store.store.matching.rewrites import stage

# Loading the model takes seconds, so its process stays this long for the next hand-in.
_LINGER_SECONDS, _POLL_SECONDS = 60, 0.5
_LEASES_IN_A_STEP = 6

_log = logging.getLogger("neardup")


def outlook() -> tuple[bool, bool]:
    """Whether this worker can take a document now, and whether it has any to wait for."""
    if time.time() < context.embedding_resumes_at[0]:
        return False, False
    free, due = stage.look(context.database)
    if due and not is_installed():
        _rest("this worker lacks the extra: pip install 'neardup-store[rewrites]'", float("inf"))
        return False, False
    return free, due


def compare_by_meaning() -> None:
    with context.slot([MEANING]) as slot:
        if slot is not None:
            try:
                _work_until_quiet()
            except Exception as error:
                _rest(describe_error(error), stage.REST_SECONDS)
            finally:
                # The next turn may fall to another process, and each would keep a copy.
                unload_model()


def _work_until_quiet() -> None:
    leaves_at = 0.0
    while not context.stopping:
        if outlook()[0]:
            model = load_model(threads=len(context.bulk_slots))  # a download has no deadline
            with context.deadline():
                stage.work_once(context.database, model, _LEASES_IN_A_STEP * context.lease)
            leaves_at = time.monotonic() + (0 if context.until_idle else _LINGER_SECONDS)
        elif time.monotonic() < leaves_at:
            time.sleep(_POLL_SECONDS)
        else:
            return


def _rest(reason: str, seconds: float) -> None:
    _log.warning("documents wait to be compared by meaning: %s", reason)
    context.embedding_resumes_at[0] = time.time() + seconds
