"""Collections, their settings and their templates."""

from collections.abc import Mapping
from dataclasses import dataclass, fields

from sqlalchemy import Connection

from neardup_store.db.sql import Keys, int_array, run


@dataclass(frozen=True)
class CollectionRow:
    key: int
    name: str
    reference: bool = False
    compare_with: list[str] | None = None
    keep_in_index: bool = True
    exclude_quotations: bool = False
    exclude_bibliography: bool = False
    min_passage_words: int = 0
    retention_days: int | None = None
    visible_to_all: bool = False
    find_rewrites: bool = False


_COLUMNS = [field.name for field in fields(CollectionRow)]
SETTINGS = _COLUMNS[2:]
_SELECT = f"SELECT {', '.join(_COLUMNS)} FROM neardup_store.collections"


def find_collection(connection: Connection, name: str) -> CollectionRow | None:
    row = run(connection, f"{_SELECT} WHERE name = %(name)s", name=name).one_or_none()
    return CollectionRow(*row) if row else None


def load_collections(connection: Connection, keys: Keys | None = None) -> dict[int, CollectionRow]:
    """Those with the given keys, or all."""
    if keys is None:
        rows = run(connection, _SELECT)
    else:
        rows = run(connection, f"{_SELECT} WHERE key = ANY(%(keys)s::int[])", keys=int_array(keys))
    return {row.key: CollectionRow(*row) for row in rows}


def any_restricts_pairs(connection: Connection) -> bool:
    query = f"{_SELECT} WHERE reference OR compare_with IS NOT NULL OR NOT keep_in_index LIMIT 1"
    return run(connection, query).first() is not None


def any_reference(connection: Connection) -> bool:
    return run(connection, f"{_SELECT} WHERE reference LIMIT 1").first() is not None


def any_finds_rewrites(connection: Connection) -> bool:
    return run(connection, f"{_SELECT} WHERE find_rewrites LIMIT 1").first() is not None


def create_collection(connection: Connection, name: str, *, reference: bool) -> CollectionRow:
    key = run(
        connection,
        """
        INSERT INTO neardup_store.collections (name, reference)
        VALUES (%(name)s, %(reference)s) RETURNING key
        """,
        name=name,
        reference=reference,
    ).scalar_one()
    return CollectionRow(key, name, reference)


def update_collection(connection: Connection, key: int, changes: Mapping[str, object]) -> None:
    assignments = ", ".join(f"{name} = %({name})s" for name in SETTINGS if name in changes)
    statement = f"UPDATE neardup_store.collections SET {assignments} WHERE key = %(key)s"
    run(connection, statement, key=key, **changes)


def rename_collection(connection: Connection, old: str, new: str) -> None:
    """Also where other rows hold its name. The audit keeps the name of the day."""
    for table, column in (
        ("collections", "name"),
        ("jobs", "collection"),
        ("decisions", "a_collection"),
        ("decisions", "b_collection"),
    ):
        statement = f"UPDATE neardup_store.{table} SET {column} = %(new)s WHERE {column} = %(old)s"
        run(connection, statement, old=old, new=new)


def delete_collection(connection: Connection, key: int) -> None:
    run(connection, "DELETE FROM neardup_store.collections WHERE key = %(key)s", key=key)


def load_templates(connection: Connection, collection: int) -> dict[str, str]:
    query = "SELECT name, body FROM neardup_store.templates WHERE collection = %(key)s ORDER BY 1"
    return {name: body for name, body in run(connection, query, key=collection)}


def write_template(connection: Connection, collection: int, name: str, body: str) -> bool:
    """False if it was there already with this text."""
    statement = """
        INSERT INTO neardup_store.templates AS t VALUES (%(key)s, %(name)s, %(body)s)
        ON CONFLICT (collection, name) DO UPDATE SET body = excluded.body
        WHERE t.body <> excluded.body
    """
    return run(connection, statement, key=collection, name=name, body=body).rowcount > 0


def delete_template(connection: Connection, collection: int, name: str) -> bool:
    statement = "DELETE FROM neardup_store.templates WHERE collection = %(key)s AND name = %(name)s"
    return run(connection, statement, key=collection, name=name).rowcount > 0
