"""The matches that were found by meaning."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Connection

from neardup_store.db.sql import Keys, int_array, run
from neardup_store.meaning.sentences import Span

# The spans of the corresponding sentences in a document, and those in its partner.
Sentences = tuple[list[Span], list[Span]]

_INVOLVED = "(a = ANY(%(keys)s::int8[]) OR b = ANY(%(keys)s::int8[]))"


class RewriteRow(NamedTuple):
    """`sentences` has four offsets for each pair of sentences, as a match has for each passage."""

    a: int
    b: int
    jaccard: float
    estimate: float
    share: float | None
    same_author: bool
    lead: float
    sentences: Sequence[int]


def load(connection: Connection, keys: Keys) -> list[RewriteRow]:
    """Those that involve any of these documents, the strongest first."""
    query = f"""
        SELECT {", ".join(RewriteRow._fields)} FROM neardup_store.rewrites
        WHERE {_INVOLVED} ORDER BY lead DESC, a, b
    """
    return [RewriteRow(*row) for row in run(connection, query, keys=int_array(keys))]


def write(connection: Connection, row: RewriteRow) -> None:
    """A pair that is known already keeps the time at which it was first found."""
    names = RewriteRow._fields
    statement = f"""
        INSERT INTO neardup_store.rewrites ({", ".join(names)})
        VALUES ({", ".join(f"%({name})s" for name in names)})
        ON CONFLICT (a, b) DO UPDATE SET {", ".join(f"{n} = excluded.{n}" for n in names[2:])}
    """
    run(connection, statement, **row._asdict())


def delete_pair(connection: Connection, a: int, b: int) -> None:
    run(connection, "DELETE FROM neardup_store.rewrites WHERE (a, b) = (%(a)s, %(b)s)", a=a, b=b)


def delete_involving(connection: Connection, keys: Keys) -> list[int]:
    """Returns the documents on both sides of what it deleted."""
    statement = f"DELETE FROM neardup_store.rewrites WHERE {_INVOLVED} RETURNING a, b"
    pairs = run(connection, statement, keys=int_array(keys))
    return sorted({key for pair in pairs for key in pair})


def load_sentences(connection: Connection, keys: Keys) -> dict[int, dict[int, Sentences]]:
    """By document and partner, the strongest first.

    Only of the pairs that are listed as rewrites, and not as copies of wording.
    """
    query = f"""
        SELECT a, b, sentences FROM neardup_store.rewrites r WHERE {_INVOLVED} AND (
            SELECT kind FROM neardup_store.pairs p WHERE (p.a, p.b) = (r.a, r.b)
        ) = 'rewrite' ORDER BY lead DESC, a, b
    """
    found: dict[int, dict[int, Sentences]] = {key: {} for key in keys}
    for a, b, flat in run(connection, query, keys=int_array(keys)):
        in_a, in_b = (list(zip(flat[at::4], flat[at + 1 :: 4], strict=True)) for at in (0, 2))
        found.setdefault(a, {})[b] = in_a, in_b
        found.setdefault(b, {})[a] = in_b, in_a
    return found
