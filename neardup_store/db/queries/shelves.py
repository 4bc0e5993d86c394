"""What review reads about compared documents and their matches."""

from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection

from neardup_store.db.sql import Keys, int_array, run


class Compared(NamedTuple):
    key: int
    collection: int
    id: str
    authors: list[str]
    flags: list[str]
    submitted_at: datetime
    digest: bytes
    ticket: int
    excluded: list[Any] | None
    size: int
    truncated: bool
    has_structure: bool


def load_compared(connection: Connection, keys: Keys) -> list[Compared]:
    """Those of the documents that are done and in the index."""
    query = """
        SELECT d.key, d.collection, d.id, d.authors, d.flags, d.submitted_at, d.digest,
               s.ticket, s.excluded, octet_length(t.body), d.truncated, t.structure IS NOT NULL
        FROM neardup_store.documents d
        JOIN neardup_store.signatures s ON s.document = d.key
        JOIN neardup_store.texts t ON t.document = d.key
        WHERE d.key = ANY(%(keys)s::int8[]) AND d.status = 'done'
    """
    return [Compared(*row) for row in run(connection, query, keys=int_array(keys))]


def list_sure_partners(connection: Connection, keys: Keys) -> dict[int, list[int]]:
    """By document: its near copies, its references and what may be the same writer's work.

    References and own work come first, then the most alike.
    """
    sides = " UNION ALL ".join(
        f"""SELECT {own} AS own, {other} AS other, kind, jaccard, same_author
            FROM neardup_store.matches WHERE {own} = ANY(%(keys)s::int8[])"""
        for own, other in ("ab", "ba")
    )
    query = f"""
        SELECT own, array_agg(other ORDER BY
            co.reference OR same_author OR d.id = o.id DESC, jaccard DESC, co.name, o.id)
        FROM ({sides}) m
        JOIN neardup_store.documents d ON d.key = own
        JOIN neardup_store.documents o ON o.key = other
        JOIN neardup_store.collections cd ON cd.key = d.collection
        JOIN neardup_store.collections co ON co.key = o.collection
        WHERE kind = 'document' OR cd.reference OR co.reference OR same_author OR d.id = o.id
        GROUP BY own
    """
    return {own: others for own, others in run(connection, query, keys=int_array(keys))}


def list_uncompared(connection: Connection, keys: Keys) -> list[int]:
    """Those that have no review: all but the submissions that are done."""
    query = """
        SELECT key FROM unnest(%(keys)s::int8[]) AS wanted (key) WHERE NOT EXISTS (
            SELECT FROM neardup_store.documents d
            JOIN neardup_store.collections c ON c.key = d.collection
            WHERE d.key = wanted.key AND d.status = 'done' AND NOT c.reference)
    """
    return list(run(connection, query, keys=int_array(keys)).scalars())
