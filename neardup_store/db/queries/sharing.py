"""Students' links and case numbers."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection

from neardup_store.db.sql import Keys, int_array, run


class StudentLink(NamedTuple):
    number: int
    token: str
    created_at: datetime
    expires_at: datetime


def insert_link(connection: Connection, token: str, document: int, api_key: int, days: int) -> None:
    """Also clears away those that have expired."""
    run(connection, "DELETE FROM neardup_store.student_links WHERE expires_at <= now()")
    statement = """
        INSERT INTO neardup_store.student_links (token, document, api_key, expires_at)
        VALUES (%(token)s, %(document)s, %(api_key)s, now() + make_interval(days => %(days)s))
    """
    run(connection, statement, token=token, document=document, api_key=api_key, days=days)


def list_links(connection: Connection, documents: Keys) -> list[StudentLink]:
    """Those that have not expired and whose key has not been revoked, newest first."""
    query = f"""
        SELECT {", ".join(StudentLink._fields)} FROM neardup_store.student_links
        WHERE document = ANY(%(keys)s::int8[]) AND expires_at > now() AND api_key NOT IN (
            SELECT number FROM neardup_store.api_keys WHERE revoked_at IS NOT NULL)
        ORDER BY number DESC
    """
    return [StudentLink(*row) for row in run(connection, query, keys=int_array(documents))]


def find_link(connection: Connection, token: str) -> tuple[str, str, int] | None:
    """The collection, the id and the number of the key that made it."""
    query = """
        SELECT c.name, d.id, l.api_key FROM neardup_store.student_links l
        JOIN neardup_store.documents d ON d.key = l.document
        JOIN neardup_store.collections c ON c.key = d.collection
        WHERE l.token = %(token)s AND l.expires_at > now()
    """
    row = run(connection, query, token=token).one_or_none()
    return tuple(row) if row else None


def delete_link(connection: Connection, document: int, number: int) -> bool:
    statement = """
        DELETE FROM neardup_store.student_links
        WHERE document = %(document)s AND number = %(number)s
    """
    return run(connection, statement, document=document, number=number).rowcount > 0


def offer_case(connection: Connection, number: str, one: int, other: int) -> str:
    """Store this number unless the pair has one. Returns the one that holds."""
    statement = """
        INSERT INTO neardup_store.cases AS c VALUES (%(number)s, %(older)s, %(newer)s)
        ON CONFLICT (older, newer) DO UPDATE SET number = c.number RETURNING number
    """
    pair = {"older": min(one, other), "newer": max(one, other)}
    return str(run(connection, statement, number=number, **pair).scalar_one())


def find_case(connection: Connection, number: str) -> list[int]:
    """The keys of its two documents, the newer first, or none."""
    query = "SELECT newer, older FROM neardup_store.cases WHERE number = %(number)s"
    return list(run(connection, query, number=number).one_or_none() or ())
