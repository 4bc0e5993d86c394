"""Queue messages: those seen, the deletions that outrank them, the held and the malformed."""

import hashlib
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection

from neardup_store.db.sql import run, stream

# Stands in the place of a collection where the id is that of an erased author. None has this name.
PERSONS = ""


class Receipt(NamedTuple):
    message: bytes
    subject: bytes
    sent_at: datetime
    submitted_at: datetime


class HeldMessage(NamedTuple):
    """`arguments` is JSON. `subjects` stand for its collection and its document."""

    message: bytes
    task_id: str | None
    arguments: str
    sent_at: datetime
    bulk: bool
    subjects: list[bytes]
    reason: str


def subject_of(*names: str) -> bytes:
    """Stands for a collection, or a collection and an id."""
    return hashlib.sha256("\0".join(names).encode()).digest()[:16]


def insert_arrivals(connection: Connection, arrivals: dict[bytes, datetime]) -> None:
    """Does not wait for the disk: the broker still has the messages."""
    statement = """
        INSERT INTO neardup_store.receipts (message, subject, sent_at, settled)
        SELECT message, message, sent_at, false
        FROM unnest(%(messages)s::bytea[], %(times)s::timestamptz[]) AS a (message, sent_at),
             set_config('synchronous_commit', 'off', true)
        ORDER BY message ON CONFLICT DO NOTHING
    """
    run(connection, statement, messages=list(arrivals), times=list(arrivals.values()))


def count_attempt(connection: Connection, message: bytes, now: datetime) -> tuple[int, datetime]:
    """How often the message has come back unsettled, and when it was first seen."""
    statement = """
        INSERT INTO neardup_store.receipts AS r (message, subject, sent_at, attempts, settled)
        VALUES (%(message)s, %(message)s, %(now)s, 1, false)
        ON CONFLICT (message) DO UPDATE SET attempts = r.attempts + (NOT r.settled)::int
        RETURNING CASE WHEN settled THEN 0 ELSE attempts END, sent_at
    """
    attempts, sent_at = run(connection, statement, message=message, now=now).one()
    return attempts, sent_at


def refund_attempt(connection: Connection, message: bytes, attempts: int) -> None:
    statement = """
        UPDATE neardup_store.receipts SET attempts = attempts - 1
        WHERE message = %(message)s AND attempts = %(attempts)s AND NOT settled
    """
    run(connection, statement, message=message, attempts=attempts)


def find_settled(connection: Connection, receipts: Sequence[Receipt]) -> set[bytes]:
    query = """
        SELECT message FROM neardup_store.receipts
        WHERE message = ANY(%(messages)b::bytea[]) AND settled
    """
    return set(run(connection, query, messages=[r.message for r in receipts]).scalars())


def find_overtaken(connection: Connection, bearings: Sequence[tuple[Receipt, bytes]]) -> set[bytes]:
    """The messages that a later one or a deletion has overtaken.

    Each is paired with every subject that bears on it: its own, its collection's and its authors'.
    """
    query = f"""
        SELECT m.message FROM {_GIVEN} WHERE EXISTS (
            SELECT FROM neardup_store.receipts r
            WHERE r.subject = m.subject AND r.settled AND r.sent_at > m.sent_at
              AND coalesce(r.submitted_at >= m.submitted_at, true) OFFSET 0)
    """
    given = [receipt._replace(subject=subject) for receipt, subject in bearings]
    return set(run(connection, query, **_as_arrays(given)).scalars())


def settle(connection: Connection, receipts: Sequence[Receipt]) -> None:
    """The messages must be distinct."""
    statement = f"""
        WITH released AS (DELETE FROM neardup_store.held WHERE message = ANY(%(message)b::bytea[]))
        INSERT INTO neardup_store.receipts SELECT m.*, 0, true FROM {_GIVEN} ORDER BY message
        ON CONFLICT (message) DO UPDATE
        SET settled = true, subject = excluded.subject, submitted_at = excluded.submitted_at
    """
    run(connection, statement, **_as_arrays(receipts))


