"""The documents that are compared by meaning, which of them need work, and the model in use."""

from typing import NamedTuple

from sqlalchemy import Connection

from neardup_store.db.sql import Keys, int_array, run

# A document waits for its result by words first, which decides what is left out of it.
_WAITING = """
    FROM neardup_store.meanings m JOIN neardup_store.documents d ON d.key = m.document
    JOIN neardup_store.collections c ON c.key = d.collection
    WHERE m.due_since IS NOT NULL
      AND NOT EXISTS (SELECT FROM neardup_store.work w WHERE w.document = m.document)
"""
_FREE = "coalesce(m.leased_until < clock_timestamp(), true)"
_CHOSEN = "(m.embedded OR d.collection = ANY(%(collections)s::int[]))"


class Task(NamedTuple):
    """A leased document. `attempts` counts this one, and `pieces` those that are stored."""

    key: int
    ticket: int
    collection: int
    attempts: int
    embedded: bool
    neighbours: int | None
    pieces: int


def add(connection: Connection, keys: Keys) -> None:
    """Those that are known already stay as they are."""
    statement = """
        INSERT INTO neardup_store.meanings (document, due_since)
        SELECT unnest(%(keys)s::int8[]), clock_timestamp() ON CONFLICT DO NOTHING
    """
    run(connection, statement, keys=int_array(keys))


def list_missing(connection: Connection, collections: Keys) -> list[int]:
    """The finished documents of these collections that are not known here."""
    query = """
        SELECT key FROM neardup_store.documents d
        WHERE collection = ANY(%(collections)s::int[]) AND status = 'done'
          AND NOT EXISTS (SELECT FROM neardup_store.meanings WHERE document = d.key) ORDER BY key
    """
    return list(run(connection, query, collections=int_array(collections)).scalars())


def list_outside(connection: Connection, collections: Keys) -> list[int]:
    """The documents that are known here and in none of these collections."""
    query = """
        SELECT document FROM neardup_store.meanings JOIN neardup_store.documents ON key = document
        WHERE collection <> ALL(%(collections)s::int[])
    """
    return list(run(connection, query, collections=int_array(collections)).scalars())


def delete(connection: Connection, keys: Keys) -> None:
    """With their pieces and their rewrites."""
    statement = "DELETE FROM neardup_store.meanings WHERE document = ANY(%(keys)s::int8[])"
    run(connection, statement, keys=int_array(keys))


def make_due(connection: Connection, keys: Keys | None) -> None:
    """Have these, or all, compared again. The new ticket voids a comparison that is under way."""
    statement = f"""
        UPDATE neardup_store.meanings
        SET ticket = DEFAULT, due_since = coalesce(due_since, clock_timestamp()), attempts = 0
        {"" if keys is None else "WHERE document = ANY(%(keys)s::int8[])"}
    """
    run(connection, statement, keys=int_array([] if keys is None else keys))


def list_judged_among_fewer(connection: Connection, keys: Keys, neighbours: float) -> list[int]:
    query = """
        SELECT document FROM neardup_store.meanings
        WHERE document = ANY(%(keys)s::int8[]) AND neighbours < %(neighbours)s
    """
    return list(run(connection, query, keys=int_array(keys), neighbours=neighbours).scalars())


def list_truncated(connection: Connection, keys: Keys) -> list[int]:
    query = """
        SELECT document FROM neardup_store.meanings
        WHERE document = ANY(%(keys)s::int8[]) AND truncated
    """
    return list(run(connection, query, keys=int_array(keys)).scalars())


def claim(connection: Connection, lease: float, collections: Keys | None = None) -> Task | None:
    """Lease the submission that has waited longest, or else a reference.

    With `collections`, only their documents are embedded, and one that somebody else has leased is
    taken when nothing else is left. Such an attempt is not counted.
    """
    statement = f"""
        UPDATE neardup_store.meanings m
        SET leased_until = clock_timestamp() + make_interval(secs => %(lease)s::float8),
            attempts = attempts + {int(collections is None)}
        FROM (
            SELECT m.document, d.collection {_WAITING}
              AND {_FREE if collections is None else _CHOSEN}
            ORDER BY {_FREE} DESC, c.reference, m.due_since, m.document
            LIMIT 1 FOR NO KEY UPDATE OF m {"SKIP LOCKED" if collections is None else ""}
        ) chosen WHERE m.document = chosen.document
        RETURNING m.document, ticket, collection, attempts, embedded, neighbours,
                  (SELECT count(*) FROM neardup_store.pieces p WHERE p.document = m.document)
    """
    homes = int_array([] if collections is None else collections)
    row = run(connection, statement, lease=lease, collections=homes).one_or_none()
    return Task(*row) if row else None


def count_due(connection: Connection, collections: Keys | None = None) -> int:
    """All, or those that `claim` takes with these `collections`."""
    query = f"SELECT count(*) {_WAITING}" + ("" if collections is None else f" AND {_CHOSEN}")
    homes = int_array([] if collections is None else collections)
    return int(run(connection, query, collections=homes).scalar_one())


def look(connection: Connection) -> tuple[bool, bool]:
    """Whether any document can be claimed now, and whether any needs work."""
    query = f"SELECT EXISTS (SELECT {_WAITING} AND {_FREE}), EXISTS (SELECT {_WAITING})"
    free, due = run(connection, query).one()
    return free, due


def lock(connection: Connection, key: int) -> int | None:
    """The document's ticket, or None if it is not compared by meaning any more."""
    query = "SELECT ticket FROM neardup_store.meanings WHERE document = %(key)s FOR NO KEY UPDATE"
    return run(connection, query, key=key).scalar()


def give_back(connection: Connection, key: int, *, blameless: bool) -> None:
    """It goes to the back of the queue. A blameless attempt clears the count of attempts."""
    statement = """
        UPDATE neardup_store.meanings
        SET leased_until = NULL, due_since = clock_timestamp(),
            attempts = CASE WHEN %(blameless)s THEN 0 ELSE attempts END
        WHERE document = %(key)s AND due_since IS NOT NULL
    """
    run(connection, statement, key=key, blameless=blameless)


def mark_embedded(connection: Connection, key: int) -> None:
    statement = "UPDATE neardup_store.meanings SET embedded = true WHERE document = %(key)s"
    run(connection, statement, key=key)


def mark_truncated(connection: Connection, key: int) -> None:
    statement = "UPDATE neardup_store.meanings SET truncated = true WHERE document = %(key)s"
    run(connection, statement, key=key)


def finish(connection: Connection, key: int, neighbours: int | None) -> None:
    statement = """
        UPDATE neardup_store.meanings
        SET due_since = NULL, leased_until = NULL, attempts = 0, neighbours = %(neighbours)s
        WHERE document = %(key)s
    """
    run(connection, statement, key=key, neighbours=neighbours)


def read_model(connection: Connection) -> dict[str, str] | None:
    row = run(connection, "SELECT name, revision FROM neardup_store.meaning_model").one_or_none()
    return row._asdict() if row else None


def write_model(connection: Connection, name: str, revision: str) -> None:
    statement = """
        INSERT INTO neardup_store.meaning_model (name, revision) VALUES (%(name)s, %(revision)s)
    """
    run(connection, statement, name=name, revision=revision)


def forget_unused_model(connection: Connection) -> None:
    statement = """
        DELETE FROM neardup_store.meaning_model WHERE NOT EXISTS (SELECT FROM neardup_store.pieces)
    """
    run(connection, statement)
