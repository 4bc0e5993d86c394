"""Bring a database to the tables that this code expects, or refuse it."""

from functools import cache
from importlib import resources

from sqlalchemy import Connection

from neardup_store.db.database import Database
from neardup_store.db.queries import catalogue, locks
from neardup_store.errors import IncompatibleStoreError

_MIN_SERVER_VERSION = 15


@cache
def known_revisions() -> list[str]:
    """Read from the file names, since importing Alembic would slow every command."""
    files = (resources.files("neardup_migrations") / "versions").iterdir()
    return sorted(file.name[:4] for file in files if file.name[:4].isdigit())


def ensure_current(database: Database) -> None:
    """Create the tables of a new store. Refuse an older or a newer one."""
    with database.unchecked_transaction() as connection:
        revision = _checked_revision(connection)
    if revision is None:
        migrate(database)
    elif revision != known_revisions()[-1]:
        raise IncompatibleStoreError(
            f"the store's tables are from an older neardup (revision {revision}); "
            "run `neardup migrate`"
        )


def migrate(database: Database, target: str | None = None) -> tuple[str | None, str]:
    """Upgrade in one transaction. Returns the revisions before and after."""
    from alembic import command
    from alembic.config import Config

    target = target or known_revisions()[-1]
    with database.unchecked_transaction() as connection:
        locks.lock_for_migration(connection)
        before = _checked_revision(connection)
        if before != target:
            catalogue.create_missing_schemas(connection)
            config = Config(attributes={"connection": connection})
            folder = str(resources.files("neardup_migrations"))
            config.set_main_option("script_location", folder.replace("%", "%%"))
            command.upgrade(config, target)
    return before, target


def _checked_revision(connection: Connection) -> str | None:
    version, encoding = catalogue.describe_server(connection)
    if version < _MIN_SERVER_VERSION:
        raise IncompatibleStoreError(
            f"neardup needs PostgreSQL {_MIN_SERVER_VERSION} or later; this one is {version}"
        )
    if encoding != "UTF8":
        raise IncompatibleStoreError(
            f"the database's encoding is {encoding}; create one with ENCODING 'UTF8'"
        )
    revision = catalogue.read_revision(connection)
    if revision is not None and revision not in known_revisions():
        raise IncompatibleStoreError(
            f"the store was written by a newer neardup (revision {revision}); upgrade neardup"
        )
    return revision
