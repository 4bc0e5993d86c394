"""Stored reviews, and the list of those that are due to be judged again."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection

from neardup_store.db.sql import Integers, Keys, copy_integers, copy_rows, int_array, run
from neardup_store.review.findings import JUDGEMENT_VERSION, Review

ANY_DUE = """(
    EXISTS (SELECT FROM neardup_store.reviews_due)
    OR EXISTS (SELECT FROM neardup_store.classrooms WHERE due))
"""
_KEYS = "ANY(%(keys)s::int8[])"
_OLDER = "(%(ticket)s::int8 IS NULL OR ticket < %(ticket)s)"
_NEXT_TICKET = "nextval('neardup_store.tickets')"
_COLUMNS = {
    "document": "int8",
    "attention": "text",
    "unexplained_words": "int4",
    "unexplained_share": "float8",
    "reason": "text",
    "own_words": "int4",
    "sources": "int8[]",
    "source_words": "int4[]",
    "own": "int8[]",
}
_SUBMISSIONS = """
    SELECT d.key FROM neardup_store.documents d
    JOIN neardup_store.collections c ON c.key = d.collection
    WHERE d.status = 'done' AND NOT c.reference
"""


class Judged(NamedTuple):
    """A new document that holds `wakes_at` of the `watched` fingerprints may change the review."""

    review: Review
    has_leads: bool
    watched: Integers
    wakes_at: int = 1


def load_reviews(connection: Connection, keys: Keys) -> dict[int, Review]:
    query = f"SELECT {', '.join(_COLUMNS)} FROM neardup_store.reviews WHERE document = {_KEYS}"
    return {row[0]: _review(*row[1:]) for row in run(connection, query, keys=int_array(keys))}


def _review(*columns: Any) -> Review:
    attention, words, share, reason, own_words, sources, source_words, own = columns
    by_source = dict(zip(sources, source_words, strict=True))
    return Review(attention, words, share, reason, own_words, by_source, tuple(own))


def write_reviews(connection: Connection, judged: Mapping[int, Judged]) -> None:
    delete_reviews(connection, list(judged))
    ticket = run(connection, f"SELECT {_NEXT_TICKET}").scalar_one()
    rows = (
        (
            *(key, r.attention, r.unexplained_words, r.unexplained_share, r.reason, r.own_words),
            *(list(r.sources), list(r.sources.values()), list(r.own)),
            *(has_leads, wakes_at, ticket, JUDGEMENT_VERSION),
        )
        for key, (r, has_leads, _, wakes_at) in judged.items()
    )
    types = _COLUMNS | {
        "has_leads": "bool",
        "wakes_at": "int4",
        "ticket": "int8",
        "version": "int2",
    }
    copy_rows(connection, "neardup_store.reviews", types, rows)
    hashes = [found.watched for found in judged.values()]
    documents = np.repeat(np.array(list(judged), dtype=np.int64), list(map(len, hashes)))
    if len(documents):
        table = "neardup_store.review_watches"
        copy_integers(connection, table, document=documents, hash=np.concatenate(hashes))


def write_first_reviews(connection: Connection, keys: Keys, review: Review) -> list[int]:
    """Give one review without sources to the submissions that have none yet. Returns those.

    It leaves out any that has a flag or is compared by meaning.
    """
    statement = f"""
        INSERT INTO neardup_store.reviews ({", ".join(_COLUMNS)}, has_leads, ticket, version)
        SELECT key, %(attention)s, 0, 0, %(reason)s, 0, '{{}}', '{{}}', '{{}}',
               false, (SELECT {_NEXT_TICKET}), {JUDGEMENT_VERSION}
        FROM ({_SUBMISSIONS} AND d.key = {_KEYS} AND d.flags = '{{}}') plain
        WHERE key NOT IN (
            SELECT document FROM neardup_store.reviews WHERE document = {_KEYS} UNION ALL
            SELECT document FROM neardup_store.meanings WHERE document = {_KEYS})
        RETURNING document
    """
    values = {"attention": review.attention, "reason": review.reason}
    return list(run(connection, statement, keys=int_array(keys), **values).scalars())


def delete_reviews(connection: Connection, keys: Keys) -> None:
    statement = f"""
        WITH watches AS (DELETE FROM neardup_store.review_watches WHERE document = {_KEYS})
        DELETE FROM neardup_store.reviews WHERE document = {_KEYS}
    """
    run(connection, statement, keys=int_array(keys))


def list_judged_before(connection: Connection, keys: Keys, ticket: int | None) -> set[int]:
    """Those of the documents whose review is older than the ticket. Without one, any review is."""
    if not len(keys):
        return set()
    query = f"SELECT document FROM neardup_store.reviews WHERE document = {_KEYS} AND {_OLDER}"
    return set(run(connection, query, keys=int_array(keys), ticket=ticket).scalars())


def list_watchers(
    connection: Connection, hashes: Integers, crowded: Integers, ticket: int | None
) -> set[int]:
    """As `list_judged_before`, of those that watch enough of `hashes`, or any that is `crowded`."""
    if not len(hashes):
        return set()
    query = f"""
        SELECT document FROM (
            SELECT document, count(*) AS hits, bool_or(hash = ANY(%(crowded)s::int8[])) AS crowded
            FROM neardup_store.review_watches WHERE hash = {_KEYS} GROUP BY document) w
        JOIN neardup_store.reviews USING (document)
        WHERE (hits >= wakes_at OR crowded) AND {_OLDER}
    """
    arrays = {"keys": int_array(hashes), "crowded": int_array(crowded)}
    return set(run(connection, query, ticket=ticket, **arrays).scalars())


def list_with_leads(connection: Connection, keys: Keys) -> list[int]:
    query = f"SELECT document FROM neardup_store.reviews WHERE document = {_KEYS} AND has_leads"
    return list(run(connection, query, keys=int_array(keys)).scalars())


def mark_due(connection: Connection, keys: Keys) -> None:
    if len(keys):
        _mark_due(connection, "SELECT unnest(%(keys)s::int8[])", keys=int_array(keys))


def mark_collections_due(connection: Connection, collections: Keys) -> None:
    """Every submission of these collections, and the outsiders with leads that they match.

    What is given to a class also explains what an outsider shares with it.
    """
    chosen = f"""
        WITH members AS ({_SUBMISSIONS} AND d.collection = ANY(%(keys)s::int[]))
        SELECT key FROM members UNION
        SELECT document FROM neardup_store.reviews WHERE has_leads AND document = ANY(ARRAY(
            SELECT b FROM neardup_store.matches JOIN members ON a = key UNION ALL
            SELECT a FROM neardup_store.matches JOIN members ON b = key))
        UNION SELECT unnest(ARRAY[a, b]) FROM neardup_store.rewrites JOIN members ON key IN (a, b)
    """
    _mark_due(connection, chosen, keys=int_array(collections))


def mark_everything_due(connection: Connection) -> None:
    _mark_due(connection, _SUBMISSIONS)


def mark_other_versions_due(connection: Connection) -> None:
    """Every submission that this version of the judgement has not reviewed, and its class."""
    statement = f"""
        WITH outdated AS ({_SUBMISSIONS} AND NOT EXISTS (
            SELECT FROM neardup_store.reviews WHERE document = d.key AND version = %(version)s)
        ), classes AS (
            INSERT INTO neardup_store.classrooms (collection, due)
            SELECT DISTINCT collection, true FROM neardup_store.documents JOIN outdated USING (key)
            ON CONFLICT (collection) DO UPDATE SET due = true, sample = ''
        )
        INSERT INTO neardup_store.reviews_due (document) SELECT key FROM outdated
        ON CONFLICT DO NOTHING
    """
    run(connection, statement, version=JUDGEMENT_VERSION)


def _mark_due(connection: Connection, chosen: str, **values: object) -> None:
    statement = f"INSERT INTO neardup_store.reviews_due (document) {chosen} ON CONFLICT DO NOTHING"
    run(connection, statement, **values)


def mark_newly_compared(connection: Connection, keys: Keys) -> None:
    statement = f"""
        INSERT INTO neardup_store.reviews_due (document, compared_as)
        SELECT unnest(%(keys)s::int8[]), (SELECT {_NEXT_TICKET})
        ON CONFLICT (document) DO UPDATE SET compared_as = excluded.compared_as
    """
    run(connection, statement, keys=int_array(keys))


def take_due(connection: Connection, limit: int, max_bytes: int) -> dict[int, int | None]:
    """Take some off the list. Each that is newly compared comes with its ticket."""
    statement = """
        DELETE FROM neardup_store.reviews_due WHERE document = ANY(ARRAY(
            SELECT document FROM (
                SELECT document, sum(size) OVER (ORDER BY document) - size AS before FROM (
                    SELECT document, coalesce((
                        SELECT octet_length(body) FROM neardup_store.texts t
                        WHERE t.document = due.document), 0) AS size
                    FROM neardup_store.reviews_due due ORDER BY document LIMIT %(limit)s) first
            ) sized WHERE before < %(bytes)s))
        RETURNING document, compared_as
    """
    rows = run(connection, statement, limit=limit, bytes=max_bytes)
    return {key: ticket for key, ticket in rows}


def any_due(connection: Connection) -> bool:
    return bool(run(connection, f"SELECT {ANY_DUE}").scalar())
