"""Report links for one reader, whose LMS says what they may know of each document.

The store knows people by number, and the LMS knows their names and who may see whose work. What it
says is kept for as long as the link works, and goes when its document does. Captions only narrow
what the link's key may see. A submission without one is nameless, and shows its passages only.
"""

import secrets
from collections.abc import Mapping

from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries import captions
from neardup_store.db.queries.captions import Caption
from neardup_store.store.access.links import ReportLink, report_path
from neardup_store.store.lookup import require_document

__all__ = ["Caption", "captioned_path", "captions_of"]


@atomic
def captioned_path(
    connection: Connection,
    link: ReportLink,
    given: Mapping[tuple[str, str], Caption],
    seconds: float,
) -> str:
    """`given` is by collection and id."""
    require_document(connection, link.collection, link.id)
    captions.delete_expired(connection)
    number = secrets.randbits(63)
    captions.insert_captions(connection, number, given, seconds)
    return report_path(connection, link._replace(captions=number), seconds)


@atomic
def captions_of(connection: Connection, link: ReportLink) -> dict[int, Caption] | None:
    """By the key of the document. None for a link that was made without them."""
    return None if link.captions is None else captions.load_captions(connection, link.captions)