_GIVEN = """
    unnest(%(message)b::bytea[], %(subject)b::bytea[], %(sent_at)b::timestamptz[],
           %(submitted_at)b::timestamptz[]) AS m (message, subject, sent_at, submitted_at)
"""


def _as_arrays(receipts: Sequence[Receipt]) -> dict[str, list[Any]]:
    return dict(zip(Receipt._fields, map(list, zip(*receipts, strict=True)), strict=True))


def note_deletion(connection: Connection, collection: str, ids: Sequence[str] | None) -> None:
    """So that a message sent before now cannot bring these documents back."""
    subjects = [subject_of(collection)] if ids is None else [subject_of(collection, i) for i in ids]
    statement = """
        WITH erased AS (DELETE FROM neardup_store.held WHERE subjects && %(subjects)s::bytea[])
        INSERT INTO neardup_store.receipts (message, subject, sent_at, settled)
        SELECT subject, subject, clock_timestamp(), true FROM unnest(%(subjects)s::bytea[]) subject
        ON CONFLICT (message) DO UPDATE SET sent_at = excluded.sent_at
    """
    run(connection, statement, subjects=list(set(subjects)))


def deleted_since(
    connection: Connection, collection: str, ids: Sequence[str], time: datetime
) -> set[str]:
    """Those of the ids that were deleted after this time, alone or with their collection."""
    query = """
        SELECT message FROM neardup_store.receipts
        WHERE message = ANY(%(subjects)s::bytea[]) AND sent_at > %(time)s
    """
    whole, own = subject_of(collection), {id_: subject_of(collection, id_) for id_ in ids}
    noted = set(run(connection, query, subjects=[whole, *own.values()], time=time).scalars())
    return {id_ for id_, subject in own.items() if whole in noted or subject in noted}


def insert_malformed(
    connection: Connection, message: bytes, task_id: str | None, reason: str
) -> None:
    statement = """
        WITH released AS (DELETE FROM neardup_store.held WHERE message = %(message)s)
        INSERT INTO neardup_store.malformed (message, task_id, reason)
        VALUES (%(message)s, %(task_id)s, %(reason)s) ON CONFLICT DO NOTHING
    """
    run(connection, statement, message=message, task_id=task_id, reason=reason)


def insert_held(connection: Connection, held: HeldMessage) -> None:
    statement = f"""
        INSERT INTO neardup_store.held ({", ".join(HeldMessage._fields)})
        VALUES (%(message)s, %(task_id)s, %(arguments)s, %(sent_at)s, %(bulk)s,
                %(subjects)s::bytea[], %(reason)s)
        ON CONFLICT (message) DO UPDATE SET reason = excluded.reason
    """
    run(connection, statement, **held._asdict())


def select_held(connection: Connection, collection: str | None) -> Iterator[HeldMessage]:
    """Those for one collection, or all, in the order in which they were sent."""
    query = f"""
        SELECT {", ".join(HeldMessage._fields)} FROM neardup_store.held
        WHERE coalesce(%(subject)s::bytea = ANY(subjects), true) ORDER BY sent_at
    """
    rows = stream(connection, query, subject=collection and subject_of(collection))
    return (HeldMessage(**row) for row in rows)


def summarise(
    connection: Connection, table: Literal["malformed", "held"], limit: int
) -> tuple[int, list[dict[str, Any]]]:
    """How many messages the table has, and the latest."""
    count = run(connection, f"SELECT count(*) FROM neardup_store.{table}").scalar_one()
    query = f"""
        SELECT received_at, task_id, reason FROM neardup_store.{table}
        ORDER BY received_at DESC LIMIT %(limit)s
    """
    return count, [dict(row) for row in run(connection, query, limit=limit).mappings()]
