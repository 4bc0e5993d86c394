"""The default broker: PGMQ's tables, in the store's own database or in another."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from neardup_store.db.database import Database
from neardup_store.db.queries import pgmq
from neardup_store.queue.notifications import Listener


class QueueTables:
    """It also serves as the PGMQ client's pool, of which only `connection` is asked."""

    def __init__(self, store: Database, url: str | None) -> None:
        self._database = Database("postgresql" + url.removeprefix("pgmq")) if url else store

    @contextmanager
    def connection(self) -> Iterator[Any]:
        with self._database.unchecked_transaction() as connection:
            yield connection.connection.driver_connection

    def install(self, queues: Iterable[str]) -> None:
        with self._database.unchecked_transaction() as connection:
            pgmq.install(connection, queues)

    def exists(self, queue: str) -> bool:
        with self._database.unchecked_transaction() as connection:
            return pgmq.has_table(connection, f"q_{pgmq.table_suffix(queue)}")

    def arrivals(self) -> Listener:
        return Listener(self._database, pgmq.ARRIVALS)
