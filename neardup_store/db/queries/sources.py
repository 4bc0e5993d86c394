"""Registered sources, and what has been taken from them."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from psycopg.types.json import Jsonb
from sqlalchemy import Connection

from neardup_store.db.sql import run


class SourceRow(NamedTuple):
    key: int
    name: str
    kind: str
    settings: dict[str, Any]
    cursor: dict[str, Any]


class TakenEntry(NamedTuple):
    """Digests of an entry's name, of its version and of the ids that it gave."""

    entry: bytes
    version: bytes
    ids: list[bytes]


def list_sources(connection: Connection) -> list[SourceRow]:
    query = f"SELECT {', '.join(SourceRow._fields)} FROM neardup_store.sources ORDER BY name"
    return [SourceRow(*row) for row in run(connection, query)]


def write_source(connection: Connection, name: str, kind: str, settings: Mapping[str, Any]) -> None:
    """New settings void the cursor, which may not cover what they add."""
    statement = """
        INSERT INTO neardup_store.sources AS s (name, kind, settings)
        VALUES (%(name)s, %(kind)s, %(settings)s)
        ON CONFLICT (name) DO UPDATE
        SET kind = excluded.kind, settings = excluded.settings, cursor = '{}'
        WHERE (s.kind, s.settings) <> (excluded.kind, excluded.settings)
    """
    run(connection, statement, name=name, kind=kind, settings=Jsonb(dict(settings)))


def delete_source(connection: Connection, key: int) -> None:
    run(connection, "DELETE FROM neardup_store.sources WHERE key = %(key)s", key=key)


def move_cursor(connection: Connection, source: SourceRow, name: str, value: object) -> None:
    """Does nothing if the settings have changed since `source` was read."""
    statement = """
        UPDATE neardup_store.sources SET cursor = cursor || %(moved)s
        WHERE key = %(key)s AND settings = %(settings)s
    """
    moved, settings = Jsonb({name: value}), Jsonb(source.settings)
    run(connection, statement, key=source.key, moved=moved, settings=settings)


def load_versions(connection: Connection, source: int) -> dict[bytes, bytes]:
    query = "SELECT entry, version FROM neardup_store.source_entries WHERE source = %(source)s"
    return {entry: version for entry, version in run(connection, query, source=source)}


def load_ids(connection: Connection, source: int, entry: bytes) -> list[bytes]:
    query = """
        SELECT unnest(ids) FROM neardup_store.source_entries
        WHERE source = %(source)s AND entry = %(entry)s
    """
    return list(run(connection, query, source=source, entry=entry).scalars())


def write_entries(connection: Connection, source: int, entries: Iterable[TakenEntry]) -> None:
    statement = """
        INSERT INTO neardup_store.source_entries
        SELECT %(source)s, decode(entry, 'hex'), decode(version, 'hex'),
               ARRAY(SELECT decode(unnest(ids), 'hex'))
        FROM jsonb_to_recordset(%(rows)s) AS taken (entry text, version text, ids text[])
        ON CONFLICT (source, entry) DO UPDATE SET version = excluded.version, ids = excluded.ids
    """
    rows = {
        entry: {"entry": entry.hex(), "version": version.hex(), "ids": [id_.hex() for id_ in ids]}
        for entry, version, ids in entries
    }
    run(connection, statement, source=source, rows=Jsonb(list(rows.values())))


def load_dates(connection: Connection, collection: str) -> dict[str, datetime]:
    query = """
        SELECT d.id, d.submitted_at FROM neardup_store.documents d
        JOIN neardup_store.collections c ON c.key = d.collection WHERE c.name = %(name)s
    """
    return {name: date for name, date in run(connection, query, name=collection)}


def find_by_id_digest(
    connection: Connection, collection: str, digests: Sequence[bytes]
) -> list[int]:
    query = """
        SELECT d.key FROM neardup_store.documents d
        JOIN neardup_store.collections c ON c.key = d.collection
        WHERE c.name = %(name)s
          AND substring(sha256(convert_to(d.id, 'UTF8')) FOR 16) = ANY(%(digests)s)
        ORDER BY d.key
    """
    return list(run(connection, query, name=collection, digests=list(digests)).scalars())


def list_waiting_in(connection: Connection, collections: Iterable[str]) -> list[int]:
    """The documents of these collections that need work, and have never brought a worker down."""
    query = """
        SELECT w.document FROM neardup_store.work w
        JOIN neardup_store.documents d ON d.key = w.document
        JOIN neardup_store.collections c ON c.key = d.collection
        WHERE c.name = ANY(%(names)s::text[])
          AND (w.attempts = 0 OR (w.attempts = 1 AND w.leased_until IS NOT NULL))
        ORDER BY 1
    """
    return list(run(connection, query, names=list(collections)).scalars())
