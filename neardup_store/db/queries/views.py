"""Reading results as the public views show them."""

from collections.abc import Iterator, Sequence
from typing import Any

from sqlalchemy import Connection

from neardup_store.db.key_runs import KeyRuns, in_runs
from neardup_store.db.sql import run, stream

Rows = Iterator[dict[str, Any]]

_STRONGEST_FIRST = """
    ORDER BY kind, CASE WHEN kind = 'document' THEN jaccard ELSE a_share END DESC,
             a_collection, a, b_collection, b
"""
_MOST_URGENT_FIRST = """
    ORDER BY array_position(ARRAY['high', 'look', 'none'], attention), unexplained_words DESC,
             collection, id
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


def select_flagged(connection: Connection, keys: KeyRuns) -> Rows:
    query = f"""
        SELECT id, flags FROM neardup_store.documents
        WHERE {in_runs("key")} AND flags <> '{{}}' ORDER BY id
    """
    return stream(connection, query, runs=keys.literal)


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


def select_matches_of(connection: Connection, keys: KeyRuns) -> Rows:
    """The matches of the documents with these keys."""
    query = f"""
        SELECT * FROM (
            SELECT ca.name AS a_collection, a.id AS a, cb.name AS b_collection, b.id AS b, m.kind,
                   m.jaccard, m.estimate, m.a_share, m.b_share, m.same_author, m.found_at
            FROM neardup_store.pairs m
            JOIN neardup_store.documents a ON a.key = m.a
            JOIN neardup_store.documents b ON b.key = m.b
            JOIN neardup_store.collections ca ON ca.key = a.collection
            JOIN neardup_store.collections cb ON cb.key = b.collection
            WHERE {in_runs("m.a")} OR {in_runs("m.b")}
        ) m {_STRONGEST_FIRST}
    """
    return stream(connection, query, runs=keys.literal)


def select_review(connection: Connection, collection: str | None = None) -> Rows:
    query = f"""
        SELECT * FROM neardup.review
        WHERE %(collection)s::text IS NULL OR collection = %(collection)s {_MOST_URGENT_FIRST}
    """
    return stream(connection, query, collection=collection)


def select_review_of(connection: Connection, keys: KeyRuns) -> Rows:
    """The reviews of these documents, and of the submissions that they are a source for.

    Only those that have something to report: attention, or the author's own other work.
    """
    query = f"""
        WITH concerned AS (
            SELECT document AS key FROM neardup_store.reviews
            WHERE {in_runs("document")} AND (attention <> 'none' OR own_words > 0)
            UNION
            SELECT document FROM neardup_store.reviews
            WHERE EXISTS (SELECT FROM unnest(sources) s WHERE {in_runs("s")})
              AND document = ANY(ARRAY(
                SELECT a FROM neardup_store.pairs WHERE {in_runs("b")} UNION ALL
                SELECT b FROM neardup_store.pairs WHERE {in_runs("a")}))
        )
        SELECT r.* FROM concerned JOIN neardup_store.documents d USING (key)
        JOIN neardup_store.collections c ON c.key = d.collection
        CROSS JOIN LATERAL (
            SELECT * FROM neardup.review WHERE collection = c.name AND id = d.id OFFSET 0) r
    """
    return stream(connection, f"SELECT * FROM ({query}) r {_MOST_URGENT_FIRST}", runs=keys.literal)


def any_reviewed(connection: Connection, keys: KeyRuns) -> bool:
    query = f"SELECT FROM neardup_store.reviews WHERE {in_runs('document')} LIMIT 1"
    return run(connection, f"SELECT EXISTS ({query})", runs=keys.literal).scalar_one() is True


def find_reviews(
    connection: Connection, collection: str, ids: Sequence[str]
) -> dict[str, dict[str, Any]]:
    query = """
        SELECT r.* FROM unnest(%(ids)s::text[]) AS wanted (id) CROSS JOIN LATERAL (
            SELECT * FROM neardup.review
            WHERE collection = %(collection)s AND id = wanted.id LIMIT 1
        ) r
    """
    rows = run(connection, query, collection=collection, ids=list(ids)).mappings()
    return {row["id"]: dict(row) for row in rows}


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
    connection: Connection, keys: KeyRuns, statuses: Sequence[str]
) -> list[tuple[str, str, str]]:
    """(id, status, reason) for those of `keys` that have one of these statuses."""
    query = f"""
        SELECT id, status, reason FROM neardup_store.documents
        WHERE {in_runs("key")} AND status = ANY(%(statuses)s) ORDER BY key
    """
    rows = run(connection, query, runs=keys.literal, statuses=list(statuses))
    return [(document_id, status, reason) for document_id, status, reason in rows]


def count_outcomes(connection: Connection, keys: KeyRuns) -> tuple[dict[str, int], int]:
    """How many of the documents have each status, and how many are truncated."""
    query = f"""
        SELECT status, count(*), count(*) FILTER (WHERE truncated)
        FROM neardup_store.documents WHERE {in_runs("key")} GROUP BY status
    """
    rows = run(connection, query, runs=keys.literal).all()
    return {status: count for status, count, _ in rows}, sum(row[2] for row in rows)
