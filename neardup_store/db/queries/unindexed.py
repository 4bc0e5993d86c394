"""Accepted documents that the indexes do not hold yet."""

from sqlalchemy import Connection

from neardup_store.db.queries.work import Claim
from neardup_store.db.sql import run


def list_unindexed(connection: Connection, after: int, limit: int) -> list[tuple[Claim, int]]:
    """The next ones by key, each with its text's size. They are not leased.

    One that a worker has had to try again is left out: it may be what killed that worker.
    """
    query = """
        SELECT d.key, w.ticket, d.collection, d.id, d.authors, d.submitted_at, d.digest,
               (SELECT octet_length(body) FROM neardup_store.texts t WHERE t.document = d.key)
        FROM neardup_store.work w JOIN neardup_store.documents d ON d.key = w.document
        WHERE w.document > %(after)s
          AND NOT EXISTS (SELECT FROM neardup_store.signatures s WHERE s.document = w.document)
          AND w.attempts < 2
        ORDER BY w.document LIMIT %(limit)s
    """
    rows = run(connection, query, after=after, limit=limit)
    return [(Claim(*row[:-1]), row[-1] or 0) for row in rows]
