"""LTI platforms with their public keys, our own keys, used nonces, and the sessions of launches."""

from dataclasses import dataclass, field, fields
from typing import Any

from psycopg.types.json import Jsonb
from sqlalchemy import Connection

from neardup_store.db.sql import run


@dataclass(frozen=True)
class Platform:
    """A learning management system. It has no `issuer` until its invitation has been used.

    `sites` are the origins that the administrator has named. `audience` is what the platform's
    token service expects to be called, if that is not its address.
    """

    name: str
    sites: list[str]
    deployments: list[str] = field(default_factory=list)
    allow_private: bool = False
    issuer: str = ""
    client_id: str = ""
    login_url: str = ""
    token_url: str = ""
    keys_url: str = ""
    audience: str = ""
    key: int = 0


_COLUMNS = [column.name for column in fields(Platform)]
_SETTINGS = _COLUMNS[:-1]
_SELECT = f"SELECT {', '.join(_COLUMNS)} FROM neardup_store.lti_platforms"


def list_platforms(connection: Connection) -> list[Platform]:
    return [Platform(*row) for row in run(connection, f"{_SELECT} ORDER BY name")]


def lock_platforms(connection: Connection) -> None:
    """Against other writers, of platforms and of our keys."""
    run(connection, "LOCK neardup_store.lti_keys IN EXCLUSIVE MODE")


def write_platform(connection: Connection, platform: Platform) -> None:
    """Adds it, or changes the one of this name. Any invitation ends."""
    statement = f"""
        INSERT INTO neardup_store.lti_platforms ({", ".join(_SETTINGS)})
        VALUES ({", ".join(f"%({name})s" for name in _SETTINGS)})
        ON CONFLICT (name) DO UPDATE
        SET {", ".join(f"{name} = excluded.{name}" for name in _SETTINGS)},
            invitation = CASE WHEN excluded.issuer = '' THEN lti_platforms.invitation END
    """
    run(connection, statement, **vars(platform))


def write_invitation(connection: Connection, name: str, digest: bytes, seconds: int) -> None:
    statement = """
        UPDATE neardup_store.lti_platforms
        SET invitation = %(digest)s, invited_until = now() + make_interval(secs => %(seconds)s)
        WHERE name = %(name)s
    """
    run(connection, statement, name=name, digest=digest, seconds=seconds)


def find_invited(connection: Connection, digest: bytes) -> Platform | None:
    query = f"{_SELECT} WHERE invitation = %(digest)s AND invited_until > now()"
    row = run(connection, query, digest=digest).one_or_none()
    return Platform(*row) if row else None


def delete_platform(connection: Connection, key: int) -> None:
    run(connection, "DELETE FROM neardup_store.lti_platforms WHERE key = %(key)s", key=key)


def read_public_keys(connection: Connection, key: int) -> tuple[str | None, float | None]:
    """The platform's key set as JSON, and how many seconds ago it was last asked for."""
    query = """
        SELECT public_keys, extract(epoch FROM now() - keys_asked_at)::float8
        FROM neardup_store.lti_platforms WHERE key = %(key)s
    """
    public_keys, age = run(connection, query, key=key).one_or_none() or (None, None)
    return public_keys, age


def write_public_keys(connection: Connection, key: int, public_keys: str | None) -> None:
    """None notes a request that failed, and keeps the old keys."""
    statement = """
        UPDATE neardup_store.lti_platforms
        SET public_keys = coalesce(%(keys)s, public_keys), keys_asked_at = now() WHERE key = %(key)s
    """
    run(connection, statement, key=key, keys=public_keys)


def list_own_keys(connection: Connection) -> list[str]:
    """The oldest first."""
    query = "SELECT private_key FROM neardup_store.lti_keys ORDER BY key"
    return list(run(connection, query).scalars())


def write_own_keys(connection: Connection, private_keys: list[str]) -> None:
    run(connection, "DELETE FROM neardup_store.lti_keys")
    for private_key in private_keys:
        statement = "INSERT INTO neardup_store.lti_keys (private_key) VALUES (%(private_key)s)"
        run(connection, statement, private_key=private_key)


def insert_nonce(connection: Connection, digest: bytes, seconds: float) -> bool:
    """False if it has been used. Also clears away those that have expired."""
    _clear_expired(connection, "lti_nonces")
    statement = """
        INSERT INTO neardup_store.lti_nonces
        VALUES (%(digest)s, now() + make_interval(secs => %(seconds)s)) ON CONFLICT DO NOTHING
    """
    return run(connection, statement, digest=digest, seconds=seconds).rowcount > 0


def insert_session(
    connection: Connection,
    digest: bytes,
    platform: int,
    author: str,
    launch: dict[str, Any],
    seconds: int,
) -> None:
    """Also clears away those that have expired."""
    _clear_expired(connection, "lti_sessions")
    statement = """
        INSERT INTO neardup_store.lti_sessions (digest, platform, author, launch, expires_at)
        VALUES (%(digest)s, %(platform)s, %(author)s, %(launch)s,
                now() + make_interval(secs => %(seconds)s))
    """
    values = {"platform": platform, "author": author, "launch": Jsonb(launch)}
    run(connection, statement, digest=digest, seconds=seconds, **values)


def find_session(connection: Connection, digest: bytes) -> tuple[int, dict[str, Any]] | None:
    """Its platform's key, and the launch."""
    query = """
        SELECT platform, launch FROM neardup_store.lti_sessions
        WHERE digest = %(digest)s AND expires_at > now()
    """
    row = run(connection, query, digest=digest).one_or_none()
    return tuple(row) if row else None


def delete_sessions(connection: Connection, platform: int) -> None:
    statement = "DELETE FROM neardup_store.lti_sessions WHERE platform = %(platform)s"
    run(connection, statement, platform=platform)


def list_libraries(connection: Connection) -> list[str]:
    query = "SELECT name FROM neardup_store.collections WHERE visible_to_all"
    return list(run(connection, query).scalars())


def delete_expired(connection: Connection) -> None:
    _clear_expired(connection, "lti_sessions")
    _clear_expired(connection, "lti_nonces")


def _clear_expired(connection: Connection, table: str) -> None:
    statement = f"""
        DELETE FROM neardup_store.{table} WHERE digest IN (
            SELECT digest FROM neardup_store.{table}
            WHERE expires_at <= now() FOR UPDATE SKIP LOCKED)
    """
    run(connection, statement)
