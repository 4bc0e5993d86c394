"""Review submissions: choose their sources, align them, explain the shared words and conclude."""

from collections.abc import Sequence
from typing import NamedTuple

from neardup_store.align.aligner import fragments_of_passages
from neardup_store.review.attention import conclude
from neardup_store.review.findings import Review
from neardup_store.review.leads import Integers
from neardup_store.review.sources import Subject
from neardup_store.review.stretches import Sharing

_READ_AHEAD = 4


class Judgement(NamedTuple):
    """A review, and what it rests on."""

    subject: Subject
    review: Review
    sharings: list[Sharing]

    def watched(self) -> Integers:
        """The fingerprints whose next holder, as a witness, may change the review."""
        marks, words = self.subject.paper.fingerprints, self.subject.paper.no_words()
        for sharing in self.sharings:
            words |= sharing.unsettled
        chosen = (words[marks.positions] | words[marks.ends - 1]) & (self.subject.weights > 0)
        hashes: Integers = marks.hashes[chosen]
        return hashes

    def wakes_at(self) -> int:
        """How many of those a new document must hold to matter, unless it makes one crowded.

        A source that leads have chosen depends on the weight of every single fingerprint.
        """
        match [sharing for sharing in self.sharings if sharing.unsettled.any()]:
            case [only] if only.source.card.key in self.subject.hidden_partners:
                return only.least_for_a_witness
        return 1


def judge(subjects: Sequence[Subject], *, for_marks: bool = False) -> list[Judgement]:
    """`for_marks` hears every witness, also once the review is certain, to explain each word."""
    for subject in subjects[:1]:  # one reading for all is much faster than one for each
        subject.shelf.papers({key for one in subjects for key in one.candidates[:_READ_AHEAD]})
    sources = [subject.sources() for subject in subjects]
    pairs = [
        (subject.paper.tokens, source.paper.tokens, subject.card.min_passage_words)
        for subject, own in zip(subjects, sources, strict=True)
        for source in own
    ]
    passages = iter(fragments_of_passages(pairs))
    return [
        _judge(subject, [Sharing(subject, s, next(passages), for_marks=for_marks) for s in own])
        for subject, own in zip(subjects, sources, strict=True)
    ]


def _judge(subject: Subject, sharings: list[Sharing]) -> Judgement:
    in_reference, set_aside = subject.paper.no_words(), subject.paper.no_words()
    for sharing in sharings:
        if sharing.source.card.reference:
            in_reference |= sharing.matched
            # An excluded reading also explains what classmates took from it.
            if sharing.source.standing == "excluded":
                set_aside |= sharing.matched
    for sharing in sharings:
        if sharing.source.standing == "other":
            sharing.examine(in_reference, set_aside)
    return Judgement(subject, conclude(subject, sharings), sharings)
