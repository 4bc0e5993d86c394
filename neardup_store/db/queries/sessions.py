"""Browser sessions, each known only by the hash of its cookie."""

from sqlalchemy import Connection

from neardup_store.db.sql import run


def insert_session(connection: Connection, digest: bytes, api_key: int, seconds: int) -> None:
    """Also clears away those that have expired."""
    run(connection, "DELETE FROM neardup_store.sessions WHERE expires_at <= now()")
    statement = """
        INSERT INTO neardup_store.sessions
        VALUES (%(digest)s, %(api_key)s, now() + make_interval(secs => %(seconds)s))
    """
    run(connection, statement, digest=digest, api_key=api_key, seconds=seconds)


def find_session(connection: Connection, digest: bytes) -> int | None:
    """The number of the key that it was opened with."""
    query = """
        SELECT api_key FROM neardup_store.sessions WHERE digest = %(digest)s AND expires_at > now()
    """
    return run(connection, query, digest=digest).scalar()


def take_session(connection: Connection, digest: bytes) -> int | None:
    """As `find_session`, but only one caller ever gets it."""
    statement = """
        DELETE FROM neardup_store.sessions WHERE digest = %(digest)s AND expires_at > now()
        RETURNING api_key
    """
    return run(connection, statement, digest=digest).scalar()
