"""Export all that is held on one author, and erase it.

An author is a value in a document's `authors`, spelled exactly. A document with several authors is
the work of each, so it is exported to each and erased for each. An erasure that was interrupted is
finished by running it again.
"""

import json
import time
from base64 import b64encode
from collections.abc import Callable
from datetime import UTC, datetime
from functools import partial
from typing import Any, NamedTuple

from sqlalchemy import Connection

from neardup_store.align.precedence import NO_HISTORY, moment_of
from neardup_store.db.database import Database, atomic
from neardup_store.db.queries import (
    captions,
    collections,
    documents,
    history,
    jobs,
    locks,
    lti_submissions,
    paging,
    passage_dates,
    persons,
    pieces,
    receipts,
    sharing,
    views,
)
from neardup_store.db.queries.persons import Authored
from neardup_store.errors import NotFoundError
from neardup_store.queue import waiting
from neardup_store.queue.waiting import Arguments
from neardup_store.readers import ReadOptions
from neardup_store.store.access import audit, verdicts
from neardup_store.store.intake.gate import visible_reason
from neardup_store.store.intake.jobs import read_next_upload
from neardup_store.store.intake.retiring import retire
from neardup_store.store.query import listings, visible
from neardup_store.store.query.encoding import to_json
from neardup_store.text.redaction import REMOVED, without_names
from neardup_store.text.storable import clean_name

Names = set[tuple[str, str]]

_POLL_SECONDS = 0.2
_NAMING = (
    ("collection", "id"),
    ("a_collection", "a"),
    ("b_collection", "b"),
    ("source_collection", "source"),
)

authored = atomic(persons.list_authored)


class Erased(NamedTuple):
    """`messages` waited in a queue or were held. `requeued` are other documents, to be matched."""

    documents: int
    messages: int
    requeued: list[int]


def export(database: Database, author: str) -> dict[str, Any]:
    """Plain JSON values. The names and the texts of other people are left out."""
    author = clean_name(author, "author")
    read_uploads(database)
    messages: list[Arguments] = []

    def collect(arguments: Arguments) -> Arguments:
        if _is_by(author, arguments) and "matches" not in arguments:
            messages.append(arguments)
        return arguments

    waiting.revise(database, collect)
    with database.transaction() as connection:
        for held in receipts.select_held(connection, None):
            collect(json.loads(held.arguments))
        own = persons.list_authored(connection, author)
        found = {
            "documents": [_exported(connection, document) for document in own],
            "waiting_messages": messages,
            "lti_submissions": lti_submissions.select_by_author(connection, author),
            "lti_sessions": lti_submissions.select_sessions(connection, author),
            "audit": list(audit.rows(connection, author=author)),
        }
        if not any(found.values()):
            raise NotFoundError(f"nothing is held on the author {author!r}")
        audit.record_documents(connection, "export", [d.key for d in own], "for its author")
        audit.record(connection, "export", detail="all that is held on one author")
    return dict(json.loads(to_json({"author": author, "exported_at": datetime.now(UTC), **found})))


def _exported(connection: Connection, document: Authored) -> dict[str, Any]:
    key, row = document.key, listings.document_row(connection, document.collection, document.id)
    text = documents.load_texts(connection, [key]).get(key)
    upload = documents.load_upload(connection, key)
    review = views.find_reviews(connection, document.collection, [document.id]).get(document.id)
    decisions = []
    for decision in history.load_decisions(connection, [key]):
        note = decision.note
        if decision.other:
            note = verdicts.note_without(connection, note, decision.other, key)
        decisions.append(verdicts.as_row(decision._replace(note=note, other=None, other_id=None)))
    versions = history.load_earlier_versions(connection, [key]).get(key, [])
    past = passage_dates.load(connection, [key]).get(key, NO_HISTORY)
    return visible.show_document(row, lambda _: False) | {
        "review": visible.show_review(review, lambda _: False),
        "text": text,
        "unread_file": upload and {"name": upload[0], "base64": b64encode(upload[1]).decode()},
        "matches": [
            _own_side(match, key, text or "")
            for match in paging.list_matches_with_offsets(connection, key)
        ],
        "sentence_vectors": pieces.summarise(connection, key),
        "verdicts": decisions,
        "student_links": [
            {"created_at": link.created_at, "expires_at": link.expires_at}
            for link in sharing.list_links(connection, [key])
        ],
        "earlier_versions": [version._asdict() for version in versions],
        "passage_dates": [moment_of(time) for time in sorted(set(past.times.tolist()))],
        "captions": captions.list_of_document(connection, key),
    }


def _own_side(match: dict[str, Any], key: int, text: str) -> dict[str, Any]:
    side = "a" if match["a_key"] == key else "b"
    passages = visible.show_passages(match["offsets"] or [], {side: text})
    return {name: match[name] for name in ("kind", "jaccard", "found_at")} | {
        "share": match[f"{side}_share"],
        "passages": [passage[f"{side}_text"] for passage in passages],
    }


