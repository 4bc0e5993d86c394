"""Ask third parties whether a stretch that two texts share was given to both.

Many writers take different short excerpts from a set reading, and some of them quote it. A
paragraph that was copied is held whole, or not at all. So the holders of a stretch are split into
its group, who hold it from end to end, and outsiders. What outsiders hold too was given.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from neardup_store.align.arrays import Mask, among
from neardup_store.review.papers import RUN_WORDS, Card, Paper
from neardup_store.review.sources import Source, Subject

# A member of the group holds this much of the stretch's fingerprints, and of its length.
_GROUP_FINGERPRINTS = 0.4
_GROUP_EXTENT = 0.75
_EXTENT_MARGIN = 12
# One outsider shows an excerpt with so many words in a row, or with fewer in quotation marks.
_EXCERPT_WORDS = 11
_QUOTED_WORDS = 7
# It takes so many outsiders to show a stock phrase.
_STOCK_HOLDERS = 3
# Some of a large group will have copied only a part, so it takes an outsider for every four.
_MEMBERS_PER_OUTSIDER = 4
_PER_FINGERPRINT = 3
_MOST_WITNESSES = 24
_ROUNDS = (0, 2, 6, _MOST_WITNESSES)
_MEMBERS_ASKED = 4
_MARGIN = _EXCERPT_WORDS + RUN_WORDS


class Testimony(NamedTuple):
    """For each word of the stretch: whether it is in outsiders' `excerpts`, or a `stock` phrase."""

    excerpts: Mask
    stock: Mask


class Hearing:
    """The other holders of the words `first:end`, which the subject shares with `source`."""

    def __init__(self, subject: Subject, source: Source, first: int, end: int) -> None:
        self._subject, self._first, self._end = subject, first, end
        marks, holders = subject.paper.fingerprints, subject.holders
        inside = (marks.positions >= first) & (marks.ends <= end) & (subject.weights > 0)
        inside &= among(marks.hashes, source.paper.fingerprints.hashes)
        rows = inside[holders.which]
        self._held: dict[int, list[int]] = defaultdict(list)
        for which, key in zip(
            holders.which[rows].tolist(), holders.keys[rows].tolist(), strict=True
        ):
            self._held[key].append(which)
        self._source = source
        self._firsts, self._ends = marks.positions.tolist(), marks.ends.tolist()
        self.least_for_a_member = max(2, math.ceil(_GROUP_FINGERPRINTS * np.count_nonzero(inside)))
        # A long copy has thousands of holders, who matter only if its outsiders are heard.
        likely = [key for key, held in self._held.items() if len(held) >= self.least_for_a_member]
        self._members = list(filter(self._is_member, self._writers(likely)))
        self.submissions = len(self._members) + (not source.card.reference)

    def testimonies(self) -> Iterator[Testimony]:
        """What is known after the first few witnesses, after some more, and after all of them."""
        paper, shelf = self._subject.paper, self._subject.shelf
        needed = max(1, self.submissions // _MEMBERS_PER_OUTSIDER)
        called = self._called(needed * _PER_FINGERPRINT)
        excerpts, phrases = np.zeros((2, len(paper)), dtype=np.intp)
        short = []
        for heard, until in pairwise(_ROUNDS):
            for witness in shelf.papers(called[heard:until]).values():
                for first, end in self._shared_with(witness):
                    phrases[first:end] += 1
                    if end - first >= _EXCERPT_WORDS:
                        excerpts[first:end] += 1
                    elif end - first >= _QUOTED_WORDS:
                        short.append((witness, first, end))
            if until >= len(called):
                break
            yield Testimony(excerpts >= needed, phrases >= needed * _STOCK_HOLDERS)
        for witness, first, end in short:
            if excerpts[first:end].min() < needed:
                excerpts[first:end] += witness.quotes(paper.runs[first : end - RUN_WORDS + 1])
        yield Testimony(excerpts >= needed, phrases >= needed * _STOCK_HOLDERS)

    def is_cited_by_another(self) -> bool:
        """Whether a member of the group quotes the stretch and cites a source for it."""
        members = self._subject.shelf.papers(card.key for card in self._members[:_MEMBERS_ASKED])
        runs = self._subject.paper.runs[self._first : self._end]
        return any(member.quotes(runs, cited=True) for member in members.values())

    def _shared_with(self, witness: Paper) -> Iterator[tuple[int, int]]:
        """The phrases that touch the stretch. One that reaches far beyond it is cut short."""
        window = max(0, self._first - _MARGIN), self._end + _MARGIN
        for first, end in self._subject.paper.phrases_shared_with(witness, *window):
            if first < self._end and end > self._first:
                yield first, end

    def _writers(self, keys: Iterable[int]) -> Iterable[Card]:
        """The third parties among the holders, each once, and those who hold most first."""
        subject, theirs = self._subject, self._source.card.writer
        cards = [
            card
            for card in subject.shelf.cards(keys).values()
            if not (card.reference or card.writer == theirs or subject.is_own(card))
            and subject.shelf.comparable(subject.card, card)
        ]
        cards.sort(key=lambda card: (-len(self._held[card.key]), card.name))
        return _one_for_each_writer(cards)

    def _is_member(self, card: Card) -> bool:
        held = self._held[card.key]
        extent = max(map(self._ends.__getitem__, held)) - min(map(self._firsts.__getitem__, held))
        return bool(extent + _EXTENT_MARGIN >= _GROUP_EXTENT * (self._end - self._first))

    def _called(self, per_fingerprint: int) -> list[int]:
        heard, members = [0] * len(self._firsts), {card.key for card in self._members}
        called = []
        for card in self._writers(self._held):
            held = self._held[card.key]
            if card.key not in members and min(map(heard.__getitem__, held)) < per_fingerprint:
                called.append(card.key)
                for which in held:
                    heard[which] += 1
        return called[:_MOST_WITNESSES]


def _one_for_each_writer(cards: Iterable[Card]) -> Iterable[Card]:
    first: dict[str, Card] = {}
    for card in cards:
        first.setdefault(card.writer, card)
    return first.values()
