"""Explain the words that a submission shares with one source, and weigh what is left.

A stretch is matched words with gaps of at most `GAP_WORDS`. Its `weight` is that of its best part:
1 for each unexplained word, less a price for each gap and for each jump in the source. Two writers
who pick from one reading leave many of both, and one who copies leaves few.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup_store.align.arrays import Mask, Positions
from neardup_store.align.edges import sentence_starts
from neardup_store.align.fragments import Fragment
from neardup_store.review.briefs import EDGE_WORDS, brief_paragraphs
from neardup_store.review.papers import connected
from neardup_store.review.quoting import words_in
from neardup_store.review.sources import Source, Subject
from neardup_store.review.witnesses import Hearing

GAP_WORDS = 16
# From this weight on a stretch counts. From the second, a further witness may change the review.
COUNTS = 30
_NEARLY_COUNTS = 22

_STOCK_WORD = 0.5
_GAP_PRICE = 0.4
_JUMP_PRICE = 0.75
_LONGEST_JUMP = 10

# A stretch that is so much of both texts is one essay twice, whatever it took from a reading.
_WHOLE = 0.7
_WHOLE_DENSITY = 0.75
_SHORTEST_WHOLE = 15
# One that is so much of both is one essay reworded. Its gaps are free, but its words weigh less.
_REWORDED = 0.45
_REWORDED_WORD = 0.6

_QUOTED_PARAGRAPH = 50
_KNOWN_TO_OTHERS = 0.3
_MANY_HOLDERS = 5


class Stretch(NamedTuple):
    """The words `first:end`, of which `words` are unexplained.

    So many other `submissions` hold it; None if they are too many to count.
    """

    first: int
    end: int
    words: int
    weight: float
    submissions: int | None
    is_whole: bool


class Sharing:
    """What a submission shares with `source`. Each mask has a value for each of its words.

    `stretches` are those that count, and `unexplained` has their words. `unsettled` has the words
    about which the next document may bring news, if it holds `least_for_a_witness` fingerprints.
    """

    def __init__(
        self,
        subject: Subject,
        source: Source,
        passages: Sequence[Sequence[Fragment]],
        *,
        for_marks: bool,
    ) -> None:
        self._is_for_marks = for_marks
        self._subject, self._paper, self.source = subject, subject.paper, source
        self._places = np.full(len(subject.paper), -1, dtype=np.intp)
        is_single = subject.paper.no_words()
        for fragments in passages:
            for first, end, theirs, their_end, _ in fragments:
                self._places[first:end] = np.arange(theirs, their_end)
                is_single[first:end] = end - first == 1
        self.matched: Mask = self._places >= 0
        their_class = subject.shelf.classroom(source.card.collection)
        self._their_given = their_class.given_words(source.paper)
        self.given: Mask = subject.given | (self._their_given[self._places] & self.matched)
        # A single word is chance, unless the whole essay follows the source.
        self._is_reworded = self._is_much_of_both(self.matched & ~self.given, _REWORDED)
        if not self._is_reworded:
            self.matched &= ~is_single
        self.unexplained, self.unsettled = subject.paper.no_words(), subject.paper.no_words()
        self.stretches: list[Stretch] = []
        self.least_for_a_witness = len(subject.paper)

    def examine(self, in_reference: Mask, set_aside: Mask) -> None:
        """`in_reference` says which words of the submission any reference holds."""
        words = self.matched & ~self.given & ~set_aside
        for first, end in connected(words, len(words) if self._is_reworded else GAP_WORDS):
            if np.count_nonzero(words[first:end]) < _SHORTEST_WHOLE:
                continue
            inside = self._paper.no_words()
            inside[first:end] = words[first:end]
            self._examine(inside, first, end, in_reference)

    def _examine(self, words: Mask, first: int, end: int, in_reference: Mask) -> None:
        """The cheap explanations come first, and the rest are skipped once little is left."""
        subject, paper, classroom = self._subject, self._paper, self._subject.classroom
        count = int(words.sum())
        is_whole = self._is_much_of_both(words, _WHOLE) and count >= _WHOLE_DENSITY * (end - first)
        if not is_whole and self._weight(words, first, end) < _NEARLY_COUNTS:
            return
        called_copied = classroom.copied_words(paper, answered=True)
        known, stock = paper.no_words(), paper.no_words()
        # What others hold of a reference explains nothing, unless it was set to the class.
        card = self.source.card
        may_be_given = not is_whole and (not card.reference or card.key in classroom.readings)
        if may_be_given:
            known = subject.crowded_words & ~classroom.copied_words(paper, answered=False)
            if self._weight(words & (~known | called_copied), first, end) < _NEARLY_COUNTS:
                return
        hearing = Hearing(subject, self.source, first, end)
        testimonies = hearing.testimonies() if may_be_given else ()
        for excerpts, phrases in list(testimonies)[-1:] if self._is_for_marks else testimonies:
            known, stock = known | excerpts, phrases
            if self._weight(words & (~known | called_copied), first, end) < _NEARLY_COUNTS:
                self.given |= words & (known | stock) & ~called_copied
                return

        known &= ~called_copied
        quoted = self._quoted(words, known, in_reference, hearing)
        prose = words & ~(quoted & (paper.quoting.quoted | ~called_copied)) & ~paper.quoting.listed
        known = self._whole_sentences(known, prose) | self._brief(first, end, hearing.submissions)
        left = prose & (~known | called_copied)
        stock &= left & ~called_copied
        weight = self._weight(left - _STOCK_WORD * stock, first, end)
        is_whole = is_whole and int(left.sum()) >= _SHORTEST_WHOLE
        self.unsettled[first:end] = is_whole or weight >= _NEARLY_COUNTS
        if self.unsettled[first]:
            least = 1 if may_be_given else hearing.least_for_a_member
            self.least_for_a_witness = min(self.least_for_a_witness, least)
        if is_whole or weight >= COUNTS:
            at = left.nonzero()[0]
            is_many = 2 * np.count_nonzero(subject.crowded_words & left) > len(at)
            submissions = None if is_many else hearing.submissions
            found = Stretch(at.item(0), at.item(-1) + 1, len(at), weight, submissions, is_whole)
            self.stretches.append(found)
            self.unexplained |= left
        else:
            left &= ~stock
        self.given |= words & ~left & ~paper.quoting.quoted & ~paper.quoting.listed

    def _is_much_of_both(self, words: Mask, share: float) -> bool:
        """Of a reference, it may be any part."""
        sides = [self.given] if self.source.card.reference else [self.given, self._their_given]
        longer = max(np.count_nonzero(~given) for given in sides)
        return bool(np.count_nonzero(words) >= max(_SHORTEST_WHOLE, share * longer))

    def _weight(self, worth: Mask | NDArray[np.float64], first: int, end: int) -> float:
        matched = self.matched[first:end]
        values = worth[first:end] - _GAP_PRICE * ~matched
        at: Positions = matched.nonzero()[0]
        jumps = np.abs(np.diff(self._places[first:end][at] - at))
        values[at[1:]] -= _JUMP_PRICE * np.minimum(jumps, _LONGEST_JUMP)
        totals = np.concatenate(([0.0], values.cumsum()))
        best = (totals - np.minimum.accumulate(totals)).max()
        return round(float(max(best, self._is_reworded * _REWORDED_WORD * worth.sum())), 2)

    def _quoted(self, words: Mask, known: Mask, in_reference: Mask, hearing: Hearing) -> Mask:
        """The words that quotation marks explain, on either side.

        They do not if one submission quotes a whole paragraph that the other has as its own prose,
        and that nobody else knows.
        """
        ours = self._paper.quoting.quoted & words
        if self.source.card.reference:
            return ours
        theirs = self.source.paper.quoting.quoted[self._places] & words
        quoted = ours | theirs
        for first, end in connected((ours ^ theirs) & ~in_reference, GAP_WORDS // 2):
            count = np.count_nonzero(words[first:end])
            is_unknown = np.count_nonzero((known & words)[first:end]) < _KNOWN_TO_OTHERS * count
            if count >= _QUOTED_PARAGRAPH and is_unknown and not hearing.is_cited_by_another():
                quoted[first:end] = (ours & theirs)[first:end]
        return quoted

    def _whole_sentences(self, known: Mask, prose: Mask) -> Mask:
        """A sentence of which half was given came from the same place as a whole."""
        if not known.any():
            return known
        starts = np.array(sentence_starts(self._paper.tokens))
        parts = np.add.reduceat(known & prose, starts[:-1], dtype=np.intp)
        totals = np.add.reduceat(prose, starts[:-1], dtype=np.intp)
        whole: Mask = known | ((2 * parts >= totals) & (parts > 0)).repeat(np.diff(starts))
        return whole

    def _brief(self, first: int, end: int, submissions: int) -> Mask:
        """The words of a task or a cover sheet that stands at an edge of both texts."""
        paper = self._paper
        theirs = sorted((self._places.item(first), self._places.item(end - 1)))
        for given, (before, after) in ((self.given, (first, end)), (self._their_given, theirs)):
            if min((~given[:before]).sum(), (~given[after:]).sum()) > EDGE_WORDS:
                return paper.no_words()
        plainly = submissions < _MANY_HOLDERS
        spans = brief_paragraphs(
            paper.tokens.text, *paper.span_with_stop(first, end), plainly=plainly
        )
        brief = words_in(paper.tokens, spans)
        return brief if 2 * brief.sum() <= len(paper) else paper.no_words()
