"""Record a teacher's answers and excluded sources, and have review follow them.

Collections and documents are named by their keys. The caller has checked who may decide.
"""

from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries import classrooms, locks, reviews
from neardup_store.errors import NotFoundError, UsageError
from neardup_store.review.findings import Answer
from neardup_store.store.access import audit
from neardup_store.store.matching import reviewing
from neardup_store.store.matching.shelf import StoredShelf
from neardup_store.store.schemes import working_scheme


@atomic
def answer(
    connection: Connection, collection: int, question: str, answer: Answer | None, decided_by: str
) -> None:
    """Say whether a paragraph was given to the class or copied. None withdraws an answer."""
    if answer not in (None, "given", "copied"):
        raise UsageError("the answer must be given or copied")
    shelf = _open(connection)
    classroom = shelf.classroom(collection)
    block = next((block for block in classroom.blocks if block.key == question), None)
    if block is None:
        raise NotFoundError("there is no such question; the class may have changed since")
    earlier = [answered.runs for answered in classroom.answers if answered.is_about(block)]
    classrooms.delete_answers(connection, collection, earlier)
    if answer:
        classrooms.write_answer(connection, collection, question, block.runs, answer, decided_by)
    audit.record_collection(connection, "change", collection, f"answer {answer or 'withdrawn'}")
    reviews.mark_collections_due(connection, [collection])
    reviewing.follow_change(connection)


@atomic
def exclude_source(
    connection: Connection, collection: int, source: int, document: int | None, decided_by: str
) -> None:
    """Set aside what one submission shares with `source`, or without one what all of them do."""
    shelf = _open(connection)
    cards = shelf.cards([source] if document is None else [source, document])
    if source not in cards:
        raise NotFoundError("there is no such source; it may have been replaced or deleted")
    if document is not None and (document not in cards or cards[document].collection != collection):
        raise NotFoundError("there is no such submission; it may have been replaced or deleted")
    classrooms.delete_excluded(connection, collection, source, document)
    classrooms.write_excluded(connection, collection, source, document, decided_by)
    _follow(connection, collection, document, "source excluded")


@atomic
def include_source(
    connection: Connection, collection: int, source: int, document: int | None
) -> None:
    """Undo `exclude_source` with the same arguments."""
    locks.lock_results(connection)
    classrooms.delete_excluded(connection, collection, source, document)
    _follow(connection, collection, document, "source counted again")


def _open(connection: Connection) -> StoredShelf:
    locks.lock_results(connection)
    return StoredShelf(connection, working_scheme(connection))


def _follow(connection: Connection, collection: int, document: int | None, what: str) -> None:
    if document is None:
        audit.record_collection(connection, "change", collection, what)
        reviews.mark_collections_due(connection, [collection])
        reviewing.follow_change(connection)
    else:
        audit.record_documents(connection, "change", [document], what)
        reviewing.review_again(connection, [document])
