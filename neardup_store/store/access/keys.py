"""API keys: random, stored as hashes, revocable and limited to collections."""

import base64
import hashlib
import re
import secrets
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from urllib.parse import urlsplit

from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries import access
from neardup_store.errors import ForbiddenError, NotFoundError, UsageError
from neardup_store.store.access import audit
from neardup_store.text.storable import clean_name, matches_any, storable

WEBHOOK_SECRET_PREFIX = "whsec_"
_WILDCARD = re.compile(r"[*?\[]")

webhook_secret = atomic(access.read_webhook_secret)


@dataclass(frozen=True)
class ApiKey:
    """What is known of a key; never the key itself. `collections` are names or glob patterns.

    `libraries` are the collections that were visible to all when the key was checked.
    """

    number: int
    name: str
    collections: list[str]
    webhook_url: str | None = None
    created_at: datetime | None = None
    revoked_at: datetime | None = None
    read_only: bool = False
    libraries: Sequence[str] = field(default=(), repr=False, compare=False)

    @property
    def sees_all(self) -> bool:
        return "*" in self.collections

    def sees(self, collection: str) -> bool:
        return matches_any(collection, self.collections)

    def may_name(self, collection: str) -> bool:
        """Whether it may see the ids, titles and matched passages of the collection's documents."""
        return collection in self.libraries or self.sees(collection)

    def require_writing(self) -> None:
        if self.read_only:
            raise ForbiddenError(f"the key {self.name!r} is read-only, so nothing was changed")

    def require(self, collection: str) -> None:
        """The answer does not depend on whether the collection exists."""
        if not self.sees(collection):
            raise ForbiddenError(f"the key {self.name!r} is not for the collection {collection!r}")

    def covers(self, pattern: str) -> bool:
        """Whether the key is sure to see every collection that `pattern` could ever match."""
        if pattern in self.collections or not _WILDCARD.search(pattern):
            return self.sees(pattern)
        stems = (own[:-1] for own in self.collections if own.endswith("*"))
        return any(pattern.startswith(stem) for stem in stems if not _WILDCARD.search(stem))


# Whoever started the service, and so can read the database anyway.
LOCAL = ApiKey(0, "local", ["*"])


@atomic
def create(
    connection: Connection, name: str, collections: Sequence[str] | None, *, read_only: bool = False
) -> str:
    """Returns the key, which cannot be had again. Without `collections` it is for all."""
    name = clean_name(name, "key's name")
    secret = f"neardup_{secrets.token_hex(24)}"
    patterns = ["*"] if collections is None else _patterns(collections)
    if not access.insert_key(connection, name, _digest(secret), patterns, read_only=read_only):
        raise UsageError(f"there is a key {name!r} already; revoke it, or choose another name")
    _note(connection, name, f"created{' read-only' if read_only else ''} for {', '.join(patterns)}")
    return secret


@atomic
def authenticate(connection: Connection, secret: str) -> ApiKey | None:
    row = access.find_key_by_digest(connection, _digest(secret.strip()))
    return ApiKey(**row) if row else None


@atomic
def find_active(connection: Connection, number: int) -> ApiKey | None:
    if number == LOCAL.number:
        return LOCAL
    row = access.find_key_by_number(connection, number)
    return ApiKey(**row) if row else None


@atomic
def named(connection: Connection, name: str) -> ApiKey:
    row = access.find_key_by_name(connection, storable(name))
    _require(row is not None, name)
    return ApiKey(**row or {})


@atomic
def list_all(connection: Connection) -> list[ApiKey]:
    return [ApiKey(**row) for row in access.list_keys(connection)]


@atomic
def revoke(connection: Connection, name: str) -> None:
    _require(access.revoke_key(connection, storable(name)), name)
    _note(connection, name, "revoked")


@atomic
def limit(connection: Connection, name: str, collections: Sequence[str]) -> None:
    _require(access.write_collections(connection, storable(name), _patterns(collections)), name)
    _note(connection, name, f"limited to {', '.join(_patterns(collections))}")


@atomic
def set_webhook(connection: Connection, name: str, url: str | None) -> str | None:
    """Returns a new secret for the receiver to check signatures with. No `url` ends it."""
    secret = None
    if url is not None:
        check_url(url, "webhook")
        secret = WEBHOOK_SECRET_PREFIX + base64.b64encode(secrets.token_bytes(32)).decode()
    _require(access.write_webhook(connection, storable(name), url, secret), name)
    _note(connection, name, "given a webhook" if url else "left without a webhook")
    return secret


def check_url(url: str, what: str) -> None:
    try:
        parts = urlsplit(url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or not url.isprintable() or " " in url:
        raise UsageError(f"the {what} must be an address of the form https://HOST[:PORT][/PATH]")


def _patterns(collections: Sequence[str]) -> list[str]:
    given = [collections] if isinstance(collections, str) else collections
    if not given:
        raise UsageError("a key needs at least one collection; '*' is all of them")
    return list(dict.fromkeys(clean_name(pattern, "collection pattern") for pattern in given))


def _digest(secret: str) -> bytes:
    # 192 random bits cannot be guessed, so a slow password hash would add nothing.
    return hashlib.sha256(storable(secret).encode()).digest()


def _note(connection: Connection, name: str, what: str) -> None:
    audit.record(connection, "change", detail=f"key {name} {what}")


def _require(found: bool, name: str) -> None:
    if not found:
        raise NotFoundError(f"there is no key {name!r} in use")
