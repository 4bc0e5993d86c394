"""The doorbell: telling workers that there is work."""

from contextlib import suppress

from neardup_store.db.database import Database
from neardup_store.db.queries import workers
from neardup_store.errors import NeardupError


def ring(database: Database) -> None:
    """Wake the workers. Never raises: the work is in the database whether or not this is heard.

    It rings through PostgreSQL, so whoever hands in neither imports Celery nor waits for a broker.
    """
    with suppress(NeardupError), database.transaction() as connection:
        workers.notify(connection, workers.DOORBELL)
