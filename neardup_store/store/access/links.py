"""Links to one document's report, which work without a login for as long as their key does.

The API's links are signed and leave no row. One that a teacher gives a student is a row, so that it
can be revoked by itself. It follows its document through a resubmission or a renaming.
"""

import secrets
from typing import NamedTuple

from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries import locks, reports, sharing
from neardup_store.errors import NotFoundError, UsageError
from neardup_store.store.access import audit, keys, signing
from neardup_store.store.access.keys import ApiKey
from neardup_store.text.storable import storable

LONGEST_DAYS = 366
_PURPOSE = "report"

student_links = atomic(sharing.list_links)


class ReportLink(NamedTuple):
    """`view` is `teacher` or `student`. The report shows no more than `key` may see.

    `actor` is the LMS user for whom the link was made, and `captions` the number under which the
    LMS has said what that user may know of each document.
    """

    collection: str
    id: str
    view: str
    key: ApiKey
    captions: int | None = None
    actor: str | None = None


def report_path(connection: Connection, link: ReportLink, seconds: float) -> str:
    payload = [link.collection, link.id, link.view, link.key.number, link.captions, link.actor]
    return f"/r/{signing.sign(connection, _PURPOSE, payload, seconds)}"


@atomic
def open_link(connection: Connection, token: str) -> ReportLink | None:
    """None if it is forged, expired or revoked, or its key is revoked or has lost the collection.

    The audit puts what follows in this request down to the link.
    """
    payload = signing.verify(connection, _PURPOSE, token)
    if payload is None:
        if (stored := sharing.find_link(connection, storable(token))) is None:
            return None
        payload = [*stored[:2], "student", stored[2]]
    collection, document_id, view, number, *more = payload
    key = keys.find_active(connection, number)
    if key is None or not key.sees(collection):
        return None
    link = ReportLink(collection, document_id, view, key, *more)
    name = f"{view} link of {key.name}"
    audit.identify(f"{link.actor} by {name}" if link.actor else name, "link")
    return link


@atomic
def give_student_link(connection: Connection, document: int, key: ApiKey, days: int) -> None:
    """The caller has checked that `key` holds the document."""
    if not 1 <= days <= LONGEST_DAYS:
        raise UsageError(f"a link works for 1 to {LONGEST_DAYS} days")
    locks.lock_results(connection)
    if not reports.load_works(connection, [document]):
        raise NotFoundError("there is no such document")
    sharing.insert_link(connection, secrets.token_urlsafe(24), document, key.number, days)
    audit.record_documents(connection, "change", [document], f"student link made for {days} days")


@atomic
def revoke_student_link(connection: Connection, document: int, number: int) -> None:
    if sharing.delete_link(connection, document, number):
        audit.record_documents(connection, "change", [document], "student link revoked")
