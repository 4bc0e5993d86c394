"""What an LMS has said that the reader of one link may know of each document."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from psycopg.types.json import Jsonb
from sqlalchemy import Connection

from neardup_store.db.sql import run


class Caption(NamedTuple):
    """Without a `name`, the document is shown under the names that it has in the store.

    `url` leads to it in the LMS. Unless it is `whole`, only its matched passages are shown.
    `anonymous` overrides what the document's metadata says of blind marking.
    """

    name: str | None = None
    detail: str = ""
    url: str | None = None
    whole: bool = False
    anonymous: bool | None = None


def insert_captions(
    connection: Connection, link: int, captions: Mapping[tuple[str, str], Caption], seconds: float
) -> None:
    """`captions` are by collection and id. Those of documents that do not exist are dropped."""
    statement = """
        INSERT INTO neardup_store.link_captions
        SELECT %(link)s, d.key, now() + make_interval(secs => %(seconds)s),
               given.name, given.detail, given.url, given.whole, given.anonymous
        FROM jsonb_to_recordset(%(rows)s) AS given (
            collection text, id text, name text, detail text, url text,
            whole boolean, anonymous boolean)
        JOIN neardup_store.collections c ON c.name = given.collection
        JOIN neardup_store.documents d ON d.collection = c.key AND d.id = given.id
        FOR KEY SHARE OF d SKIP LOCKED
    """
    rows = [
        {"collection": collection, "id": document_id, **caption._asdict()}
        for (collection, document_id), caption in captions.items()
    ]
    run(connection, statement, link=link, seconds=seconds, rows=Jsonb(rows))


def load_captions(connection: Connection, link: int) -> dict[int, Caption]:
    query = f"""
        SELECT document, {", ".join(Caption._fields)} FROM neardup_store.link_captions
        WHERE link = %(link)s
    """
    return {key: Caption(*row) for key, *row in run(connection, query, link=link)}


def list_of_document(connection: Connection, key: int) -> list[dict[str, Any]]:
    query = """
        SELECT name, detail, url, expires_at FROM neardup_store.link_captions
        WHERE document = %(key)s ORDER BY expires_at
    """
    return [row._asdict() for row in run(connection, query, key=key)]


def delete_expired(connection: Connection) -> None:
    statement = """
        DELETE FROM neardup_store.link_captions WHERE (link, document) IN (
            SELECT link, document FROM neardup_store.link_captions WHERE expires_at < now()
            FOR UPDATE SKIP LOCKED)
    """
    run(connection, statement)
