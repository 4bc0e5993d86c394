"""Keep every review current. This is the last step of matching, and needs the results lock.

A review follows from the documents that the store holds, whatever their order of arrival. Each
change therefore names the few reviews that it may alter, and those are judged again: at once if
they are few, and otherwise from a list of those that are due, which any process may work off.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress

import numpy as np
from sqlalchemy import Connection

from neardup_store.align.aligner import align
from neardup_store.db.database import Database, atomic
from neardup_store.db.queries import (
    classrooms,
    locks,
    matches,
    reviews,
    rewrites,
    shelves,
    subscriptions,
)
from neardup_store.db.queries.index import Integers
from neardup_store.db.queries.matches import KnownPair, NewMatch
from neardup_store.db.queries.reviews import Judged
from neardup_store.errors import IncompatibleStoreError
from neardup_store.review.findings import Review
from neardup_store.review.leads import Holdings
from neardup_store.review.reviewer import judge
from neardup_store.review.rewrites import with_rewrites
from neardup_store.review.sources import Subject
from neardup_store.sketch.minhash import estimate
from neardup_store.store.matching.pairing import in_order, share_author
from neardup_store.store.matching.search import load_parties
from neardup_store.store.matching.shelf import StoredShelf, find_holders
from neardup_store.store.matching.sketching import Party, Scored
from neardup_store.store.schemes import working_scheme
from neardup_store.text.shingles import jaccard

# These bound the time for which the results lock is held.
_MOST_NEW_AT_ONCE = 50
_DOCUMENTS_AT_ONCE = 500
_BYTES_AT_ONCE = 1_500_000


def follow_comparison(connection: Connection, finished: Sequence[int], changed: set[int]) -> None:
    """Review what has just been compared, and announce that with the other `changed` results.

    A large batch is only put on the list, and is announced when it has its reviews.
    """
    if len(finished) > _MOST_NEW_AT_ONCE:
        reviews.mark_newly_compared(connection, finished)
        classrooms.mark_due(connection, finished)
        changed = changed.difference(finished)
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
    neighbours, strengthened = Holdings(hashes, *find_holders(connection, hashes)).left(removed)
    reviews.mark_due(connection, [*strengthened, *reviews.list_with_leads(connection, neighbours)])


@atomic
def review_due(connection: Connection) -> int:
    """Work off a part of the list. Returns how many documents that were."""
    if not reviews.any_due(connection):
        return 0
    shelf = _open(connection)
    reviews.mark_due(connection, list(_survey(shelf, classrooms.take_due(connection))))
    due = reviews.take_due(connection, _DOCUMENTS_AT_ONCE, _BYTES_AT_ONCE)
    new = {key: ticket for key, ticket in due.items() if ticket is not None}
    subscriptions.announce(connection, list(_review(shelf, new, due.keys() - new.keys())))
    return len(due)


def catch_up(database: Database) -> None:
    """Return once no review is due, or if the store waits for a reindex."""
    with suppress(IncompatibleStoreError):
        while review_due(database):
            pass


def _open(connection: Connection) -> StoredShelf:
    locks.lock_results(connection)
    return StoredShelf(connection, working_scheme(connection))


def _review(shelf: StoredShelf, new: Mapping[int, int | None], again: Collection[int]) -> set[int]:
    """`new` has the tickets of newly compared documents. Returns those that have news."""
    connection = shelf.connection
    subjects = shelf.subjects([*new, *again])
    arrivals = [subject for subject in subjects if subject.card.key in new]
    outdated = sorted(set(_outdated_by(shelf, arrivals, new)).difference(new, again))
    room = max(0, _DOCUMENTS_AT_ONCE - len(subjects))
    reviews.mark_due(connection, outdated[room:])
    subjects += shelf.subjects(outdated[:room])

    by_words = {j.subject.card.key: j for j in judge([s for s in subjects if not s.card.reference])}
    rewritten = rewrites.load_sentences(connection, list(by_words))
    judged = {
        key: Judged(
            with_rewrites(j.review, j.subject, rewritten[key]),
            bool(j.subject.leads or j.sharings),
            j.watched(),
        )
        for key, j in by_words.items()
    }
    if unjudged := list({*new, *again} - judged.keys()):
        reviews.delete_reviews(connection, shelves.list_uncompared(connection, unjudged))
    if not judged:
        return set(new)
    before = reviews.load_reviews(connection, list(judged))
    reviews.write_reviews(connection, judged)
    changed = {key for key, one in judged.items() if one.review != before.get(key)}
    found = {key: judgement.review for key, judgement in by_words.items()}
    return changed.union(new, _add_missing_matches(shelf, found))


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


def _outdated_by(
    shelf: StoredShelf, subjects: Sequence[Subject], tickets: Mapping[int, int | None]
) -> list[int]:
    """The stored reviews for which the new documents may be a source or a witness."""
    if not subjects:
        return []
    partners = {key for subject in subjects for key in subject.partners()}
    tied = {collection for subject in subjects for collection in subject.tied_collections()}
    reviews.mark_due(shelf.connection, list(_survey(shelf, tied)))
    hashes = [s.paper.fingerprints.hashes[s.holders.counts > 1] for s in subjects]
    latest = max((ticket for ticket in tickets.values() if ticket), default=None)
    return reviews.list_outdated_by(
        shelf.connection, list(partners), np.unique(np.concatenate(hashes)), latest
    )


def _add_missing_matches(shelf: StoredShelf, found: Mapping[int, Review]) -> set[int]:
    """A source must have a match, but matching pairs a shared passage with only some holders."""
    connection = shelf.connection
    keys = [key for key, review in found.items() if review.sources]
    if not (keys and (pairs := pairs_without_match(found, matches.find_pairs(connection, keys)))):
        return set()
    sides = list({key for pair in pairs for key in pair})
    parties = load_parties(connection, sides)
    added = [match_of(shelf, parties[one], parties[other]) for one, other in pairs]
    matches.insert_matches(connection, added)
    matches.refresh_shares(connection, sides)
    return set(sides)


def pairs_without_match(
    found: Mapping[int, Review], known: Iterable[NewMatch | KnownPair]
) -> list[tuple[int, int]]:
    wanted = {(min(k, s), max(k, s)) for k, review in found.items() for s in review.sources}
    return sorted(wanted - {(min(pair.a, pair.b), max(pair.a, pair.b)) for pair in known})


def match_of(shelf: StoredShelf, one: Party, other: Party) -> NewMatch:
    a, b = in_order(one, other)
    papers = shelf.papers([a.key, b.key])
    ours, theirs = (Scored(papers[party.key].tokens, shelf.scheme) for party in (a, b))
    exact = jaccard(ours.shingles, theirs.shingles)
    kind = "document" if exact >= shelf.scheme.threshold else "passage"
    alignment = align(ours.tokens, theirs.tokens, min_words=a.collection.min_passage_words)
    estimated = float(estimate(a.signature, b.signature))
    return NewMatch(a.key, b.key, kind, exact, estimated, share_author(a, b), alignment)
