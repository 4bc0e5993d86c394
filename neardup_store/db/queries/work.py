"""The documents that still have to be indexed or matched, and who is working on them."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, Literal, NamedTuple

from sqlalchemy import Connection

from neardup_store.db.key_runs import KeyRuns, in_runs
from neardup_store.db.queries.workers import wake
from neardup_store.db.sql import Keys, int_array, run

_UNTIL = "clock_timestamp() + make_interval(secs => %(lease)s::float8)"
_FREE = "(leased_until IS NULL OR leased_until < clock_timestamp())"
_SECOND_BATCH = 30

Scope = Literal["all", "singles", "jobs"]
_SCOPES = {
    "all": "true",
    "singles": "NOT bulk",
    "jobs": "document IN (SELECT unnest(documents) FROM neardup_store.jobs)",
}


class Claim(NamedTuple):
    """A document to work on. `attempts` counts this one. `indexed_as` is its signature's ticket."""

    key: int
    ticket: int
    collection: int
    id: str
    authors: list[str]
    submitted_at: datetime
    digest: bytes | None
    attempts: int = 1
    indexed_as: int | None = None
    excluded: list[Any] | None = None


def enqueue(
    connection: Connection, keys: Keys, *, bulk: bool, lease: float | None = None
) -> dict[int, int]:
    """Ask for work under new tickets, which voids any under way. Returns key -> ticket."""
    if not len(keys):
        return {}
    if lease is None:
        wake(connection)
    statement = f"""
        INSERT INTO neardup_store.work AS w (document, bulk, leased_until)
        SELECT unnest(%(keys)s::int8[]), %(bulk)s, {_UNTIL}
        ON CONFLICT (document) DO UPDATE SET ticket = excluded.ticket, attempts = 0,
            leased_until = excluded.leased_until, bulk = w.bulk AND excluded.bulk
        RETURNING document, ticket
    """
    rows = run(connection, statement, keys=int_array(keys), bulk=bulk, lease=lease)
    return {key: ticket for key, ticket in rows.all()}


def enqueue_everything(connection: Connection) -> None:
    run(
        connection,
        """
        INSERT INTO neardup_store.work (document, bulk)
        SELECT key, true FROM neardup_store.documents
        WHERE status IN ('pending', 'done', 'too_short')
        ON CONFLICT (document) DO UPDATE
        SET ticket = excluded.ticket, attempts = 0, leased_until = NULL
        """,
    )


def claim_next(
    connection: Connection, scope: Scope, *, limit: int, max_bytes: int, lease: float
) -> list[Claim]:
    """Lease the next batch: single submissions before bulk loads, and never the two together.

    A batch that broke off is split into groups, and those into single documents, so that one
    document can take no other down with it.
    """
    waiting = run(
        connection,
        f"""
        SELECT document, bulk, attempts, {_SIZE} AS size FROM neardup_store.work w
        WHERE {_FREE} AND {_SCOPES[scope]}
        ORDER BY bulk, document LIMIT %(limit)s FOR UPDATE SKIP LOCKED
        """,
        limit=limit,
    ).all()
    if waiting:
        _, bulk, attempts, _ = waiting[0]
        waiting = [row for row in waiting if (row.bulk, row.attempts) == (bulk, attempts)]
        waiting = waiting[: {0: limit, 1: _SECOND_BATCH}.get(attempts, 1)]
    return _lease(connection, _fitting(waiting, max_bytes), lease, attempt=1)


def claim_these(connection: Connection, keys: Keys, *, max_bytes: int, lease: float) -> list[Claim]:
    """Lease the first of `keys` that need work, even from under a worker: the first result wins."""
    waiting = run(
        connection,
        f"""
        SELECT document, {_SIZE} AS size FROM neardup_store.work w
        WHERE document = ANY(%(keys)s::int8[]) ORDER BY document FOR UPDATE
        """,
        keys=int_array(keys),
    ).all()
    return _lease(connection, _fitting(waiting, max_bytes), lease, attempt=0)


_SIZE = """coalesce(
    (SELECT octet_length(body) FROM neardup_store.texts t WHERE t.document = w.document),
    (SELECT octet_length(content) FROM neardup_store.uploads u WHERE u.document = w.document), 0)
"""


def _fitting(waiting: Any, max_bytes: int) -> list[int]:
    keys: list[int] = []
    for row in waiting:
        if max_bytes <= 0:
            break
        keys.append(row.document)
        max_bytes -= row.size
    return keys


