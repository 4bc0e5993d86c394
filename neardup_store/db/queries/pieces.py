"""The stored pieces of documents, and the search for the nearest by their outlines.

The search is exact and needs no extension. pgvector is not used, because the build that comes with
the bundled PostgreSQL crashes it on a processor without AVX-512.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import Connection

from neardup_store.db.sql import Keys, fetch_binary, int_array, run
from neardup_store.meaning.pieces import OUTLINE_BITS, WORD_BITS, Piece, outline_of

MOST_SEARCHED = 100_000

PieceKey = tuple[int, int]  # the document's key, and the piece's number in it


class Nearest(NamedTuple):
    """It is `truncated` if older pieces may have been left out of the search."""

    keys: list[PieceKey]
    truncated: bool


def insert(
    connection: Connection, document: int, collection: int, first: int, pieces: Iterable[Piece]
) -> None:
    """They are numbered from `first`. Those that are there already stay."""
    statement = f"""
        INSERT INTO neardup_store.pieces VALUES (
            %(document)s, %(number)s, %(collection)s, %(outline)s::bit({OUTLINE_BITS}),
            %(spans)s, %(vectors)s, %(words)s
        ) ON CONFLICT DO NOTHING
    """
    for number, piece in enumerate(pieces, first):
        run(
            connection,
            statement,
            document=document,
            number=number,
            collection=collection,
            outline=_outline(piece),
            spans=piece.spans.astype("<i4").tobytes(),
            vectors=piece.vectors.astype("<f2").tobytes(),
            words=piece.words.tobytes(),
        )


def load(connection: Connection, keys: Sequence[PieceKey]) -> dict[PieceKey, Piece]:
    """Those that exist, in the order of their keys."""
    query = """
        SELECT document, number, spans, vectors, words
        FROM unnest(%(documents)s::int8[], %(numbers)s::int[]) AS wanted (document, number)
        JOIN neardup_store.pieces USING (document, number) ORDER BY document, number
    """
    documents, numbers = (int_array([key[part] for key in keys]) for part in (0, 1))
    return {
        (document, number): Piece(
            np.frombuffer(spans, "<i4").reshape(-1, 2),
            np.frombuffer(vectors, "<f2").reshape(len(spans) // 8, -1),
            np.frombuffer(words, np.uint8).reshape(-1, WORD_BITS // 8),
        )
        for document, number, spans, vectors, words in fetch_binary(
            connection, query, documents=documents, numbers=numbers
        )
    }


def summarise(connection: Connection, document: int) -> dict[str, Any] | None:
    """Which model made the document's vectors, and how many are held. None if none are."""
    query = """
        SELECT name AS model, revision, sum(length(spans) / 8)::int AS count
        FROM neardup_store.pieces, neardup_store.meaning_model
        WHERE document = %(document)s GROUP BY name, revision
    """
    row = run(connection, query, document=document).one_or_none()
    return row._asdict() if row else None


def find_nearest(
    connection: Connection, piece: Piece, document: int, collections: Keys, limit: int
) -> Nearest:
    """Among the newest pieces of these collections, apart from those of `document`."""
    query = f"""
        SELECT document, number, count(*) OVER () AS searched FROM (
            SELECT document, number,
                   bit_count(outline # %(outline)s::bit({OUTLINE_BITS})) AS distance
            FROM neardup_store.pieces
            WHERE collection = ANY(%(collections)s::int[]) AND document <> %(document)s
            ORDER BY document DESC, number DESC LIMIT {MOST_SEARCHED}
        ) newest ORDER BY distance, document, number LIMIT %(limit)s
    """
    chosen = {"collections": int_array(collections), "document": document, "limit": limit}
    rows = run(connection, query, outline=_outline(piece), **chosen).all()
    truncated = bool(rows) and rows[0].searched == MOST_SEARCHED
    return Nearest([(row.document, row.number) for row in rows], truncated)


def _outline(piece: Piece) -> str:
    return "x" + np.packbits(outline_of(piece)).tobytes().hex()
