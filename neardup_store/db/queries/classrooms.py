"""What review knows of each collection, and what teachers have told it."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from psycopg.types.json import Jsonb
from sqlalchemy import Connection

from neardup_store.db.sql import Keys, int_array, run
from neardup_store.review.classroom import Answered, Block, Classroom
from neardup_store.review.findings import Answer
from neardup_store.text.tokens import Hashes


class Stored(NamedTuple):
    """`sample` is a digest of the documents in which the blocks were found."""

    classroom: Classroom
    sample: bytes


def load_classroom(connection: Connection, collection: int) -> Stored:
    query = """
        SELECT sample, blocks, twins, readings, close,
               ARRAY(SELECT runs FROM neardup_store.answers
                     WHERE collection = %(key)s ORDER BY decided_at DESC, question),
               ARRAY(SELECT answer FROM neardup_store.answers
                     WHERE collection = %(key)s ORDER BY decided_at DESC, question)
        FROM neardup_store.classrooms WHERE collection = %(key)s
    """
    row = run(connection, query, key=collection).one_or_none()
    if row is None:
        return Stored(Classroom(), b"")
    sample, blocks, twins, readings, close, runs, answers = row
    classroom = Classroom(
        [Block(_hashes(bytes.fromhex(r)), presumed, tuple(keys)) for r, presumed, keys in blocks],
        [Answered(_hashes(r), answer) for r, answer in zip(runs, answers, strict=True)],
        frozenset(twins),
        frozenset(readings),
        frozenset(zip(close[::2], close[1::2], strict=True)),
    )
    return Stored(classroom, sample)


def _hashes(packed: bytes) -> Hashes:
    return np.frombuffer(packed, dtype="<u8")


def _packed(hashes: Hashes) -> bytes:
    return hashes.astype("<u8").tobytes()


def write_classroom(connection: Connection, collection: int, stored: Stored) -> None:
    """Without its answers."""
    statement = """
        INSERT INTO neardup_store.classrooms (collection, sample, blocks, twins, readings, close)
        VALUES (%(key)s, %(sample)s, %(blocks)s, %(twins)s::int[], %(readings)s::int8[],
                %(close)s::int8[])
        ON CONFLICT (collection) DO UPDATE SET sample = excluded.sample, blocks = excluded.blocks,
            twins = excluded.twins, readings = excluded.readings, close = excluded.close
    """
    room = stored.classroom
    run(
        connection,
        statement,
        key=collection,
        sample=stored.sample,
        blocks=Jsonb([(_packed(b.runs).hex(), b.presumed, b.examples) for b in room.blocks]),
        twins=int_array(sorted(room.twins)),
        readings=int_array(sorted(room.readings)),
        close=int_array([key for pair in sorted(room.close) for key in pair]),
    )


def mark_due(connection: Connection, documents: Keys) -> None:
    """The classrooms of these documents."""
    statement = """
        INSERT INTO neardup_store.classrooms AS room (collection, due)
        SELECT DISTINCT collection, true FROM neardup_store.documents
        WHERE key = ANY(%(keys)s::int8[])
        ON CONFLICT (collection) DO UPDATE SET due = true WHERE NOT room.due
    """
    run(connection, statement, keys=int_array(documents))


def take_due(connection: Connection) -> list[int]:
    statement = "UPDATE neardup_store.classrooms SET due = false WHERE due RETURNING collection"
    return sorted(run(connection, statement).scalars())


def list_sample(connection: Connection, collection: int, limit: int) -> list[int]:
    """The first compared documents in an order that follows from their ids alone."""
    query = """
        SELECT key FROM neardup_store.documents d
        WHERE collection = %(key)s AND status = 'done'
          AND EXISTS (SELECT FROM neardup_store.signatures WHERE document = d.key OFFSET 0)
        ORDER BY hashtextextended(id, 0) LIMIT %(limit)s
    """
    return list(run(connection, query, key=collection, limit=limit).scalars())


def write_answer(
    connection: Connection, collection: int, question: str, runs: Hashes, answer: Answer, by: str
) -> None:
    statement = """
        INSERT INTO neardup_store.answers (collection, question, runs, answer, decided_by)
        VALUES (%(key)s, %(question)s, %(runs)s, %(answer)s, %(by)s)
    """
    values = {"question": question, "runs": _packed(runs), "answer": answer, "by": by}
    run(connection, statement, key=collection, **values)


def delete_answers(connection: Connection, collection: int, about: Sequence[Hashes]) -> None:
    statement = """
        DELETE FROM neardup_store.answers
        WHERE collection = %(key)s AND runs = ANY(%(runs)s::bytea[])
    """
    run(connection, statement, key=collection, runs=list(map(_packed, about)))


def list_excluded(connection: Connection, collection: int) -> list[tuple[int, int | None]]:
    """(source, document), where no document stands for the whole collection."""
    query = """
        SELECT source, document FROM neardup_store.excluded_sources
        WHERE collection = %(key)s ORDER BY key
    """
    return [(source, document) for source, document in run(connection, query, key=collection)]


def write_excluded(
    connection: Connection, collection: int, source: int, document: int | None, by: str
) -> None:
    statement = """
        INSERT INTO neardup_store.excluded_sources (collection, source, document, decided_by)
        VALUES (%(key)s, %(source)s, %(document)s, %(by)s)
    """
    run(connection, statement, key=collection, source=source, document=document, by=by)


def delete_excluded(
    connection: Connection, collection: int, source: int, document: int | None
) -> None:
    statement = """
        DELETE FROM neardup_store.excluded_sources
        WHERE collection = %(key)s AND source = %(source)s
          AND document IS NOT DISTINCT FROM %(document)s::int8
    """
    run(connection, statement, key=collection, source=source, document=document)
