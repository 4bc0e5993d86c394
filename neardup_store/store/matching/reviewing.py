"""Keep every review current. This is the last step of matching, and needs the results lock.

A review follows from the documents that the store holds, whatever their order of arrival. Each
change therefore names the few reviews that it may alter, and those are judged again: at once if
they are few, and otherwise from a list of those that are due, which any process may work off.
"""

from collections.abc import Callable, Collection, Iterable, Sequence
from contextlib import suppress
from typing import Protocol, TypeVar

import numpy as np
from sqlalchemy import Connection

from neardup_store.db.database import Database
from neardup_store.db.queries import classrooms, index, locks, reviews, shelves, subscriptions
from neardup_store.db.queries.index import Integers
from neardup_store.errors import IncompatibleStoreError
from neardup_store.review.attention import NOTHING_FOUND
from neardup_store.review.leads import CROWD, Holdings
from neardup_store.review.ties import tied_collections
from neardup_store.store.matching.assessing import (
    Arrivals,
    Assessment,
    Portion,
    assess,
    assess_portion,
)
from neardup_store.store.matching.shelf import StoredShelf
from neardup_store.store.matching.source_matches import add_missing_matches
from neardup_store.store.schemes import working_scheme

# These bound the time for which the results lock is held.
_MOST_NEW_AT_ONCE = 50
_DOCUMENTS_AT_ONCE = 500
_DOCUMENTS_IN_A_HURRY = 30
_BYTES_AT_ONCE = 1_500_000
# Without passages those that need judging are copies, which take far more memory to align.
_COPIES_AT_ONCE = 150

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


class Processes(Protocol):
    """So many other processes that can work on the store side by side."""

    @property
    def processes(self) -> int: ...

    def map(
        self, work: Callable[[Database, _Job], _Result], jobs: Iterable[_Job]
    ) -> Iterable[_Result]: ...


def follow_comparison(
    connection: Connection, finished: Sequence[int], changed: set[int], *, passages: bool
) -> None:
    """Review what has just been compared, and announce that with the other `changed` results.

    A large batch is only put on the list, and is announced when it has its reviews. Without
    `passages`, those of it that have no match can have no source, and so need no judging.
    """
    if len(finished) > _MOST_NEW_AT_ONCE:
        alone = [] if passages else [key for key in finished if key not in changed]
        settled = alone and reviews.write_first_reviews(connection, alone, NOTHING_FOUND)
        listed = set(finished).difference(settled)
        reviews.mark_newly_compared(connection, sorted(listed))
        classrooms.mark_due(connection, finished)
        changed = changed.union(settled) - listed
    elif finished:
        shelf = _open(connection)
        cards = [card for card in shelf.cards(finished).values() if not card.reference]
        sampled = {c.collection for c in cards if c.key in shelf.sample_keys(c.collection)}
        again = _survey(shelf, sampled).difference(finished)
        changed = changed | _review(shelf, dict.fromkeys(finished), again)
    subscriptions.announce(connection, list(changed))


def review_again(connection: Connection, keys: Iterable[int]) -> None:
    """After a teacher's decision about these documents."""
    with suppress(IncompatibleStoreError):  # the reindex that it waits for reviews everything
        subscriptions.announce(connection, list(_review(_open(connection), {}, set(keys))))


def follow_rewrites(connection: Connection, keys: Collection[int]) -> None:
    """Review and announce these documents, which have gained or lost a rewrite."""
    if keys:
        subscriptions.announce(connection, list(_review(_open(connection), {}, keys).union(keys)))


def note_removal(connection: Connection, hashes: Integers) -> None:
    """Call it when rows with these `hashes`, one for each row, have left the index.

    Their other holders have lost a witness, and a lead between two of them may have grown.
    """
    hashes, removed = np.unique(hashes, return_counts=True)
    rows = index.find_fingerprint_holders(connection, hashes, np.full(len(hashes), CROWD + 1), None)
    neighbours, strengthened = Holdings(hashes, rows[0], rows[1]).left(removed)
    reviews.mark_due(connection, [*strengthened, *reviews.list_with_leads(connection, neighbours)])


