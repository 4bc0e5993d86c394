"""The public views' rows a page at a time, each page found by an index."""

from typing import Any

from sqlalchemy import Connection

from neardup_store.db.sql import Keys, int_array, run

Row = dict[str, Any]

# `own` is the document that the caller asks about.
_MATCHES = """
    SELECT ca.name AS a_collection, a.id AS a, cb.name AS b_collection, b.id AS b, m.kind,
           m.jaccard, m.estimate, m.a_share, m.b_share, m.same_author, m.found_at, {more}
    FROM neardup_store.documents own
    CROSS JOIN LATERAL (
        SELECT b AS other, * FROM neardup_store.pairs WHERE a = own.key
        UNION ALL
        SELECT a, * FROM neardup_store.pairs WHERE b = own.key
    ) m
    JOIN neardup_store.documents a ON a.key = m.a
    JOIN neardup_store.documents b ON b.key = m.b
    JOIN neardup_store.collections ca ON ca.key = a.collection
    JOIN neardup_store.collections cb ON cb.key = b.collection
"""


def page_documents(
    connection: Connection, collection: str, status: str | None, after: str, limit: int
) -> list[Row]:
    query = """
        SELECT * FROM neardup.documents
        WHERE collection = %(collection)s AND id > %(after)s
          AND (%(status)s::text IS NULL OR status = %(status)s)
        ORDER BY id LIMIT %(limit)s
    """
    return _rows(connection, query, collection=collection, status=status, after=after, limit=limit)


def list_first_keys(connection: Connection, collection: int, limit: int) -> list[int]:
    query = """
        SELECT key FROM neardup_store.documents
        WHERE collection = %(collection)s ORDER BY id LIMIT %(limit)s
    """
    return list(run(connection, query, collection=collection, limit=limit).scalars())


def page_matches(
    connection: Connection, collection: int, after: tuple[str, int], limit: int
) -> list[Row]:
    """Those with a side in the collection, each once, in the order of (`own`, `other`)."""
    query = f"""
        {_MATCHES.format(more="own.id AS own, m.other")}
        WHERE own.collection = %(collection)s AND own.id >= %(own)s
          AND (own.id > %(own)s OR m.other > %(other)s)
          AND (m.a = own.key OR a.collection <> own.collection)
        ORDER BY own.id, m.other LIMIT %(limit)s
    """
    own, other = after
    return _rows(connection, query, collection=collection, own=own, other=other, limit=limit)


def list_matches_with_offsets(connection: Connection, document: int) -> list[Row]:
    """One document's matches, strongest first, with both keys and the flat list of `offsets`."""
    query = f"""
        {_MATCHES.format(more="m.a AS a_key, m.b AS b_key, m.passages AS offsets")}
        WHERE own.key = %(key)s
        ORDER BY m.kind, CASE WHEN m.kind = 'document' THEN m.jaccard
                              WHEN m.a = own.key THEN m.a_share ELSE m.b_share END DESC, m.other
    """
    return _rows(connection, query, key=document)


def list_collection_names(connection: Connection, after: str) -> list[str]:
    query = "SELECT name FROM neardup_store.collections WHERE name > %(after)s ORDER BY name"
    return list(run(connection, query, after=after).scalars())


def load_collection_rows(connection: Connection, names: list[str]) -> list[Row]:
    query = "SELECT * FROM neardup.collections WHERE name = ANY(%(names)s::text[]) ORDER BY name"
    return _rows(connection, query, names=names)


def count_statuses(connection: Connection, collections: Keys) -> dict[str, int]:
    query = """
        SELECT status, count(*) FROM neardup_store.documents
        WHERE collection = ANY(%(collections)s::int[]) GROUP BY status
    """
    return {status: n for status, n in run(connection, query, collections=int_array(collections))}


def measure_backlog(connection: Connection, collections: Keys) -> tuple[int, float, int]:
    """Documents that need work, the seconds that the oldest has waited, and undelivered results."""
    query = """
        SELECT count(*), coalesce(extract(epoch FROM now() - min(w.queued_at)), 0), (
            SELECT count(DISTINCT s.key) FROM neardup_store.outbox o
            JOIN neardup_store.subscriptions s ON s.key = o.subscription
            JOIN neardup_store.documents d ON d.key = s.document
            WHERE d.collection = ANY(%(collections)s::int[]))
        FROM neardup_store.work w JOIN neardup_store.documents d ON d.key = w.document
        WHERE d.collection = ANY(%(collections)s::int[])
    """
    waiting, seconds, unsent = run(connection, query, collections=int_array(collections)).one()
    return waiting, max(0.0, float(seconds)), unsent


def _rows(connection: Connection, query: str, **parameters: object) -> list[Row]:
    return [dict(row) for row in run(connection, query, **parameters).mappings()]
