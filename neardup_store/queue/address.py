"""Which broker, and which of its queues."""

import os
import re
from typing import NamedTuple
from urllib.parse import quote, urlsplit

from psycopg.conninfo import conninfo_to_dict

from neardup_store.db.database import Database
from neardup_store.db.queries import pgmq
from neardup_store.errors import UsageError

_KINDS = {
    "pgmq": "pgmq",
    "redis": "redis",
    "rediss": "redis",
    "redis+socket": "redis",
    "amqp": "amqp",
    "amqps": "amqp",
    "pyamqp": "amqp",
}
# PGMQ makes a table's name of it.
QUEUE_NAME = re.compile(r"[A-Za-z0-9_.-]{1,47}")


class Broker(NamedTuple):
    """Without a `url`, the queue is in the store's own database."""

    kind: str
    url: str | None


class Queues(NamedTuple):
    """The first two carry submissions, and the third the workers' own calls to look for work."""

    single: str
    bulk: str
    wake_ups: str


def configured_broker() -> Broker:
    url = os.environ.get("NEARDUP_BROKER_URL", "").strip()
    if not url:
        return Broker("pgmq", None)
    try:
        parts = urlsplit(url)
        _ = parts.port
        # An unescaped / in a password would get the rest of it logged as a path.
        if "@" not in parts.path + parts.query + parts.fragment and "://" in url:
            return Broker(_KINDS[parts.scheme], url)
    except (KeyError, ValueError):
        pass
    raise UsageError(
        "NEARDUP_BROKER_URL must start with redis://, rediss://, amqp://, amqps:// or pgmq://; "
        "write special characters in a password with %, such as %2F for /"
    )


def configured_queues() -> Queues:
    """A client that names no queue sends to `celery`."""
    name = os.environ.get("NEARDUP_QUEUE", "").strip()
    if not name:
        return Queues("celery", "neardup_bulk", "neardup_bells")
    if not QUEUE_NAME.fullmatch(f"{name}_bells"):
        raise UsageError("NEARDUP_QUEUE must be at most 41 letters, digits, dots, dashes or _")
    return Queues(name, f"{name}_bulk", f"{name}_bells")


def client_url(database: Database) -> str:
    """The URL for a Celery client, password included. Sets up the default queue if need be."""
    if url := configured_broker().url:
        return url
    with database.transaction() as connection:
        pgmq.install(connection, configured_queues())
        user, name = pgmq.identity(connection)
    parts = conninfo_to_dict(database.conninfo)
    # A pooler may know them by other names than the server does.
    user, name = str(parts.get("user") or user), str(parts.get("dbname") or name)
    host = str(parts.get("host") or "localhost").partition(",")[0]
    host = f"[{host}]" if ":" in host else quote(host, safe="")
    port = str(parts.get("port") or 5432).partition(",")[0]
    password = f":{quote(str(parts['password']), safe='')}" if parts.get("password") else ""
    return f"pgmq://{quote(user, safe='')}{password}@{host}:{port}/{quote(name, safe='')}"