def review_due(
    database: Database, others: Processes | None = None, *, in_passing: bool = False
) -> int:
    """Work off a part of the list. Returns how many documents that were.

    `in_passing` is for a process that must stay free. It does a few, or none if others are at it.
    """
    with database.transaction() as connection:
        if not reviews.any_due(connection):
            return 0
        if not locks.lock_review_list(connection, wait=not in_passing):
            return 0
        return _work_off(connection, others, in_passing=in_passing)


def follow_change(connection: Connection) -> None:
    """Work off a part of the list, in the transaction of a change that has added to it."""
    if reviews.any_due(connection):
        _work_off(connection)


def catch_up(database: Database, others: Processes | None = None) -> None:
    """Return once no review is due, or if the store waits for a reindex."""
    with suppress(IncompatibleStoreError):
        while review_due(database, others):
            pass


def _work_off(
    connection: Connection, others: Processes | None = None, *, in_passing: bool = False
) -> int:
    shelf = _open(connection)
    reviews.mark_due(connection, list(_survey(shelf, classrooms.take_due(connection))))
    parts = max(1, others.processes if others else 1)
    usual = _DOCUMENTS_AT_ONCE if shelf.scheme.passages else _COPIES_AT_ONCE
    most = _DOCUMENTS_IN_A_HURRY if in_passing or locks.anybody_waits(connection) else usual
    due = reviews.take_due(connection, parts * most, parts * _BYTES_AT_ONCE)
    new = {key: ticket for key, ticket in due.items() if ticket is not None}
    again = due.keys() - new.keys()
    if others and parts > 1 and len(due) > most:
        _survey_tied(shelf, new)
        portions = (
            Portion({k: new[k] for k in keys if k in new}, again.intersection(keys), shelf.surveyed)
            for keys in (part.tolist() for part in np.array_split(sorted(due), parts))
        )
        changed = _write(shelf, new, again, list(others.map(assess_portion, portions)))
    else:
        changed = _review(shelf, new, again)
    subscriptions.announce(connection, list(changed))
    return len(due)


def _open(connection: Connection) -> StoredShelf:
    locks.lock_results(connection)
    return StoredShelf(connection, working_scheme(connection))


def _review(shelf: StoredShelf, new: Arrivals, again: Collection[int]) -> set[int]:
    """Returns the documents that have news."""
    _survey_tied(shelf, new)
    return _write(shelf, new, again, [assess(shelf, new, again, _DOCUMENTS_AT_ONCE)])


def _write(
    shelf: StoredShelf, new: Arrivals, again: Collection[int], found: Sequence[Assessment]
) -> set[int]:
    connection = shelf.connection
    judged = {key: one for part in found for key, one in part.judged.items()}
    outdated = {key for part in found for key in part.outdated}
    reviews.mark_due(connection, list(outdated - judged.keys()))
    if unjudged := list({*new, *again} - judged.keys()):
        reviews.delete_reviews(connection, shelves.list_uncompared(connection, unjudged))
    if not judged:
        return set(new)
    before = reviews.load_reviews(connection, list(judged))
    reviews.write_reviews(connection, judged)
    changed = {key for key, one in judged.items() if one.review != before.get(key)}
    by_words = {key: review for part in found for key, review in part.by_words.items()}
    return changed.union(new, add_missing_matches(shelf, by_words))


def _survey_tied(shelf: StoredShelf, new: Arrivals) -> None:
    partners = {key: found for key, found in shelf.partners(list(new)).items() if found}
    cards = shelf.cards({other for key, found in partners.items() for other in (key, *found)})
    tied: set[int] = set()
    for key in partners.keys() & cards.keys():
        tied |= tied_collections(cards[key], shelf.cards(partners[key]).values())
    reviews.mark_due(shelf.connection, list(_survey(shelf, tied)))


def _survey(shelf: StoredShelf, collections: Iterable[int]) -> set[int]:
    """Renew the classrooms. One that has changed as a whole puts its class on the list.

    Returns the documents that have gained or lost a close partner.
    """
    concerned: set[int] = set()
    for collection in sorted(collections):
        old, new = shelf.survey(collection)
        is_changed = not new.classroom.is_like(old.classroom)
        if is_changed or new.sample != old.sample:
            classrooms.write_classroom(shelf.connection, collection, new)
        if is_changed:
            twins = old.classroom.twins ^ new.classroom.twins
            reviews.mark_collections_due(shelf.connection, [collection, *twins])
        concerned.update(*(old.classroom.close ^ new.classroom.close))
    return concerned
