"""A running service's sign of life, for `neardup status` and for health checks."""

import os
import socket
import time
from contextlib import suppress

from neardup_store.db.database import Database
from neardup_store.db.queries import workers
from neardup_store.errors import NeardupError

_SECONDS_BETWEEN = 4


class Heartbeat:
    def __init__(self, database: Database, role: str) -> None:
        self._database, self._role = database, role
        self._identity = (socket.gethostname(), os.getpid())
        self._due = 0.0

    def renew(self) -> None:
        """Call it as often as you like."""
        if time.monotonic() >= self._due:
            with self._database.transaction() as connection:
                workers.check_in(connection, *self._identity, self._role)
            self._due = time.monotonic() + _SECONDS_BETWEEN

    def end(self) -> None:
        with suppress(NeardupError), self._database.transaction() as connection:
            workers.check_out(connection, *self._identity)
