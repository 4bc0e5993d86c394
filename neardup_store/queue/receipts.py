"""What is remembered of a message that did not become a document.

Only a message that can never be valid is dropped as malformed. Any other is held, with its text,
where `neardup status` shows it and `neardup retry` runs it.
"""

import json
import logging
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime

from sqlalchemy import Connection

from neardup_store.db.database import atomic, streamed
from neardup_store.db.queries import receipts
from neardup_store.db.queries.receipts import HeldMessage, subject_of
from neardup_store.queue.messages import Envelope
from neardup_store.text.storable import storable

_log = logging.getLogger("neardup")


@atomic
def note_arrivals(connection: Connection, arrivals: Iterable[tuple[bytes, float]]) -> None:
    """Each is a message's digest and a time. The first time of a message stays."""
    times: dict[bytes, datetime] = {}
    for digest, time in arrivals:
        times.setdefault(digest, datetime.fromtimestamp(time, UTC))
    receipts.insert_arrivals(connection, times)


@atomic
def note_malformed(connection: Connection, digest: bytes, task_id: object, reason: str) -> None:
    receipts.insert_malformed(connection, digest, _shown(task_id), storable(reason))
    _log.warning("dropped the malformed message %r: %r", _shown(task_id), reason)


@atomic
def hold(connection: Connection, envelope: Envelope, reason: str) -> None:
    collection, id_ = (storable(str(envelope.arguments.get(k))) for k in ("collection", "id"))
    subjects, name = [subject_of(collection), subject_of(collection, id_)], _shown(envelope.task_id)
    kept = (json.dumps(envelope.arguments, default=str), envelope.sent_at, envelope.bulk, subjects)
    receipts.insert_held(connection, HeldMessage(envelope.digest, name, *kept, storable(reason)))
    _log.warning("holding the message %r for `neardup retry`: %r", name, reason)


@streamed
def held_messages(connection: Connection, collection: str | None) -> Iterator[Envelope]:
    for row in receipts.select_held(connection, collection):
        yield Envelope(row.message, row.task_id, json.loads(row.arguments), row.sent_at, row.bulk)


def _shown(task_id: object) -> str | None:
    return None if task_id is None else storable(str(task_id))[:100]
