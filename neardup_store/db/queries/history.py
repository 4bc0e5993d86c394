"""What outlasts a match: every verdict that was saved, and the scores of replaced versions.

A decision's `older` and `newer` are the keys that its pair had, and never change. Its `a` and `b`
follow a resubmission, and are null once that side is deleted. The collections' names stay even
then, because they decide who may read the note.
"""

from collections.abc import Mapping
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection

from neardup_store.db.sql import Keys, int_array, run

_FOLLOWERS = ("earlier_versions", "student_links")


class Decision(NamedTuple):
    """A saved verdict, from one of its sides. `pair` is the same for all on one match."""

    key: int
    pair: str
    own: int
    other: int | None
    other_collection: str
    other_id: str | None
    state: str
    other_state: str
    verdict: str
    note: str
    decided_by: str
    decided_at: datetime
    jaccard: float | None
    share: float | None
    other_share: float | None
    kind: str | None


class EarlierVersion(NamedTuple):
    """`jaccard` is that of its closest match, and `share` how much of it was found elsewhere."""

    submitted_at: datetime
    replaced_at: datetime
    matches: int
    jaccard: float
    share: float | None
    attention: str | None
    unexplained_words: int | None


def insert_decision(
    connection: Connection, one: int, other: int, verdict: str, note: str, decided_by: str
) -> None:
    """With the kind and the scores that the pair has now."""
    statement = """
        INSERT INTO neardup_store.decisions (older, newer, a, b, a_collection, b_collection,
                                             verdict, note, decided_by, jaccard, a_share, b_share,
                                             kind)
        SELECT p.older, p.newer, a.key, b.key, ca.name, cb.name,
               %(verdict)s, %(note)s, %(by)s, m.jaccard, m.a_share, m.b_share, m.kind
        FROM (VALUES (%(older)s::int8, %(newer)s::int8)) AS p (older, newer)
        LEFT JOIN neardup_store.pairs m ON (m.a, m.b) IN ((p.older, p.newer), (p.newer, p.older))
        JOIN neardup_store.documents a ON a.key = coalesce(m.a, p.newer)
        JOIN neardup_store.documents b ON b.key = coalesce(m.b, p.older)
        JOIN neardup_store.collections ca ON ca.key = a.collection
        JOIN neardup_store.collections cb ON cb.key = b.collection
        LIMIT 1
    """
    values = {"verdict": verdict, "note": note, "by": decided_by}
    run(connection, statement, older=min(one, other), newer=max(one, other), **values)


def load_decisions(connection: Connection, keys: Keys) -> list[Decision]:
    """Once for each of its sides that is among `keys`, oldest first."""
    query = " UNION ALL ".join(
        f"""
        SELECT v.key, older || ' ' || newer, {own}, {other}, {other}_collection, d.id, {own}_state,
               {other}_state, verdict, note, decided_by, decided_at, jaccard, {own}_share,
               {other}_share, kind
        FROM neardup_store.decisions v LEFT JOIN neardup_store.documents d ON d.key = v.{other}
        WHERE {own} = ANY(%(keys)s::int8[])
        """
        for own, other in ("ab", "ba")
    )
    return [Decision(*row) for row in run(connection, f"{query} ORDER BY 1", keys=int_array(keys))]


def write_note(connection: Connection, decision: int, note: str) -> None:
    statement = "UPDATE neardup_store.decisions SET note = %(note)s WHERE key = %(key)s"
    run(connection, statement, key=decision, note=note)


def insert_earlier_versions(connection: Connection, keys: Keys) -> None:
    """Of those that match someone else's work."""
    statement = """
        INSERT INTO neardup_store.earlier_versions
            (document, submitted_at, matches, jaccard, share, attention, unexplained_words)
        SELECT d.key, d.submitted_at, count(*), max(m.jaccard), d.share,
               r.attention, r.unexplained_words
        FROM neardup_store.documents d LEFT JOIN neardup_store.reviews r ON r.document = d.key
        CROSS JOIN LATERAL (
            SELECT jaccard, same_author FROM neardup_store.pairs WHERE a = d.key
            UNION ALL
            SELECT jaccard, same_author FROM neardup_store.pairs WHERE b = d.key
        ) m
        WHERE d.key = ANY(%(keys)s::int8[]) AND NOT m.same_author GROUP BY d.key, r.document
    """
    run(connection, statement, keys=int_array(keys))


def load_earlier_versions(connection: Connection, keys: Keys) -> dict[int, list[EarlierVersion]]:
    """Oldest first."""
    query = f"""
        SELECT document, {", ".join(EarlierVersion._fields)} FROM neardup_store.earlier_versions
        WHERE document = ANY(%(keys)s::int8[]) ORDER BY key
    """
    found: dict[int, list[EarlierVersion]] = {}
    for document, *rest in run(connection, query, keys=int_array(keys)):
        found.setdefault(document, []).append(EarlierVersion(*rest))
    return found


def pass_on(connection: Connection, heirs: Mapping[int, int]) -> None:
    """Give the record of each replaced document to the one that has taken its place."""
    targets = [(table, "document", "") for table in _FOLLOWERS]
    targets += [("decisions", side, f", {side}_state = 'replaced'") for side in "ab"]
    for table, column, more in targets:
        statement = f"""
            UPDATE neardup_store.{table} SET {column} = heirs.new {more}
            FROM unnest(%(old)s::int8[], %(new)s::int8[]) AS heirs (old, new)
            WHERE {column} = heirs.old AND {column} = ANY(%(old)s::int8[])
        """
        run(connection, statement, old=int_array(list(heirs)), new=int_array(list(heirs.values())))


def detach(connection: Connection, keys: Keys) -> None:
    """Take these documents out of the record. A decision goes with the last of its sides."""
    chosen = "ANY(%(keys)s::int8[])"
    statements = [f"DELETE FROM neardup_store.{t} WHERE document = {chosen}" for t in _FOLLOWERS]
    for own, other in ("ab", "ba"):
        statements += [
            f"DELETE FROM neardup_store.decisions WHERE {own} = {chosen} AND {other} IS NULL",
            f"""UPDATE neardup_store.decisions SET {own} = NULL, {own}_state = 'deleted'
                WHERE {own} = {chosen}""",
        ]
    for statement in statements:
        run(connection, statement, keys=int_array(keys))


def load_names(connection: Connection, keys: Keys) -> dict[int, tuple[list[str], list[str]]]:
    """Each document's authors, also under blind marking, and its id and title."""
    query = """
        SELECT key, authors, array_remove(ARRAY[id, title], NULL) FROM neardup_store.documents
        WHERE key = ANY(%(keys)s::int8[])
    """
    return {row[0]: (row[1], row[2]) for row in run(connection, query, keys=int_array(keys))}
