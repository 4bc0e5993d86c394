"""What a rewrite means for a review: the submission deserves a look, and never more than that."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from neardup_store.review.findings import Review
from neardup_store.review.papers import Card
from neardup_store.review.sources import Subject

# The starts and ends of the corresponding sentences in the submission, and those in its partner.
Sentences = tuple[Sequence[tuple[int, int]], Sequence[tuple[int, int]]]


def with_rewrites(review: Review, subject: Subject, rewrites: Mapping[int, Sentences]) -> Review:
    """`rewrites` are by the partner's key, the strongest first. They add no unexplained words."""
    cards = subject.shelf.cards(rewrites)
    partners = [
        cards[key]
        for key, (own, theirs) in rewrites.items()
        if key in cards
        and subject.standing(cards[key]) == "other"
        and not _is_given(subject, subject.card, own)
        and not _is_given(subject, cards[key], theirs)
    ]
    if not partners:
        return review
    where = "a reference text" if partners[0].reference else "another submission"
    reason = (
        f"{len(rewrites[partners[0].key][0]):,} sentences make the same points in the same order "
        f"as {where}, in other words."
    )
    sources = {card.key: review.sources.get(card.key, 0) for card in partners}
    if review.attention == "none":
        sources |= review.sources
        return replace(review, attention="look", reason=reason, sources=sources)
    sources = {**review.sources, **sources}
    return replace(review, reason=f"{review.reason} {reason}", sources=sources)


def _is_given(subject: Subject, card: Card, spans: Sequence[tuple[int, int]]) -> bool:
    """Whether most words of these sentences were given to the class of `card`."""
    paper = subject.shelf.papers([card.key]).get(card.key)
    if paper is None:
        return False
    words = paper.no_words()
    for first, end in paper.tokens.starts.searchsorted(spans).tolist():
        words[first:end] = True
    given = subject.shelf.classroom(card.collection).given_words(paper)
    return bool(2 * np.count_nonzero(words & given) > np.count_nonzero(words))
