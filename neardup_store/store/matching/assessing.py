"""Judge a group of documents, and name the stored reviews that they outdate. Nothing is written.

The caller holds the results lock, in this process or in another.
"""

from collections.abc import Collection, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from neardup_store.db.database import Database
from neardup_store.db.queries import classrooms, reviews, rewrites
from neardup_store.db.queries.reviews import Judged
from neardup_store.review.attention import unmatched
from neardup_store.review.findings import Review
from neardup_store.review.leads import CROWD
from neardup_store.review.reviewer import judge
from neardup_store.review.rewrites import with_rewrites
from neardup_store.review.sources import Subject
from neardup_store.store.matching.shelf import StoredShelf
from neardup_store.store.schemes import working_scheme

# By document: the ticket under which it was newly compared, or None if that was just now.
Arrivals = Mapping[int, int | None]

_NO_HASHES = np.empty(0, dtype=np.int64)


class Assessment(NamedTuple):
    """`by_words` are the reviews before rewrites are counted. `outdated` are left to judge."""

    judged: dict[int, Judged]
    by_words: dict[int, Review]
    outdated: list[int]


class Portion(NamedTuple):
    """Work for another process, with the classrooms that it cannot see yet."""

    new: Arrivals
    again: Collection[int]
    surveyed: Mapping[int, classrooms.Stored]


def assess_portion(database: Database, portion: Portion) -> Assessment:
    with database.transaction() as connection:
        shelf = StoredShelf(connection, working_scheme(connection), portion.surveyed)
        return assess(shelf, portion.new, portion.again, most=0)


def assess(shelf: StoredShelf, new: Arrivals, again: Collection[int], most: int) -> Assessment:
    """Outdated reviews are judged too, until there are `most` documents in all."""
    keys = [*new, *again]
    alone = _without_partners(shelf, keys)
    subjects = shelf.subjects(key for key in keys if key not in alone)
    arrivals = [subject for subject in subjects if subject.card.key in new]
    outdated = sorted(_outdated_by(shelf, arrivals, new).difference(keys))
    room = max(0, most - len(keys))
    subjects += shelf.subjects(outdated[:room])

    judgements = {
        j.subject.card.key: j for j in judge([s for s in subjects if not s.card.reference])
    }
    rewritten = rewrites.load_sentences(shelf.connection, list(judgements))
    judged = {
        key: Judged(
            with_rewrites(j.review, j.subject, rewritten[key]),
            bool(j.subject.leads or j.sharings),
            j.watched() if shelf.scheme.passages else _NO_HASHES,
            j.wakes_at(),
        )
        for key, j in judgements.items()
    }
    for key, card in shelf.cards(alone).items():
        if not card.reference:
            judged[key] = Judged(unmatched(card), False, _NO_HASHES)
    return Assessment(judged, {key: j.review for key, j in judgements.items()}, outdated[room:])


def _without_partners(shelf: StoredShelf, keys: Sequence[int]) -> set[int]:
    """Without passages a source must be a near copy or a rewrite, so most texts need no reading."""
    if shelf.scheme.passages:
        return set()
    rewritten = rewrites.load_sentences(shelf.connection, keys)
    return {key for key, found in shelf.partners(keys).items() if not (found or rewritten[key])}


def _outdated_by(shelf: StoredShelf, subjects: Sequence[Subject], tickets: Arrivals) -> set[int]:
    """The stored reviews for which the new documents may be a source or a witness."""
    if not subjects:
        return set()
    latest = max((ticket for ticket in tickets.values() if ticket), default=None)
    hashes = np.concatenate([subject.paper.fingerprints.hashes for subject in subjects])
    counts = np.concatenate([subject.holders.counts for subject in subjects])
    shared, crowded = (np.unique(hashes[counts > most]) for most in (1, CROWD))
    outdated = reviews.list_watchers(shelf.connection, shared, crowded, latest)
    near = {key for s in subjects for key in (*s.leads, *shelf.sure_partners(s.card.key))}
    earlier = reviews.list_judged_before(shelf.connection, list(near), latest)
    for subject in subjects:
        outdated |= subject.partners(among=earlier - outdated)
    return outdated
