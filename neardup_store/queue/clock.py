"""The database's time, on a host whose own clock may be wrong.

Deletions are dated by the database. A message must be dated by the same clock, or it could undo a
later deletion, or be dropped for an earlier one.
"""

import threading
import time

from neardup_store.db.database import Database
from neardup_store.db.queries import catalogue

_SECONDS_BETWEEN = 5
_TICK = 2e-6  # PostgreSQL keeps microseconds


class StoreClock:
    """It starts from this host's time, and moves only as far as a reading proves it wrong."""

    def __init__(self) -> None:
        self._offset = time.time() - time.monotonic()
        self._due = self._last = 0.0
        self._lock = threading.Lock()

    def now(self) -> float:
        """Seconds since 1970. A small correction does not disturb the order of two calls."""
        with self._lock:
            now = time.monotonic() + self._offset
            self._last = now if now < self._last - 1 else max(now, self._last + _TICK)
            return self._last

    def adjust(self, database: Database) -> None:
        """Call it as often as you like."""
        if time.monotonic() >= self._due:
            with database.transaction() as connection:
                asked = time.monotonic()
                said = catalogue.read_clock(connection)
                answered = time.monotonic()
            self._offset = min(max(self._offset, said - answered), said - asked)
            self._due = answered + _SECONDS_BETWEEN


store_clock = StoreClock()
