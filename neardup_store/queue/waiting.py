"""Read and rewrite the messages that wait in PGMQ's tables. Other brokers offer no way to."""

import base64
import json
from collections.abc import Callable
from contextlib import closing, nullcontext, suppress
from typing import Any

from neardup_store.db.database import Database
from neardup_store.db.queries import pgmq
from neardup_store.queue.address import configured_broker

Arguments = dict[str, Any]


def revise(database: Database, change: Callable[[Arguments], Arguments | None]) -> None:
    """Give `change` the arguments of each hand-in and reply. Where it returns None, delete that.

    A message is taken for one of those if it names a `collection` and an `id`.
    """
    kind, url = configured_broker()
    elsewhere = url and kind == "pgmq" and Database("postgresql" + url.removeprefix("pgmq"))
    with (
        closing(elsewhere) if elsewhere else nullcontext(database) as broker,
        broker.unchecked_transaction() as connection,
    ):
        for table in pgmq.list_message_tables(connection):
            for row in pgmq.select_messages(connection, table):
                if (revised := _revised(row["message"], change)) is not row["message"]:
                    pgmq.replace_message(connection, table, row["msg_id"], revised)


def _revised(envelope: Any, change: Callable[[Arguments], Arguments | None]) -> Any:
    payload: Any = None
    with suppress(ValueError, TypeError, KeyError, AttributeError, RecursionError):
        is_encoded = envelope["properties"].get("body_encoding") == "base64"
        payload = json.loads(base64.b64decode(envelope["body"]) if is_encoded else envelope["body"])
    if (place := _place_of_arguments(payload)) is None:
        return envelope
    if (changed := change(payload[place])) == payload[place]:
        return envelope
    if changed is None:
        return None
    payload[place] = changed
    body = json.dumps(payload)
    return envelope | {"body": base64.b64encode(body.encode()).decode() if is_encoded else body}


def _place_of_arguments(payload: object) -> int | str | None:
    match payload:
        case [_, {"collection": _, "id": _}, *_]:
            return 1
        case {"kwargs": {"collection": _, "id": _}}:  # Celery's protocol 1
            return "kwargs"
    return None
