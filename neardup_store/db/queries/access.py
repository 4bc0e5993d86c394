"""API keys and the signing secret. Only `list_keys` sees revoked keys."""

from typing import Any

from sqlalchemy import Connection

from neardup_store.db.sql import run

KeyRow = dict[str, Any]

_COLUMNS = "number, name, collections, webhook_url, created_at, revoked_at, read_only"
_LIBRARIES = "ARRAY(SELECT name FROM neardup_store.collections WHERE visible_to_all) AS libraries"


def insert_key(
    connection: Connection, name: str, digest: bytes, collections: list[str], *, read_only: bool
) -> bool:
    """False if a key of this name is in use."""
    statement = """
        INSERT INTO neardup_store.api_keys (name, digest, collections, read_only)
        VALUES (%(name)s, %(digest)s, %(collections)s, %(read_only)s) ON CONFLICT DO NOTHING
    """
    inserted = run(
        connection,
        statement,
        name=name,
        digest=digest,
        collections=collections,
        read_only=read_only,
    )
    return inserted.rowcount > 0


def find_key_by_digest(connection: Connection, digest: bytes) -> KeyRow | None:
    return _find_key(connection, "digest = %(value)s", digest)


def find_key_by_number(connection: Connection, number: int) -> KeyRow | None:
    return _find_key(connection, "number = %(value)s", number)


def find_key_by_name(connection: Connection, name: str) -> KeyRow | None:
    return _find_key(connection, "name = %(value)s", name)


def _find_key(connection: Connection, condition: str, value: object) -> KeyRow | None:
    query = f"""
        SELECT {_COLUMNS}, {_LIBRARIES} FROM neardup_store.api_keys
        WHERE {condition} AND revoked_at IS NULL
    """
    row = run(connection, query, value=value).mappings().one_or_none()
    return dict(row) if row else None


def list_keys(connection: Connection) -> list[KeyRow]:
    query = f"SELECT {_COLUMNS} FROM neardup_store.api_keys ORDER BY number"
    return [dict(row) for row in run(connection, query).mappings()]


def revoke_key(connection: Connection, name: str) -> bool:
    return _update_key(connection, name, "revoked_at = now(), webhook_secret = NULL")


def write_collections(connection: Connection, name: str, collections: list[str]) -> bool:
    return _update_key(connection, name, "collections = %(patterns)s", patterns=collections)


def write_webhook(connection: Connection, name: str, url: str | None, secret: str | None) -> bool:
    assignments = "webhook_url = %(url)s, webhook_secret = %(secret)s"
    return _update_key(connection, name, assignments, url=url, secret=secret)


def _update_key(connection: Connection, name: str, assignments: str, **values: object) -> bool:
    """False if no key of this name is in use."""
    statement = f"""
        UPDATE neardup_store.api_keys SET {assignments} WHERE name = %(name)s AND revoked_at IS NULL
    """
    return run(connection, statement, name=name, **values).rowcount > 0


def read_webhook_secret(connection: Connection, number: int) -> str | None:
    query = "SELECT webhook_secret FROM neardup_store.api_keys WHERE number = %(number)s"
    return run(connection, query, number=number).scalar()


def read_signing_secret(connection: Connection) -> bytes | None:
    return run(connection, "SELECT secret FROM neardup_store.signing_secret").scalar()


def offer_signing_secret(connection: Connection, secret: bytes) -> bytes:
    """Store this secret unless there is one. Returns the one that holds."""
    statement = """
        INSERT INTO neardup_store.signing_secret AS s (secret) VALUES (%(secret)s)
        ON CONFLICT (singleton) DO UPDATE SET secret = s.secret RETURNING secret
    """
    held: bytes = run(connection, statement, secret=secret).scalar_one()
    return held
