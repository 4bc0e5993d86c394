"""Wake the workers, and wait to be woken, through PostgreSQL's notifications.

A notification carries no work. The work is in the database whether or not one is heard.
"""

import time
from contextlib import suppress
from typing import Any

import psycopg

from neardup_store.db.database import Database
from neardup_store.db.queries import workers
from neardup_store.errors import NeardupError


def wake_workers(database: Database) -> None:
    """Never raises."""
    with suppress(NeardupError), database.transaction() as connection:
        workers.wake(connection)


class Listener:
    """Only ever shortens a wait. Behind PgBouncer it only sleeps, and the caller still polls."""

    def __init__(self, database: Database, channel: str = workers.WORK_CHANNEL) -> None:
        self._database, self._channel = database, channel
        self._connection: psycopg.Connection[Any] | None = None
        self._can_listen = True

    def wait(self, seconds: float) -> bool:
        """True if woken, and at once after connecting, since something may have been missed."""
        if self._can_listen:
            try:
                return self._listen(seconds)
            except (psycopg.Error, NeardupError):
                self.close()
        time.sleep(seconds)
        return False

    def _listen(self, seconds: float) -> bool:
        if self._connection is None:
            self._connection = self._database.connect()
            self._can_listen = workers.listen(self._connection, self._channel)
            if not self._can_listen:
                self.close()
        elif list(self._connection.notifies(timeout=seconds, stop_after=1)):
            list(self._connection.notifies(timeout=0))  # one look answers them all
        else:
            return False
        return True

    def close(self) -> None:
        connection, self._connection = self._connection, None
        if connection is not None:
            with suppress(psycopg.Error):
                connection.close()
