"""Rows as one key may see them. All that the API or a webhook says passes through here."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import islice
from typing import Any

from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries import documents, locks, paging, views
from neardup_store.errors import UsageError
from neardup_store.results import Related
from neardup_store.store.access import audit, links
from neardup_store.store.access.keys import ApiKey
from neardup_store.store.access.links import ReportLink
from neardup_store.store.intake.gate import visible_reason
from neardup_store.store.lookup import require_collection, require_document
from neardup_store.store.query import listings
from neardup_store.text.storable import storable

Row = dict[str, Any]
Sees = Callable[[str], bool]

LINK_SECONDS = 7 * 24 * 3600
# A hundred copies of a book must not make an answer of a hundred books.
_MOST_CHARACTERS = 5_000_000
_MATCH_CURSOR = re.compile(r"([0-9]{1,18}):(.*)", re.DOTALL)


def show_document(row: Row, sees: Sees) -> Row:
    return row | {"reason": visible_reason(row["status"], row["reason"], sees)}


def show_match(row: Mapping[str, Any], key: ApiKey) -> Row:
    shown = dict(row)
    for side in "ab":
        if not key.may_name(row[f"{side}_collection"]):
            shown |= {f"{side}_collection": None, side: None}
        if not key.sees(row[f"{side}_collection"]):
            shown["same_author"] = None  # it would confirm a guess at who wrote that side
    return shown


def show_review(row: Row | None, sees: Sees) -> Row | None:
    """Its reason names no document, so only the source has to be hidden."""
    if row is None or row["source"] is None or sees(row["source_collection"]):
        return row
    return row | {"source_collection": None, "source": None}


def show_passages(offsets: Sequence[int], texts: Mapping[str, str]) -> list[Row]:
    """`offsets` are four to a passage. `texts` has the sides, `a` and `b`, that may be shown."""
    passages = []
    for first in range(0, len(offsets), 4):
        passage: Row = {}
        for side, at in (("a", first), ("b", first + 2)):
            start, end = offsets[at : at + 2]
            values = (start, end, texts[side][start:end]) if side in texts else (None,) * 3
            passage |= zip((f"{side}_start", f"{side}_end", f"{side}_text"), values, strict=True)
        passages.append(passage)
    return passages


def show_related(related: Related, sees: Sees) -> Row:
    hidden = {} if sees(related.collection) else dict.fromkeys(("collection", "id", "title"))
    return vars(related) | hidden


def show_collection(row: Row, key: ApiKey) -> Row:
    if row["compare_with"] is None:
        return row
    patterns = [p if p == "*" or key.covers(p) else None for p in row["compare_with"]]
    return row | {"compare_with": patterns}


@atomic
def page_of_collections(connection: Connection, key: ApiKey, after: str, limit: int) -> Row:
    names = filter(key.sees, paging.list_collection_names(connection, storable(after)))
    found = paging.load_collection_rows(connection, list(islice(names, limit + 1)))
    return _page([show_collection(row, key) for row in found], limit, [r["name"] for r in found])


@atomic
def page_of_documents(
    connection: Connection, key: ApiKey, collection: str, status: str | None, after: str, limit: int
) -> Row:
    locks.plan_by_index(connection)
    require_collection(connection, collection)
    audit.record(connection, "view", collection, detail="list of documents")
    found = paging.page_documents(connection, collection, status, storable(after), limit + 1)
    ids = [row["id"] for row in found]
    reviews = views.find_reviews(connection, collection, ids)
    for row in found:
        row["review"] = show_review(reviews.get(row["id"]), key.may_name)
    return _page([show_document(row, key.sees) for row in found], limit, ids)


@atomic
def page_of_matches(
    connection: Connection, key: ApiKey, collection: str, after: str, limit: int
) -> Row:
    position = _MATCH_CURSOR.fullmatch(storable(after) or "0:")
    if position is None:
        raise UsageError("after must be the `next` of an earlier page")
    locks.plan_by_index(connection)
    home = require_collection(connection, collection).key
    audit.record(connection, "view", collection, detail="list of matches")
    found = paging.page_matches(connection, home, (position[2], int(position[1])), limit + 1)
    cursors = [f"{row.pop('other')}:{row.pop('own')}" for row in found]
    return _page([show_match(row, key) for row in found], limit, cursors)


def _page(rows: list[Row], limit: int, cursors: list[str]) -> Row:
    """`rows` were fetched with one to spare, which tells whether there is another page."""
    return {"items": rows[:limit], "next": cursors[limit - 1] if len(rows) > limit else None}


@atomic
def document_result(
    connection: Connection, link: ReportLink, base_url: str, seconds: int, *, passages: bool
) -> Row:
    """The document that `link` is for, with its review, its matches and its `report_url`."""
    locks.plan_by_index(connection)
    own = require_document(connection, link.collection, link.id)[1].key
    # The row is read first, so that a final status never comes with too few matches.
    row = show_document(listings.document_row(connection, link.collection, link.id), link.key.sees)
    review = views.find_reviews(connection, row["collection"], [row["id"]]).get(row["id"])
    row["review"] = show_review(review, link.key.may_name)
    found = paging.list_matches_with_offsets(connection, own)
    row["matches"] = list(_with_passages(connection, own, found, link.key, passages))
    row["report_url"] = base_url + links.report_path(connection, link, seconds)
    return row


def _with_passages(
    connection: Connection, own: int, matches: list[Row], reader: ApiKey, wanted: bool
) -> Iterable[Row]:
    room = _MOST_CHARACTERS if wanted else 0
    own_text = documents.load_texts(connection, [own]) if room and matches else {}
    for match in matches:
        keys = {side: match.pop(f"{side}_key") for side in "ab"}
        offsets = match.pop("offsets") or []
        shown = show_match(match, reader) | {"passages": None}
        if room > 0:
            others = [key for side, key in keys.items() if shown[side] and key != own and offsets]
            texts = own_text | (documents.load_texts(connection, others) if others else {})
            sides = {side: texts[key] for side, key in keys.items() if key in texts}
            shown["passages"] = show_passages(offsets, sides)
            room -= sum(offsets[1::2]) - sum(offsets[::2])
        yield shown
