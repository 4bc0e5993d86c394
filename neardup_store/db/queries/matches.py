"""Writing and removing matches, and the overall shares that follow from them."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection

from neardup_store.align.aligner import Alignment
from neardup_store.db.sql import Keys, copying, int_array, run

_ROWS_PER_WRITE = 5000
_NO_ALIGNMENT = "\t".join([r"\N"] * 5)


class NewMatch(NamedTuple):
    a: int
    b: int
    kind: str
    jaccard: float
    estimate: float
    same_author: bool
    alignment: Alignment | None


class KnownPair(NamedTuple):
    a: int
    b: int
    stale: bool
    found_at: datetime


def _involving(columns: str, condition: str = "true") -> str:
    """One index scan for each side, which an OR would not get."""
    return " UNION ALL ".join(
        f"""SELECT {columns.format(own=own, other=other)} FROM neardup_store.matches
            WHERE {own} = ANY(%(keys)s::int8[]) AND {condition}"""
        for own, other in ("ab", "ba")
    )


def find_pairs(connection: Connection, keys: Keys, *, stale_only: bool = False) -> list[KnownPair]:
    query = _involving("a, b, stale, found_at", "stale" if stale_only else "true")
    return [KnownPair(*row) for row in run(connection, query, keys=int_array(keys))]


def list_unmatched(
    connection: Connection, pairs: Sequence[tuple[int, int]]
) -> list[tuple[int, int]]:
    """Those of the pairs that have no match, in either order."""
    query = """
        SELECT one, other FROM unnest(%(ones)s::int8[], %(others)s::int8[]) AS pair (one, other)
        WHERE NOT EXISTS (SELECT FROM neardup_store.matches WHERE a = one AND b = other OFFSET 0)
          AND NOT EXISTS (SELECT FROM neardup_store.matches WHERE a = other AND b = one OFFSET 0)
        ORDER BY one, other
    """
    ones, others = map(int_array, zip(*pairs, strict=True))
    return [(one, other) for one, other in run(connection, query, ones=ones, others=others)]


def find_partners(connection: Connection, keys: Keys) -> list[int]:
    """The other documents that these are matched with."""
    query = f"""
        SELECT ARRAY(SELECT DISTINCT other FROM ({_involving("{other} AS other")}) partners
                     WHERE other <> ALL(%(keys)s::int8[]) ORDER BY 1)
    """
    return list(run(connection, query, keys=int_array(keys)).scalar_one())


def insert_matches(connection: Connection, matches: Sequence[NewMatch]) -> None:
    # Text COPY: many copies of one text share an alignment, which is then spelled out only once.
    spelled: dict[int, str] = {id(None): _NO_ALIGNMENT}
    for match in matches:
        if match.alignment is not None and id(match.alignment) not in spelled:
            spelled[id(match.alignment)] = _spell(match.alignment)
    columns = "a, b, kind, jaccard, estimate, same_author, "
    columns += "a_share, b_share, passages, a_words, b_words"
    with copying(connection, f"neardup_store.matches ({columns})", binary=False) as copy:
        for first in range(0, len(matches), _ROWS_PER_WRITE):
            copy.write(
                "".join(
                    f"{a}\t{b}\t{kind}\t{jaccard}\t{estimate}\t{same_author}\t{spelled[id(found)]}\n"
                    for a, b, kind, jaccard, estimate, same_author, found in matches[
                        first : first + _ROWS_PER_WRITE
                    ]
                )
            )


def _spell(alignment: Alignment) -> str:
    offsets = [n for p in alignment.passages for n in (p.a_start, p.a_end, p.b_start, p.b_end)]
    runs = (_multirange(alignment.a_runs), _multirange(alignment.b_runs))
    return "\t".join((str(alignment.a_share), str(alignment.b_share), int_array(offsets), *runs))


def _multirange(runs: Iterable[tuple[int, int]]) -> str:
    return "{" + ",".join(f"[{first},{last})" for first, last in runs) + "}"


_THESE_PAIRS = "unnest(%(a)s::int8[], %(b)s::int8[], %(found_at)s::timestamptz[])"


def _as_arrays(pairs: Sequence[KnownPair]) -> dict[str, object]:
    return {
        "a": int_array([pair.a for pair in pairs]),
        "b": int_array([pair.b for pair in pairs]),
        "found_at": [pair.found_at for pair in pairs],
    }


def delete_pairs(connection: Connection, pairs: Sequence[KnownPair]) -> None:
    statement = f"""
        DELETE FROM neardup_store.matches m USING {_THESE_PAIRS} AS p (a, b, found_at)
        WHERE (m.a, m.b) = (p.a, p.b) AND m.a = ANY(%(a)s::int8[])
    """
    run(connection, statement, **_as_arrays(pairs))


def restore_found_at(connection: Connection, pairs: Sequence[KnownPair]) -> None:
    statement = f"""
        UPDATE neardup_store.matches m SET found_at = p.found_at
        FROM {_THESE_PAIRS} AS p (a, b, found_at)
        WHERE (m.a, m.b) = (p.a, p.b) AND m.a = ANY(%(a)s::int8[])
    """
    run(connection, statement, **_as_arrays(pairs))


def delete_matches_of(connection: Connection, keys: Keys) -> None:
    for side in "ab":
        statement = f"DELETE FROM neardup_store.matches WHERE {side} = ANY(%(keys)s::int8[])"
        run(connection, statement, keys=int_array(keys))


def mark_stale(connection: Connection, keys: Keys | None) -> None:
    """Those of the given documents, or all."""
    statement = "UPDATE neardup_store.matches SET stale = true WHERE NOT stale"
    if keys is None:
        run(connection, statement)
        return
    for side in "ab":
        run(connection, f"{statement} AND {side} = ANY(%(keys)s::int8[])", keys=int_array(keys))


def refresh_shares(connection: Connection, keys: Keys) -> None:
    """Count each document's matched words once, however many matches hold them."""
    statement = """
        UPDATE neardup_store.documents d SET share = fresh.share
        FROM (
            SELECT key, least(1, (
                SELECT coalesce(sum(upper(run) - lower(run)), 0) FROM unnest((
                    SELECT range_agg(matched) FROM (
                        SELECT a_words AS matched FROM neardup_store.matches WHERE a = key
                        UNION ALL
                        SELECT b_words FROM neardup_store.matches WHERE b = key
                    ) sides
                )) AS run
            )::float8 / words) AS share
            FROM neardup_store.documents
            WHERE key = ANY(%(keys)s::int8[]) AND status = 'done' AND share IS NOT NULL OFFSET 0
        ) fresh
        WHERE d.key = fresh.key AND d.key = ANY(%(keys)s::int8[]) AND d.share <> fresh.share
    """
    run(connection, statement, keys=int_array(keys))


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
