"""Record who viewed, exported, changed or deleted what.

Each way in says once who is acting, with `acting`, and the store's functions then record what they
do in their own transaction, so a change and its record commit together. Where no way in has said
so, the actor is the account that runs this process. A `detail` holds no student's name or text.
"""

import getpass
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cache
from typing import Literal

from sqlalchemy import Connection

from neardup_store.db.database import atomic, streamed
from neardup_store.db.queries import audit
from neardup_store.errors import UsageError
from neardup_store.text.storable import storable

Action = Literal["view", "export", "change", "delete", "erase", "login"]
Way = Literal["page", "link", "lti", "api", "command", "python", "queue", "source", "retention"]

COLUMNS = audit.COLUMNS
_MOST_DAYS = 100_000

rows = streamed(audit.select)
forget_expired = atomic(audit.delete_expired)
retention_days = atomic(audit.read_retention)


@dataclass
class _Actor:
    """Changed in place, because a request's threads each get their own copy of the context."""

    name: str
    way: Way


_actor: ContextVar[_Actor] = ContextVar("actor")


@cache
def _account() -> str:
    try:
        return f"account {getpass.getuser()}"
    except (KeyError, OSError):  # a container's user may have no name
        return "account without a name"


@contextmanager
def acting(way: Way, name: str | None = None) -> Iterator[None]:
    """What is recorded in this block is put down to `name`, or else to this process's account."""
    token = _actor.set(_Actor(name or _account(), way))
    try:
        yield
    finally:
        _actor.reset(token)


def identify(name: str, way: Way) -> None:
    """Name the actor of the enclosing `acting` block, once a key or a link has been checked."""
    if actor := _actor.get(None):
        actor.name, actor.way = name, way


def _entry(action: Action, detail: str) -> audit.Entry:
    actor = _actor.get(None) or _Actor(_account(), "python")
    return audit.Entry(storable(actor.name), actor.way, action, storable(detail))


@atomic
def record(
    connection: Connection,
    action: Action,
    collection: str | None = None,
    document_id: str | None = None,
    detail: str = "",
) -> None:
    names = (name and storable(name) for name in (collection, document_id))
    audit.insert(connection, _entry(action, detail), *names)


@atomic
def record_documents(
    connection: Connection, action: Action, keys: Sequence[int], detail: str
) -> None:
    """One row for each of these documents, which must still be stored."""
    if keys:
        audit.insert_for_documents(connection, _entry(action, detail), keys)


@atomic
def record_collection(connection: Connection, action: Action, key: int, detail: str) -> None:
    audit.insert_for_collection(connection, _entry(action, detail), key)


@atomic
def keep_for(connection: Connection, days: int) -> None:
    """The nightly run deletes the rows that are older."""
    if not 1 <= days <= _MOST_DAYS:
        raise UsageError(f"the audit is kept for 1 to {_MOST_DAYS:,} days")
    audit.write_retention(connection, days)
    record(connection, "change", detail=f"the audit is kept for {days} days")
