"""What is kept of the earlier versions of documents, and where else their authors have written."""

from collections import defaultdict
from collections.abc import Mapping

import numpy as np
from sqlalchemy import Connection

from neardup_store.align.precedence import History
from neardup_store.db.sql import Keys, copy_rows, int_array, run

_TYPES = {"document": "int8", "marks": "bytea", "times": "bytea", "gaps": "bytea"}


def load(connection: Connection, keys: Keys) -> dict[int, History]:
    """Of those that have, or may have had, earlier versions."""
    query = """
        SELECT document, marks, times, gaps FROM neardup_store.passage_dates
        WHERE document = ANY(%(keys)s::int8[])
    """
    return {
        key: History(
            np.frombuffer(marks, "<u4"),
            np.frombuffer(times, "<i8"),
            dict(np.frombuffer(gaps, "<i8").reshape(-1, 2).tolist()),
        )
        for key, marks, times, gaps in run(connection, query, keys=int_array(keys))
    }


def write(connection: Connection, histories: Mapping[int, History]) -> None:
    if not histories:
        return
    statement = "DELETE FROM neardup_store.passage_dates WHERE document = ANY(%(keys)s::int8[])"
    run(connection, statement, keys=int_array(list(histories)))
    rows = (
        (
            key,
            marks.astype("<u4").tobytes(),
            times.astype("<i8").tobytes(),
            np.array(sorted(gaps.items()), "<i8").tobytes(),
        )
        for key, (marks, times, gaps) in histories.items()
    )
    copy_rows(connection, "neardup_store.passage_dates", _TYPES, rows)


def find_own_work(connection: Connection, keys: Keys, limit: int) -> dict[int, list[int]]:
    """For each document, its authors' earliest `limit` other submissions that match any of `keys`.

    One author's texts in one collection are not compared, so they are found through a third.
    """
    query = """
        WITH near AS MATERIALIZED (
            SELECT d.key, d.submitted_at, unnest(d.authors) AS author FROM (
                SELECT b FROM neardup_store.matches WHERE a = ANY(%(keys)s::int8[]) UNION
                SELECT a FROM neardup_store.matches WHERE b = ANY(%(keys)s::int8[])
            ) AS other (key)
            JOIN neardup_store.documents d USING (key)
            JOIN neardup_store.collections c ON c.key = d.collection AND NOT c.reference
        ), own AS MATERIALIZED (
            SELECT key, unnest(authors) AS author FROM neardup_store.documents
            WHERE key = ANY(%(keys)s::int8[])
        )
        SELECT DISTINCT near.submitted_at, own.key, near.key FROM own JOIN near USING (author)
        WHERE near.key <> own.key ORDER BY 1, 2, 3
    """
    found = defaultdict(list)
    for _, key, other in run(connection, query, keys=int_array(keys)):
        found[key].append(other)
    return {key: others[:limit] for key, others in found.items()}
