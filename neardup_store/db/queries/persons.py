"""Find what is held on an author, and rewrite the rows of others that mention them."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

from psycopg.types.json import Jsonb
from sqlalchemy import Connection

from neardup_store.db.queries import audit
from neardup_store.db.sql import run, stream


class Column(NamedTuple):
    """Free text in the rows of `table` that meet the condition `where`."""

    table: str
    name: str
    where: str = "true"
    is_json: bool = False


NOTES = (Column("verdicts", "note"), Column("decisions", "note"))
MESSAGES = (
    Column("runs", "errors"),
    Column("runs", "warnings"),
    Column("malformed", "task_id"),
    Column("malformed", "reason"),
    Column("jobs", "filename", "upload IS NULL"),
    Column("jobs", "invalid", is_json=True),
    Column("jobs", "error"),
)
REFUSALS = Column("documents", "reason", "status = 'rejected'")
REPLIES = Column("subscriptions", "target", "target ? 'problem'", is_json=True)


class Authored(NamedTuple):
    key: int
    collection: str
    id: str
    authors: list[str]


def list_authored(connection: Connection, author: str) -> list[Authored]:
    query = """
        SELECT d.key, c.name, d.id, d.authors
        FROM neardup_store.documents d JOIN neardup_store.collections c ON c.key = d.collection
        WHERE %(author)s = ANY(d.authors) ORDER BY d.key
    """
    return [Authored(*row) for row in run(connection, query, author=author)]


def delete_held(connection: Connection, message: bytes) -> None:
    run(connection, "DELETE FROM neardup_store.held WHERE message = %(message)s", message=message)


def rewrite(connection: Connection, column: Column, change: Callable[[Any], Any]) -> None:
    """Put `change(value)` in the place of each value that it alters."""
    table, name = f"neardup_store.{column.table}", column.name
    query = f"SELECT ctid::text, {name} FROM {table} WHERE {column.where} FOR UPDATE"
    for place, value in run(connection, query).all():
        if (changed := change(value)) != value:
            statement = f"UPDATE {table} SET {name} = %(value)s WHERE ctid = %(place)s::tid"
            run(
                connection,
                statement,
                place=place,
                value=Jsonb(changed) if column.is_json else changed,
            )


def select_audit_mentions(connection: Connection, author: str) -> Iterator[dict[str, Any]]:
    """The rows whose words hold `author` anywhere. `by_others` is true of another's document."""
    query = f"""
        SELECT key, actor, collection, id, detail,
               author_digests <> '{{}}' AND NOT {audit.BY_AUTHOR} AS by_others
        FROM neardup_store.audit
        WHERE strpos(lower(concat_ws(' ', actor, collection, id, detail)), lower(%(author)s)) > 0
    """
    return stream(connection, query, author=author)


def amend_audit(connection: Connection, row: dict[str, Any]) -> None:
    statement = """
        UPDATE neardup_store.audit
        SET actor = %(actor)s, collection = %(collection)s, id = %(id)s, detail = %(detail)s
        WHERE key = %(key)s
    """
    run(connection, statement, **row)


def blank_audit(connection: Connection, author: str, names: Sequence[tuple[str, str]]) -> None:
    """The rows about the author's documents stay, and no longer say which document it was."""
    audit.allow_amending(connection)
    statement = f"""
        UPDATE neardup_store.audit SET id = NULL, author_digests = '{{}}'
        WHERE {audit.BY_AUTHOR} OR (author_digests = '{{}}' AND (collection, id) IN (
            SELECT * FROM unnest(%(collections)s::text[], %(ids)s::text[])))
    """
    homes, ids = [name[0] for name in names], [name[1] for name in names]
    run(connection, statement, author=author, collections=homes, ids=ids)


def resample(connection: Connection) -> None:
    """The planner's statistics keep sample values, also of deleted rows, until they are renewed.

    `ANALYZE` leaves those of an empty table as they are. Only PostgreSQL 18 can clear them.
    """
    query = """
        SELECT schemaname::text, tablename::text, a.attname::text, c.oid::regclass::text
        FROM pg_stats s JOIN pg_namespace n ON n.nspname = s.schemaname
        JOIN pg_class c ON c.relnamespace = n.oid AND c.relname = s.tablename AND relkind = 'r'
        JOIN pg_attribute a ON a.attrelid = c.oid AND a.attname = s.attname
        WHERE schemaname IN ('neardup_store', 'pgmq') AND pg_has_role(relowner, 'USAGE')
          AND atttypid = ANY('{text,text[],jsonb}'::regtype[]) ORDER BY c.oid
    """
    sampled = run(connection, query).all()
    if int(run(connection, "SHOW server_version_num").scalar_one()) >= 180000:
        for schema, table, column, _ in sampled:
            statement = "SELECT pg_clear_attribute_stats(%(schema)s, %(table)s, %(column)s, false)"
            run(connection, statement, schema=schema, table=table, column=column)
    if tables := dict.fromkeys(row[-1] for row in sampled):
        run(connection, f"ANALYZE {', '.join(tables)}")
