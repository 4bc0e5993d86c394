"""The audit's rows. A trigger refuses every change but those that follow `allow_amending`.

A row about a document carries digests of its authors, by which an export or an erasure finds the
row after the document has gone.
"""

from collections.abc import Iterator
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection

from neardup_store.db.sql import Keys, int_array, run, stream

COLUMNS = ("at", "actor", "action", "collection", "id", "detail", "way")

_INSERT = """
    INSERT INTO neardup_store.audit (actor, way, action, detail, collection, id, author_digests)
    SELECT %(actor)s, %(way)s, %(action)s, %(detail)s
"""
_DIGESTS = "ARRAY(SELECT sha256(convert_to(author, 'UTF8')) FROM unnest(d.authors) author)"
BY_AUTHOR = "sha256(convert_to(%(author)s, 'UTF8')) = ANY(author_digests)"


class Entry(NamedTuple):
    actor: str
    way: str
    action: str
    detail: str


def insert(connection: Connection, entry: Entry, collection: str | None, id_: str | None) -> None:
    statement = f"""
        {_INSERT}, %(collection)s::text, %(id)s::text, coalesce((
            SELECT {_DIGESTS} FROM neardup_store.documents d WHERE d.id = %(id)s AND d.collection =
                (SELECT key FROM neardup_store.collections WHERE name = %(collection)s)), '{{}}')
    """
    run(connection, statement, collection=collection, id=id_, **entry._asdict())


def insert_for_documents(connection: Connection, entry: Entry, keys: Keys) -> None:
    statement = f"""
        {_INSERT}, c.name, d.id, {_DIGESTS}
        FROM neardup_store.documents d JOIN neardup_store.collections c ON c.key = d.collection
        WHERE d.key = ANY(%(keys)s::int8[]) ORDER BY d.key
    """
    run(connection, statement, keys=int_array(keys), **entry._asdict())


def insert_for_collection(connection: Connection, entry: Entry, key: int) -> None:
    statement = f"{_INSERT}, name, NULL, '{{}}' FROM neardup_store.collections WHERE key = %(key)s"
    run(connection, statement, key=key, **entry._asdict())


def select(
    connection: Connection,
    *,
    collection: str | None = None,
    actor: str | None = None,
    author: str | None = None,
    since: datetime | None = None,
) -> Iterator[dict[str, Any]]:
    """Oldest first."""
    query = f"""
        SELECT {", ".join(COLUMNS)} FROM neardup_store.audit
        WHERE (%(collection)s::text IS NULL OR collection = %(collection)s)
          AND (%(actor)s::text IS NULL OR actor = %(actor)s)
          AND (%(author)s::text IS NULL OR {BY_AUTHOR})
          AND (%(since)s::timestamptz IS NULL OR at >= %(since)s)
        ORDER BY key
    """
    return stream(connection, query, collection=collection, actor=actor, author=author, since=since)


def read_retention(connection: Connection) -> int:
    return int(run(connection, "SELECT days FROM neardup_store.audit_retention").scalar_one())


def write_retention(connection: Connection, days: int) -> None:
    run(connection, "UPDATE neardup_store.audit_retention SET days = %(days)s", days=days)


def allow_amending(connection: Connection) -> None:
    """For the rest of this transaction."""
    run(connection, "SET LOCAL neardup.amending_audit = on")


def delete_expired(connection: Connection) -> None:
    allow_amending(connection)
    statement = "DELETE FROM neardup_store.audit WHERE at < now() - make_interval(days => %(days)s)"
    run(connection, statement, days=read_retention(connection))
