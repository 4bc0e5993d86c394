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


def insert_arrival(connection: Connection, message: bytes, sent_at: datetime) -> None:
    """Does not wait for the disk: the broker still has the message."""
    statement = """
        INSERT INTO neardup_store.receipts (message, subject, sent_at, settled)
        SELECT %(message)s, %(message)s, %(sent_at)s, false
        FROM set_config('synchronous_commit', 'off', true) ON CONFLICT DO NOTHING
    """
    run(connection, statement, message=message, sent_at=sent_at)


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


def standing(connection: Connection, receipt: Receipt, wholes: list[bytes]) -> tuple[bool, bool]:
    """Whether the message is settled, and whether a later one or a deletion has overtaken it.

    `wholes` are the subjects of its collection and its authors.
    """
    query = """
        SELECT EXISTS (SELECT FROM neardup_store.receipts WHERE message = %(message)s AND settled),
               EXISTS (SELECT FROM neardup_store.receipts
                       WHERE subject = ANY(%(subjects)s::bytea[]) AND settled
                         AND sent_at > %(sent_at)s
                         AND coalesce(submitted_at >= %(submitted_at)s, true))
    """
    subjects = [receipt.subject, *wholes]
    settled, overtaken = run(connection, query, subjects=subjects, **receipt._asdict()).one()
    return settled, overtaken


def settle(connection: Connection, receipt: Receipt) -> None:
    statement = """
        WITH released AS (DELETE FROM neardup_store.held WHERE message = %(message)s)
        INSERT INTO neardup_store.receipts
        VALUES (%(message)s, %(subject)s, %(sent_at)s, %(submitted_at)s, 0, true)
        ON CONFLICT (message) DO UPDATE
        SET settled = true, subject = excluded.subject, submitted_at = excluded.submitted_at
    """
    run(connection, statement, **receipt._asdict())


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
