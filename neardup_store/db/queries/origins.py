"""The reference documents that submissions have been traced to."""

from sqlalchemy import Connection

from neardup_store.db.sql import Keys, int_array, run


def find_references_of(connection: Connection, keys: Keys) -> list[tuple[int, int]]:
    """(submission, reference document), the largest shares first."""
    query = """
        SELECT m.a, m.b FROM neardup_store.matches m
        WHERE EXISTS (SELECT FROM neardup_store.collections WHERE reference)
          AND m.a = ANY(%(keys)s::int8[]) AND (
            SELECT c.reference FROM neardup_store.documents d
            JOIN neardup_store.collections c ON c.key = d.collection WHERE d.key = m.b)
        ORDER BY m.a_share DESC, m.b
    """
    return [(a, b) for a, b in run(connection, query, keys=int_array(keys))]
