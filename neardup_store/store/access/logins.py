"""Browser sessions and one-time login links. The store knows each only by its token's hash."""

import hashlib
import secrets
from typing import Literal

from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries import sessions
from neardup_store.store.access import audit, keys
from neardup_store.store.access.keys import ApiKey
from neardup_store.text.storable import storable


def digest(purpose: str, token: str) -> bytes:
    return hashlib.sha256(f"{purpose} {storable(token)}".encode()).digest()


@atomic
def issue(
    connection: Connection, purpose: Literal["session", "link"], key_number: int, seconds: int
) -> str:
    """Returns the token."""
    token = secrets.token_urlsafe(32)
    sessions.insert_session(connection, digest(purpose, token), key_number, seconds)
    return token


@atomic
def invite(connection: Connection, key_name: str, seconds: int) -> str:
    """The path of a link that logs in once with this key."""
    key = keys.named(connection, key_name)
    audit.record(connection, "change", detail=f"key {key.name} given a login link")
    return f"/login/{issue(connection, 'link', key.number, seconds)}"


@atomic
def key_of_session(connection: Connection, token: str) -> ApiKey | None:
    """The key is looked up anew each time, so that revoking or limiting it works at once."""
    number = sessions.find_session(connection, digest("session", token))
    return None if number is None else keys.find_active(connection, number)


@atomic
def end(connection: Connection, purpose: Literal["session", "link"], token: str) -> int | None:
    """Returns its key's number if it was still good. Only one caller ever gets that."""
    return sessions.take_session(connection, digest(purpose, token))
