"""What the report pages read."""

import re
from collections.abc import Sequence
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Connection

from neardup_store.db.sql import Keys, int_array, run

_RUN = re.compile(r"(\d+),(\d+)")


class Work(NamedTuple):
    """A document, with what a page must know of its collection. `size` is its text's, in bytes.

    `dated` is whether its time of hand-in was stated, or None if that is not known.
    `by_meaning` is `waiting` or `truncated` if its comparison by meaning is not complete.
    Work under blind marking is `anonymous`.
    """

    key: int
    collection_key: int
    collection: str
    reference: bool
    id: str
    title: str | None
    authors: list[str]
    status: str
    reason: str | None
    words: int | None
    share: float | None
    flags: list[str]
    truncated: bool
    submitted_at: datetime
    size: int
    dated: bool | None = None
    by_meaning: str | None = None
    anonymous: bool = False


class Link(NamedTuple):
    """A match without its passages."""

    a: int
    b: int
    kind: str
    jaccard: float
    a_share: float | None
    b_share: float | None
    same_author: bool


class Evidence(NamedTuple):
    """A match's passages as four offsets each, and its runs of matched words on either side."""

    passages: Sequence[int]
    a_runs: Sequence[tuple[int, int]]
    b_runs: Sequence[tuple[int, int]]
    stale: bool = False


class Tally(NamedTuple):
    key: int
    name: str
    reference: bool
    documents: int
    pending: int
    latest: datetime | None


def freeze(connection: Connection) -> None:
    """Have the whole transaction see one moment. Must be its first statement."""
    run(connection, "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
    run(connection, "SET LOCAL jit = off")


def _works(connection: Connection, condition: str, keys: Keys) -> dict[int, Work]:
    query = f"""
        SELECT d.key, c.key, c.name, c.reference, d.id, d.title,
               -- Work under blind marking is shown without its authors.
               CASE WHEN d.metadata -> 'anonymous' = 'true' THEN '{{}}' ELSE d.authors END,
               d.status, d.reason, d.words, d.share, d.flags, d.truncated, d.submitted_at,
               coalesce((SELECT octet_length(body) FROM neardup_store.texts
                         WHERE document = d.key), 0), d.dated,
               (SELECT CASE WHEN due_since IS NOT NULL THEN 'waiting'
                            WHEN m.truncated THEN 'truncated' END
                FROM neardup_store.meanings m WHERE document = d.key),
               coalesce(d.metadata -> 'anonymous' = 'true', false)
        FROM neardup_store.documents d JOIN neardup_store.collections c ON c.key = d.collection
        WHERE {condition} ORDER BY d.key
    """
    return {row[0]: Work(*row) for row in run(connection, query, keys=int_array(keys))}


def load_works(connection: Connection, keys: Keys) -> dict[int, Work]:
    return _works(connection, "d.key = ANY(%(keys)s::int8[])", keys)


def load_members(connection: Connection, collections: Keys) -> dict[int, Work]:
    return _works(connection, "d.collection = ANY(%(keys)s::int[])", collections)


def load_links(connection: Connection, keys: Keys) -> list[Link]:
    """Every match of these documents, once."""
    select = f"SELECT {', '.join(Link._fields)} FROM neardup_store.pairs"
    query = f"""
        {select} WHERE a = ANY(%(keys)s::int8[]) UNION ALL
        {select} WHERE b = ANY(%(keys)s::int8[]) AND a <> ALL(%(keys)s::int8[])
    """
    return list(map(Link._make, run(connection, query, keys=int_array(keys)).all()))


def load_evidence(connection: Connection, links: Sequence[Link]) -> dict[tuple[int, int], Evidence]:
    # As text: the driver would build an object for every run.
    query = """
        SELECT a, b, passages, a_words::text, b_words::text, stale
        FROM unnest(%(a)s::int8[], %(b)s::int8[]) AS wanted (a, b)
        JOIN neardup_store.matches USING (a, b) WHERE passages IS NOT NULL
    """
    sides = {"a": int_array([k.a for k in links]), "b": int_array([k.b for k in links])}
    return {
        (a, b): Evidence(passages, _runs(a_words), _runs(b_words), stale)
        for a, b, passages, a_words, b_words, stale in run(connection, query, **sides)
    }


def _runs(multirange: str) -> list[tuple[int, int]]:
    return [(int(first), int(last)) for first, last in _RUN.findall(multirange)]


def load_exclusions(connection: Connection, keys: Keys) -> dict[int, list[Any]]:
    """The excluded spans of those documents that are in the index."""
    query = """
        SELECT document, excluded FROM neardup_store.signatures
        WHERE document = ANY(%(keys)s::int8[])
    """
    return {key: spans or [] for key, spans in run(connection, query, keys=int_array(keys))}


def tally_collections(connection: Connection, keys: Keys) -> list[Tally]:
    """The one with the latest submission first."""
    query = """
        SELECT c.key, c.name, c.reference, count(d.key),
               count(*) FILTER (WHERE d.status = 'pending'), max(d.submitted_at) AS latest
        FROM neardup_store.collections c
        LEFT JOIN neardup_store.documents d ON d.collection = c.key
        WHERE c.key = ANY(%(keys)s::int[]) GROUP BY c.key ORDER BY latest DESC NULLS LAST, c.name
    """
    return [Tally(*row) for row in run(connection, query, keys=int_array(keys))]
