"""How a class stands to other collections: as their twin, or as the reader of a reference."""

from collections import Counter
from collections.abc import Collection, Sequence
from statistics import median

import numpy as np

from neardup_store.review.papers import Card, Paper

# Each sampled submission with its sure partners.
Ties = Sequence[tuple[Card, Collection[Card]]]

_FEWEST = 3
_FEWEST_TEXTS = 6
_NEARLY_ALL = 0.8
_EXCERPT_WORDS = 8
_QUOTERS = 0.1
_SMALL_PART = 0.3
_MOST_REFERENCES = 8


def tied_collections(card: Card, partners: Collection[Card]) -> set[int]:
    """The other classes to which it may be a set reading, or the same student's work."""
    return {
        other.collection
        for other in partners
        if card.reference or other.id == card.id or other.digest == card.digest
    } - {card.collection}


def twins_of(ties: Ties) -> frozenset[int]:
    """The collections that hold the same students' work, where no authors say so.

    It takes much of a class to make a twin, so that no copier can do it by naming a file.
    """
    same_id, same_text = Counter[int](), Counter[int]()
    for card, partners in ties:
        nameless = [
            other
            for other in partners
            if other.collection != card.collection and not (card.authors and other.authors)
        ]
        same_id.update({other.collection for other in nameless if other.id == card.id})
        same_text.update({other.collection for other in nameless if other.digest == card.digest})
    twins = {key for key, count in same_id.items() if count >= max(_FEWEST, len(ties) / 2)}
    if len({card.digest for card, _ in ties}) >= _FEWEST_TEXTS:
        twins |= {key for key, count in same_text.items() if count >= _NEARLY_ALL * len(ties)}
    return frozenset(twins)


def references_of(ties: Ties) -> list[int]:
    """The keys of the references that enough of the class match to ask whether they were set."""
    readers = Counter(
        (other.name, other.key) for _, partners in ties for other in partners if other.reference
    )
    ranked = sorted(readers, key=lambda named: (-readers[named], named))[:_MOST_REFERENCES]
    return sorted(key for name, key in ranked if readers[name, key] >= _FEWEST)


def is_set_reading(reference: Paper, sample: Sequence[Paper]) -> bool:
    """Several of the class quote it, or most of it take a small part of their words from it."""
    shares, quoters = [], 0
    for paper in sample:
        words = paper.no_words()
        for first, end in paper.phrases_shared_with(reference):
            words[first:end] = end - first >= _EXCERPT_WORDS
        if words.any():
            shares.append(float(words.mean()))
            quoters += int(np.count_nonzero(words & paper.quoting.quoted) >= _EXCERPT_WORDS)
    if quoters >= max(_FEWEST, _QUOTERS * len(sample)):
        return True
    return len(shares) >= max(_FEWEST_TEXTS, len(sample) / 2) and median(shares) < _SMALL_PART
