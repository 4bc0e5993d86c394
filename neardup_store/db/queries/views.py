"""Reading results as the public views show them."""

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import Connection

from neardup_store.db.sql import Keys, int_array, run, stream

Rows = Iterator[dict[str, Any]]

_STRONGEST_FIRST = """
    ORDER BY kind, CASE WHEN kind = 'document' THEN jaccard ELSE a_share END DESC,
             a_collection, a, b_collection, b
"""


def select_documents(
    connection: Connection,
    collection: str | None = None,
    document_id: str | None = None,
    status: str | None = None,
) -> Rows:
    query = """
        SELECT * FROM neardup.documents
        WHERE (%(collection)s::text IS NULL OR collection = %(collection)s)
          AND (%(id)s::text IS NULL OR id = %(id)s)
          AND (%(status)s::text IS NULL OR status = %(status)s)
        ORDER BY collection, id
    """
    return stream(connection, query, collection=collection, id=document_id, status=status)


def select_matches(
    connection: Connection,
    collection: str | None = None,
    document_id: str | None = None,
    *,
    kind: str | None = None,
    min_jaccard: float | None = None,
    min_share: float | None = None,
) -> Rows:
    """With a collection, or a document, those that have it on either side."""
    on_side = "({0}_collection = %(collection)s AND (%(id)s::text IS NULL OR {0} = %(id)s))"
    a_side, b_side = on_side.format("a"), on_side.format("b")
    chosen = "SELECT * FROM neardup.matches"
    if collection is not None:
        chosen = f"{chosen} WHERE {a_side} UNION ALL {chosen} WHERE {b_side} AND NOT {a_side}"
    query = f"""
        SELECT * FROM ({chosen}) m
        WHERE (%(kind)s::text IS NULL OR kind = %(kind)s)
          AND (%(jaccard)s::float8 IS NULL OR jaccard >= %(jaccard)s)
          AND (%(share)s::float8 IS NULL OR greatest(a_share, b_share) >= %(share)s)
        {_STRONGEST_FIRST}
    """
    filters = {"kind": kind, "jaccard": min_jaccard, "share": min_share}
    return stream(connection, query, collection=collection, id=document_id, **filters)


def select_matches_of(connection: Connection, keys: Keys) -> Rows:
    """The matches of the documents with these keys."""
    query = f"""
        SELECT * FROM (
            SELECT ca.name AS a_collection, a.id AS a, cb.name AS b_collection, b.id AS b, m.kind,
                   m.jaccard, m.estimate, m.a_share, m.b_share, m.same_author, m.found_at
            FROM neardup_store.matches m
            JOIN neardup_store.documents a ON a.key = m.a
            JOIN neardup_store.documents b ON b.key = m.b
            JOIN neardup_store.collections ca ON ca.key = a.collection
            JOIN neardup_store.collections cb ON cb.key = b.collection
            WHERE m.a = ANY(%(keys)s::int8[]) OR m.b = ANY(%(keys)s::int8[])
        ) m {_STRONGEST_FIRST}
    """
    return stream(connection, query, keys=int_array(keys))


def select_passages(connection: Connection, collection: str, document_id: str) -> Rows:
    query = """
        SELECT * FROM neardup.passages WHERE a_collection = %(collection)s AND a = %(id)s
        UNION ALL
        SELECT * FROM neardup.passages WHERE b_collection = %(collection)s AND b = %(id)s
        ORDER BY a_collection, a, b_collection, b, a_start
    """
    return stream(connection, query, collection=collection, id=document_id)


def select_collections(connection: Connection, name: str | None = None) -> Rows:
    query = """
        SELECT * FROM neardup.collections
        WHERE %(name)s::text IS NULL OR name = %(name)s ORDER BY name
    """
    return stream(connection, query, name=name)


def select_reasons(
    connection: Connection, keys: Keys, statuses: Sequence[str]
) -> list[tuple[str, str, str]]:
    """(id, status, reason) for those of `keys` that have one of these statuses."""
    query = """
        SELECT id, status, reason FROM neardup_store.documents
        WHERE key = ANY(%(keys)s::int8[]) AND status = ANY(%(statuses)s) ORDER BY key
    """
    rows = run(connection, query, keys=int_array(keys), statuses=list(statuses))
    return [(document_id, status, reason) for document_id, status, reason in rows]
