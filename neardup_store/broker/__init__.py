"""The doorbell: telling workers that there is work."""

from neardup_store.db.database import Database


def ring(database: Database) -> None:
    """Wake a worker. Never raises: the work is in the database whether or not this is heard."""
