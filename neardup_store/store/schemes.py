"""Read the store's scheme, and refuse one that this code cannot reproduce."""

from dataclasses import fields

from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries.scheme import StoredScheme, read_scheme, write_scheme
from neardup_store.errors import IncompatibleStoreError, UsageError
from neardup_store.sketch.scheme import Scheme
from neardup_store.sketch.versions import algorithms_of


@atomic
def working_scheme(connection: Connection) -> Scheme:
    """The scheme to hash with. A store that has none yet will get the default."""
    stored = read_scheme(connection)
    if stored is None:
        return Scheme()
    scheme = reproducible(stored)
    if scheme is None:
        raise IncompatibleStoreError(
            "this version of neardup cannot reproduce the hashes in the store; "
            "run `neardup reindex` to rebuild them from the stored texts"
        )
    return scheme


def fix_scheme(connection: Connection) -> Scheme:
    """As `working_scheme`, but writes the default down. That needs the results lock."""
    if read_scheme(connection) is None:
        write_scheme(connection, Scheme())
    return working_scheme(connection)


@atomic
def stated_scheme(connection: Connection) -> Scheme:
    """The stored settings as far as this code knows them, for anything that does not hash."""
    stored = read_scheme(connection)
    known = {field.name for field in fields(Scheme)}
    settings = stored.settings if stored else {}
    try:
        return Scheme(**{name: value for name, value in settings.items() if name in known})
    except (TypeError, UsageError):
        return Scheme()


def reproducible(stored: StoredScheme) -> Scheme | None:
    try:
        scheme = Scheme(**stored.settings)
    except (TypeError, UsageError):
        return None
    return scheme if algorithms_of(scheme) == stored.algorithms else None
