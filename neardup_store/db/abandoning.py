"""Leave unfinished work behind when a service stops, at no cost to that work.

An attempt is counted before it is made, in case it is fatal. A stop is nobody's fault, so whoever
counts an attempt also says how to take it back.
"""

import logging
import threading
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager

from sqlalchemy import Connection

from neardup_store.db.database import STOPPING, Database
from neardup_store.errors import NeardupError, UnavailableError

Refund = Callable[[Connection], None]

_refunds: dict[int, list[Refund]] = {}  # by thread
_abandoned = threading.Event()
_abandoning = threading.Lock()

_log = logging.getLogger("neardup")


@contextmanager
def abandonable() -> Iterator[None]:
    """What this thread gives to `if_abandoned` holds until the end of the block."""
    own = _refunds.setdefault(threading.get_ident(), [])
    before = len(own)
    try:
        yield
    finally:
        if not _abandoned.is_set():
            del own[before:]


def if_abandoned(refund: Refund) -> None:
    """Call it in the transaction that counts the attempt, which may yet be rolled back."""
    _refunds[threading.get_ident()].append(refund)
    if _abandoned.is_set():
        raise UnavailableError(STOPPING)


def abandon(database: Database) -> None:
    """Cut this process off from the store for good, and give back what its threads have in hand."""
    with _abandoning:
        if _abandoned.is_set():
            return
        _abandoned.set()
        database.sever()
        if refunds := [refund for own in list(_refunds.values()) for refund in own]:
            try:
                with closing(Database(database.conninfo)) as fresh:
                    for refund in refunds:
                        with fresh.unchecked_transaction() as connection:
                            refund(connection)
            except NeardupError as error:
                _log.warning("unfinished work waits for the end of its lease: %s", error)