def _lease(connection: Connection, keys: Keys, lease: float, *, attempt: int) -> list[Claim]:
    if not len(keys):
        return []
    statement = f"""
        WITH leased AS (
            UPDATE neardup_store.work SET leased_until = {_UNTIL}, attempts = attempts + %(attempt)s
            WHERE document = ANY(%(keys)s::int8[]) RETURNING document, ticket, attempts
        )
        SELECT d.key, w.ticket, d.collection, d.id, d.authors, d.submitted_at, d.digest,
               w.attempts, s.ticket, s.excluded
        FROM leased w JOIN neardup_store.documents d ON d.key = w.document
        LEFT JOIN neardup_store.signatures s ON s.document = w.document
        ORDER BY d.key
    """
    rows = run(connection, statement, keys=int_array(keys), lease=lease, attempt=attempt)
    return [Claim(*row) for row in rows]


def _held(locking: str) -> str:
    return f"""
        SELECT w.document FROM neardup_store.work w
        JOIN unnest(%(keys)s::int8[], %(tickets)s::int8[]) AS held (document, ticket)
            USING (document, ticket)
        WHERE w.document = ANY(%(keys)s::int8[])
        ORDER BY w.document FOR UPDATE OF w {locking}
    """


def _as_arrays(tickets: Mapping[int, int]) -> dict[str, str]:
    return {"keys": int_array(list(tickets)), "tickets": int_array(list(tickets.values()))}


def lock_current(connection: Connection, tickets: Mapping[int, int]) -> set[int]:
    """Lock the rows whose ticket is still the given one, and return their keys."""
    return set(run(connection, _held(""), **_as_arrays(tickets)).scalars().all())


def extend_leases(connection: Connection, tickets: Mapping[int, int], lease: float) -> None:
    statement = f"""
        UPDATE neardup_store.work SET leased_until = {_UNTIL}
        WHERE document IN ({_held("SKIP LOCKED")})
    """
    run(connection, statement, lease=lease, **_as_arrays(tickets))


def release(connection: Connection, tickets: Mapping[int, int], *, blameless: bool) -> None:
    """Give documents back unfinished. A blameless attempt is not counted against them."""
    statement = f"""
        UPDATE neardup_store.work
        SET leased_until = NULL, attempts = greatest(0, attempts - %(refund)s)
        WHERE document IN ({_held("SKIP LOCKED")})
    """
    run(connection, statement, refund=int(blameless), **_as_arrays(tickets))


def refund(connection: Connection, claims: Sequence[Claim]) -> None:
    """Undo `claim_next`, for the documents that are still as it left them."""
    statement = f"""
        UPDATE neardup_store.work SET leased_until = NULL, attempts = attempts - 1
        WHERE document IN ({_held("")}) AND attempts = %(attempts)s
    """
    if claims:
        tickets = {claim.key: claim.ticket for claim in claims}
        run(connection, statement, attempts=claims[0].attempts, **_as_arrays(tickets))


def finish(connection: Connection, keys: Keys) -> None:
    statement = "DELETE FROM neardup_store.work WHERE document = ANY(%(keys)s::int8[])"
    run(connection, statement, keys=int_array(keys))


def list_waiting(connection: Connection, among: Keys | None = None) -> list[int]:
    chosen = "" if among is None else "WHERE document = ANY(%(keys)s::int8[])"
    query = f"SELECT document FROM neardup_store.work {chosen} ORDER BY 1"
    return list(run(connection, query, keys=int_array([] if among is None else among)).scalars())


def list_waiting_of_load(connection: Connection, keys: KeyRuns) -> list[int]:
    query = f"SELECT document FROM neardup_store.work WHERE {in_runs('document')}"
    return list(run(connection, query, runs=keys.literal).scalars())


def list_unindexed(
    connection: Connection, file: bytes | None, phrases: Sequence[str], *, among: int, limit: int
) -> list[tuple[Claim, int]]:
    """Waiting documents that the index lacks, each with its size. They are not leased.

    Of the newest `among`, those come first that have this file's digest, then those with the most
    of the phrases. One that a worker has had to try again may have killed it, and is left out.
    """
    query = f"""
        SELECT d.key, w.ticket, d.collection, d.id, d.authors, d.submitted_at, d.digest, {_SIZE}
        FROM (
            SELECT * FROM neardup_store.work w WHERE attempts < 2
              AND NOT EXISTS (SELECT FROM neardup_store.signatures WHERE document = w.document)
            ORDER BY document DESC LIMIT %(among)s
        ) w JOIN neardup_store.documents d ON d.key = w.document
        LEFT JOIN LATERAL (
            SELECT substr(body, 1, 50000) AS opening FROM neardup_store.texts
            WHERE document = d.key OFFSET 0
        ) t ON true
        ORDER BY (d.upload_digest = %(file)s::bytea) IS TRUE DESC, (
            SELECT count(*) FROM unnest(%(phrases)s::text[]) AS phrase
            WHERE strpos(t.opening, phrase) > 0
        ) DESC, d.key DESC LIMIT %(limit)s
    """
    rows = run(connection, query, file=file, phrases=list(phrases), among=among, limit=limit)
    return [(Claim(*row[:-1]), row[-1]) for row in rows]
