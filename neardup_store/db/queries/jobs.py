"""Work that a page has started and watches: an upload, or the re-scoring of a collection."""

from datetime import datetime
from typing import NamedTuple

from psycopg.types.json import Jsonb
from sqlalchemy import Connection

from neardup_store.db.sql import Keys, int_array, run


class Job(NamedTuple):
    """`total` is None until the upload is read. `invalid` has [id, reason] of input not stored."""

    owner: int
    collection: str
    filename: str | None
    read: int
    total: int | None
    waiting: int
    invalid: list[list[str]]
    error: str | None


def insert_job(
    connection: Connection,
    owner: int,
    collection: str,
    *,
    documents: Keys = (),
    filename: str | None = None,
    upload: bytes | None = None,
    reference: bool = False,
) -> int:
    statement = """
        INSERT INTO neardup_store.jobs (owner, collection, documents, filename, upload, reference)
        VALUES (%(owner)s, %(collection)s, %(keys)s::int8[], %(name)s, %(upload)s, %(reference)s)
        RETURNING key
    """
    values = {"keys": int_array(documents), "name": filename, "upload": upload}
    found = run(
        connection, statement, owner=owner, collection=collection, reference=reference, **values
    )
    return int(found.scalar_one())


def find_job(connection: Connection, key: int) -> Job | None:
    query = """
        SELECT owner, collection, filename, read,
               CASE WHEN upload IS NULL THEN cardinality(documents) END,
               (SELECT count(DISTINCT document) FROM (
                   SELECT document FROM neardup_store.work
                   UNION ALL SELECT document FROM neardup_store.reviews_due
               ) waiting WHERE document = ANY(documents)),
               invalid, error
        FROM neardup_store.jobs WHERE key = %(key)s
    """
    row = run(connection, query, key=key).one_or_none()
    return Job(*row) if row else None


def list_unread(connection: Connection) -> list[int]:
    query = "SELECT key FROM neardup_store.jobs WHERE upload IS NOT NULL ORDER BY key"
    return list(run(connection, query).scalars())


def begin_attempt(
    connection: Connection, key: int
) -> tuple[str, bool, str, bytes, int, int, datetime] | None:
    """(collection, reference, filename, upload, attempts, owner, time), unless it is read."""
    statement = """
        UPDATE neardup_store.jobs SET attempts = attempts + 1
        WHERE key = %(key)s AND upload IS NOT NULL
        RETURNING collection, reference, filename, upload, attempts, owner, started_at
    """
    row = run(connection, statement, key=key).one_or_none()
    return tuple(row) if row else None


def refund_attempt(connection: Connection, key: int, attempts: int) -> None:
    statement = """
        UPDATE neardup_store.jobs SET attempts = attempts - 1
        WHERE key = %(key)s AND attempts = %(attempts)s
    """
    run(connection, statement, key=key, attempts=attempts)


def write_progress(connection: Connection, key: int, read: int) -> None:
    statement = "UPDATE neardup_store.jobs SET read = %(read)s WHERE key = %(key)s"
    run(connection, statement, key=key, read=read)


def end_reading(
    connection: Connection, key: int, documents: Keys, invalid: list[list[str]], error: str | None
) -> None:
    statement = """
        UPDATE neardup_store.jobs
        SET upload = NULL, documents = %(keys)s::int8[], invalid = %(invalid)s, error = %(error)s
        WHERE key = %(key)s
    """
    values = {"keys": int_array(documents), "invalid": Jsonb(invalid), "error": error}
    run(connection, statement, key=key, **values)


def delete_jobs(connection: Connection, collection: str | None = None) -> None:
    """Those of a collection, and all that ended over a day ago."""
    statement = """
        DELETE FROM neardup_store.jobs WHERE collection = %(collection)s
            OR (upload IS NULL AND started_at < now() - interval '1 day')
    """
    run(connection, statement, collection=collection)