def erase(database: Database, author: str) -> Erased:
    """Delete the author's documents and messages, and take their names out of all other rows."""
    author = clean_name(author, "author")
    read_uploads(database)
    count = 0

    def revised(arguments: Arguments) -> Arguments | None:
        nonlocal count
        if _is_by(author, arguments):
            count += 1
            return None
        # Of the messages of others, only replies name further documents.
        return _unnamed(names, arguments) if "matches" in arguments else arguments

    with database.transaction() as connection:
        locks.lock_results(connection)
        locks.lock_all_hand_ins(connection)
        # A message that a worker has already taken from the queue is dropped when it gets here.
        receipts.note_deletion(connection, receipts.PERSONS, [author])
        for held in list(receipts.select_held(connection, None)):
            if _is_by(author, json.loads(held.arguments)):
                count += 1
                persons.delete_held(connection, held.message)
        count += lti_submissions.erase_author(connection, author)
        own = persons.list_authored(connection, author)
        for document in own:
            receipts.note_deletion(connection, document.collection, [document.id])
        requeued = retire(connection, [d.key for d in own], "its author was erased") if own else []
        # The audit also knows the documents that were deleted earlier.
        rows = audit.rows(connection, author=author)
        names: Names = {(row["collection"], row["id"]) for row in rows}
        _drop_own_collections(connection, author, {document.collection for document in own})
        _remove_mentions(connection, author, names)
        waiting.revise(database, revised)
        audit.record(connection, "erase", detail=f"one author, with {len(own)} documents")
    with database.transaction() as connection:
        persons.resample(connection)
    return Erased(len(own), count, requeued)


def read_uploads(database: Database) -> None:
    """Whose work a browser's upload holds is known only once it has been read."""
    list_unread = partial(atomic(jobs.list_unread), database)
    unread = set(list_unread())
    while unread.intersection(list_unread()):
        if not read_next_upload(database, ReadOptions()):
            time.sleep(_POLL_SECONDS)


def _is_by(author: str, arguments: Arguments) -> bool:
    authors = arguments.get("authors")
    return author in map(str, authors if isinstance(authors, list) else [authors or ""])


def _drop_own_collections(connection: Connection, author: str, homes: set[str]) -> None:
    """A collection is named after its first file if no name is given, and so may bear theirs."""
    for home in collections.load_collections(connection).values():
        is_theirs = home.name in homes and without_names(home.name, [author]) != home.name
        if is_theirs and not documents.list_keys(connection, home.key):
            jobs.delete_jobs(connection, home.name)
            collections.delete_collection(connection, home.key)
            collections.rename_collection(connection, home.name, REMOVED)


def _remove_mentions(connection: Connection, author: str, names: Names) -> None:
    without_author = partial(without_names, names=[author])
    without_any = partial(without_names, names=[author, *(id_ for _, id_ in names)])
    for column in persons.NOTES:
        persons.rewrite(connection, column, without_author)
    for column in persons.MESSAGES:
        persons.rewrite(connection, column, partial(_in_strings, without_any))
    for column in (persons.REFUSALS, persons.REPLIES):
        persons.rewrite(connection, column, partial(_unnamed, names))

    persons.blank_audit(connection, author, list(names))
    for row in list(persons.select_audit_mentions(connection, author)):
        words = ("actor", "collection", "detail", *(() if row["by_others"] else ("id",)))
        amended = row | {name: _in_strings(without_author, row[name]) for name in words}
        if row["actor"].partition(" by ")[0] == author:  # an LMS's user id may be a short number
            amended["actor"] = REMOVED + row["actor"].removeprefix(author)
        persons.amend_audit(connection, amended)


def _in_strings(change: Callable[[str], str], value: Any) -> Any:
    if isinstance(value, list):
        return [_in_strings(change, part) for part in value]
    return change(value) if isinstance(value, str) else value


def _unnamed(names: Names, value: Any) -> Any:
    """A reply, or any part of one, in which the documents with these `names` have none."""
    if isinstance(value, list):
        return [_unnamed(names, part) for part in value]
    if isinstance(value, str):
        openings = (f"too similar to {json.dumps(id_, ensure_ascii=False)} " for _, id_ in names)
        is_refusal = value.startswith(tuple(openings))
        return visible_reason("rejected", value, lambda _: False) if is_refusal else value
    if not isinstance(value, dict):
        return value
    for home, id_ in _NAMING:
        if (str(value.get(home)), str(value.get(id_))) in names:
            value = value | dict.fromkeys({home, id_, "title"} & value.keys())
    return {name: _unnamed(names, part) for name, part in value.items()}
