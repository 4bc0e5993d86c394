"""Choose the few documents that a submission is aligned with, and say how each stands to it."""

from collections.abc import Iterator
from functools import cached_property
from itertools import compress
from typing import Literal, NamedTuple

import numpy as np

from neardup_store.align.arrays import Mask, Positions
from neardup_store.review import leads
from neardup_store.review.classroom import Classroom, holds
from neardup_store.review.papers import Card, Paper, connected
from neardup_store.review.shelf import Shelf

Standing = Literal["other", "own", "dismissed", "excluded"]

# Of the documents that hold the same stretch, so many are aligned; and so many in all.
_PER_STRETCH = 4
_MOST_SOURCES = 24
_MOST_SURE_PARTNERS = 16
# A shorter text may have too few fingerprints to form a chain.
_SHORT_TEXT = 80
_CROWDED_GAP = 8


class Source(NamedTuple):
    card: Card
    paper: Paper
    standing: Standing


class Subject:
    """A document under review, with the `leads` that its own fingerprints give, by key."""

    def __init__(self, shelf: Shelf, card: Card, paper: Paper) -> None:
        self.shelf, self.card, self.paper = shelf, card, paper
        self.given = self.classroom.given_words(paper)
        self.holders = shelf.holders(card.key)
        self._usable = _outside(paper, self.given)
        self.weights = leads.weights_of(self.holders.counts) * self._usable
        which, keys, _ = self.holders
        self.leads = leads.find_leads(paper.fingerprints, which, keys, self.weights)
        self._mutual: dict[tuple[Paper, int, bool], leads.Lead | None] = {}

    @property
    def classroom(self) -> Classroom:
        return self.shelf.classroom(self.card.collection)

    @cached_property
    def crowded_words(self) -> Mask:
        """The words of fingerprints that very many documents hold, and short gaps between them."""
        marks, crowded = self.paper.fingerprints, self.holders.crowded
        words = self.paper.no_words()
        for first, end in zip(marks.positions[crowded], marks.ends[crowded], strict=True):
            words[first:end] = True
        for first, end in connected(words, _CROWDED_GAP):
            words[first:end] = True
        return words

    def is_own(self, other: Card) -> bool:
        """Without authors, only a class that is stored twice can show whose work a text is."""
        card = self.card
        if card.authors and other.authors:
            return not set(card.authors).isdisjoint(other.authors)
        return (card.id == other.id or card.digest == other.digest) and (
            other.collection in self.classroom.twins
            or card.collection in self.shelf.classroom(other.collection).twins
        )

    def partners(self, among: set[int]) -> set[int]:
        """Those documents for which this one may be a source."""
        led = among.intersection(self.leads)
        hidden = among.intersection(self.shelf.sure_partners(self.card.key)) - led
        if self.card.reference:
            return led | hidden
        cards = self.shelf.cards(hidden)
        papers = self.shelf.papers(key for key, card in cards.items() if not card.reference)
        return led.union(
            key
            for key, paper in papers.items()
            if self._confirmed(cards[key], paper, is_hidden=True) is not None
        )

    def likely_witnesses(self) -> list[int]:
        """The holders of the fingerprints that lead to its candidates. A near copy needs none."""
        chosen = np.zeros(len(self.weights), dtype=np.bool_)
        for key in set(self._exclusive_leads).difference(self.shelf.sure_partners(self.card.key)):
            chosen[self.leads[key].which] = True
        keys: list[int] = self.holders.keys[chosen[self.holders.which]].tolist()
        return keys

    @cached_property
    def candidates(self) -> list[int]:
        """The keys of the documents that may be worth aligning."""
        references = (key for key, card in self.shelf.cards(self.leads).items() if card.reference)
        return list(self.hidden_partners.union(self._exclusive_leads, references))

    def sources(self) -> list[Source]:
        """References come first, then the strongest; of equals, classmates, and then by name."""
        cards = self.shelf.cards(self.candidates)
        ranked = sorted(
            (card for card in cards.values() if self.shelf.may_match(self.card, card)),
            key=lambda card: (
                not card.reference,
                -self.leads[card.key].weight if card.key in self.leads else 0,
                card.collection != self.card.collection,
                card.key not in self._examples,
                card.name,
            ),
        )
        standings: dict[Standing, list[Card]] = {}
        for card in ranked:
            standings.setdefault(self.standing(card), []).append(card)
        return [
            Source(card, paper, standing)
            for standing, alike in standings.items()
            for card, paper in self._covering(alike)
        ]

    def standing(self, other: Card) -> Standing:
        aside = self.shelf.set_aside(self.card.key)
        if other.key in aside.excluded:
            return "excluded"
        if other.key in aside.dismissed:
            return "dismissed"
        return "own" if self.is_own(other) else "other"

    @cached_property
    def _exclusive_leads(self) -> list[int]:
        if not self.leads:
            return []
        marks, found = self.paper.fingerprints, list(self.leads.values())
        return list(compress(self.leads, leads.are_exclusive(marks, self.holders, found)))

    @cached_property
    def hidden_partners(self) -> set[int]:
        """Those to which the fingerprints may not lead, because too many hold them."""
        sure = self.shelf.sure_partners(self.card.key)[:_MOST_SURE_PARTNERS]
        return self._examples.union(sure, self._close) - {self.card.key}

    @cached_property
    def _close(self) -> set[int]:
        return self.classroom.close_to(self.card.key)

    @cached_property
    def _examples(self) -> set[int]:
        held = (block for block in self.classroom.copied if holds(self.paper, block))
        return {key for block in held for key in block.examples}

    def _covering(self, ranked: list[Card]) -> Iterator[tuple[Card, Paper]]:
        covered = np.zeros(len(self.weights), dtype=np.intp)
        taken = 0

        def is_needed(which: Positions | None) -> bool:
            return which is not None and (not len(which) or covered[which].min() < _PER_STRETCH)

        for number, card in enumerate(ranked):
            if card.key in self.leads and not is_needed(self.leads[card.key].which):
                continue
            wanted = [other.key for other in ranked[number : number + _PER_STRETCH]]
            paper = self.shelf.papers(wanted).get(card.key)
            is_hidden = card.key in self.hidden_partners
            which = self._confirmed(card, paper, is_hidden=is_hidden) if paper else None
            if paper and is_needed(which):
                covered[which] += 1
                yield card, paper
                if (taken := taken + 1) == _MOST_SOURCES:
                    return

    def _confirmed(self, card: Card, paper: Paper, *, is_hidden: bool) -> Positions | None:
        """The fingerprints of the lead. It must be one from both sides, so that both ends agree."""
        if (case := (paper, card.collection, is_hidden)) not in self._mutual:
            self._mutual[case] = self._mutual_lead(*case)
        if lead := self._mutual[case]:
            return lead.which
        if card.key in self._close or (is_hidden and card.reference):
            return np.empty(0, dtype=np.intp)
        if is_hidden and np.count_nonzero(~self.given) < _SHORT_TEXT:
            shared = self.paper.words_shared_with(paper)[~self.given]
            if 2 * np.count_nonzero(shared) > len(shared):
                return self._usable.nonzero()[0]
        return None

    def _mutual_lead(self, paper: Paper, collection: int, is_hidden: bool) -> leads.Lead | None:
        own, theirs = self.paper.fingerprints, paper.fingerprints
        weights = leads.as_if_rare(self._usable) if is_hidden else self.weights
        given = self.shelf.classroom(collection).given_words(paper)
        if given.any():
            weights = weights * ~np.isin(own.hashes, theirs.hashes[~_outside(paper, given)])
        return leads.lead_between(own, theirs, weights)


def _outside(paper: Paper, words: Mask) -> Mask:
    """The fingerprints that neither begin nor end in the given words."""
    marks = paper.fingerprints
    return ~(words[marks.positions] | words[marks.ends - 1])
