"""Links to one document's report, which work without a login for as long as their key does."""

from typing import NamedTuple

from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.store.access import keys, signing
from neardup_store.store.access.keys import ApiKey

_PURPOSE = "report"


class ReportLink(NamedTuple):
    """`view` is `teacher` or `student`. The report shows no more than `key` may see."""

    collection: str
    id: str
    view: str
    key: ApiKey


def report_path(connection: Connection, link: ReportLink, seconds: float) -> str:
    payload = [link.collection, link.id, link.view, link.key.number]
    return f"/r/{signing.sign(connection, _PURPOSE, payload, seconds)}"


@atomic
def open_link(connection: Connection, token: str) -> ReportLink | None:
    """None if it is forged or expired, or if its key is revoked or has lost the collection."""
    payload = signing.verify(connection, _PURPOSE, token)
    if payload is None:
        return None
    collection, document_id, view, number = payload
    key = keys.find_active(connection, number)
    return ReportLink(collection, document_id, view, key) if key and key.sees(collection) else None
