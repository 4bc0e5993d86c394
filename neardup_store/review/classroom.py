"""What a class shows about itself: the blocks of text that many of its submissions hold whole.

A block that nearly all hold was given to them, as a cover sheet or a prompt. One that fewer hold
may have been given or copied. It is `presumed` to be one of the two until a teacher answers.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np
from xxhash import xxh3_64_hexdigest

from neardup_store.align.arrays import Mask, Positions, among, runs_of
from neardup_store.review.briefs import EDGE_WORDS, may_be_brief
from neardup_store.review.findings import Answer
from neardup_store.review.papers import RUN_WORDS, Card, Paper, connected
from neardup_store.text.shingles import distinct
from neardup_store.text.tokens import Hashes

# A larger class is judged by so many of its submissions, chosen by a hash of their ids.
SAMPLE = 150
# In a smaller class, what all hold may as well have been passed round.
SMALL_CLASS = 10

_NEARLY_ALL = 0.8
_FEWEST_OF_ALL = 3
_FEWEST_OF_SOME = 6
_WORTH_ASKING = 0.25
_SHORTEST_OF_ALL = 8
_PARAGRAPH_WORDS = 50
_FIELD_WORDS = 12
_WHOLE = 0.6
_EXCERPT = 0.35
_EXCERPT_RUNS = 6
_QUOTERS = 0.25
_OWN_WORDS = 30
_EXAMPLES = 4


class Block(NamedTuple):
    """`runs` are sorted. Unless it is surely given, `examples` are the keys of a few holders."""

    runs: Hashes
    presumed: Answer
    examples: tuple[int, ...] = ()

    @property
    def key(self) -> str:
        return xxh3_64_hexdigest(self.runs.astype("<u8").tobytes())


class Sighting(NamedTuple):
    """A block with its `text`, as the document `example` has it."""

    block: Block
    text: str
    example: int
    holders: int
    worth_asking: bool


class Answered(NamedTuple):
    runs: Hashes
    answer: Answer

    def is_about(self, block: Block) -> bool:
        """A block's edges move a little as the class grows."""
        return bool(2 * among(block.runs, self.runs).sum() > len(block.runs))


@dataclass(frozen=True)
class Classroom:
    """What review knows of a collection.

    `twins` are the keys of collections that hold the same students' work under the same ids.
    `readings` are the keys of the references that were set to the class.
    `close` has the pairs of its sample, by their keys, that may share reworded text.
    """

    blocks: Sequence[Block] = ()
    answers: Sequence[Answered] = ()
    twins: frozenset[int] = frozenset()
    readings: frozenset[int] = frozenset()
    close: frozenset[tuple[int, int]] = frozenset()

    def answer_to(self, block: Block) -> Answer | None:
        return next((found.answer for found in self.answers if found.is_about(block)), None)

    def close_to(self, key: int) -> set[int]:
        return {one + other - key for one, other in self.close if key in (one, other)}

    def is_like(self, other: "Classroom") -> bool:
        """Whether the two say the same about the class as a whole."""
        ours, theirs = ([(b.key, *b[1:]) for b in room.blocks] for room in (self, other))
        return (ours, self.twins, self.readings) == (theirs, other.twins, other.readings)

    @staticmethod
    def words_of(paper: Paper, block: Block) -> Mask:
        return paper.words_of_runs(among(paper.runs, block.runs))

    @cached_property
    def copied(self) -> list[Block]:
        """The blocks that count as copied, by presumption or by answer."""
        return [b for b in self.blocks if (self.answer_to(b) or b.presumed) == "copied"]

    def given_words(self, paper: Paper) -> Mask:
        """With the fields that were filled in between them."""
        if not len(self._given_runs):
            return paper.no_words()
        return _with_fields(paper, among(paper.runs, self._given_runs))

    def copied_words(self, paper: Paper, *, answered: bool) -> Mask:
        """Its words in the blocks that a teacher called copied, or in those only presumed so."""
        words = paper.no_words()
        for block in self.copied:
            if bool(self.answer_to(block)) == answered and holds(paper, block):
                words |= self.words_of(paper, block)
        return words

    @cached_property
    def _given_runs(self) -> Hashes:
        runs = [b.runs for b in self.blocks if b.presumed == "given" and not self.answer_to(b)]
        runs += [answered.runs for answered in self.answers if answered.answer == "given"]
        return np.unique(np.concatenate(runs)) if runs else np.empty(0, dtype=np.uint64)


def holds(paper: Paper, block: Block) -> bool:
    return bool(among(block.runs, paper.distinct_runs).mean() >= _EXCERPT)


def find_blocks(sample: Sequence[tuple[Card, Paper]]) -> list[Sighting]:
    """The order of the sample decides which holders serve as examples."""
    by_writer: dict[str, tuple[Card, Paper]] = {}
    for card, paper in sample:
        by_writer.setdefault(card.writer, (card, paper))
    members = list(by_writer.values())
    return _Survey(members).sightings() if len(members) >= _FEWEST_OF_ALL else []


def _with_fields(paper: Paper, runs: Mask) -> Mask:
    words = paper.words_of_runs(runs)
    for first, end in connected(words, _FIELD_WORDS):
        if words[first:end].sum() >= _SHORTEST_OF_ALL:
            words[first:end] = True
    return words


class _Survey:
    """The runs of all members lie end to end, with a blank after each member's."""

    def __init__(self, members: Sequence[tuple[Card, Paper]]) -> None:
        self._cards = [card for card, _ in members]
        self._papers = papers = [paper for _, paper in members]
        self._nearly_all = max(_FEWEST_OF_ALL, math.ceil(_NEARLY_ALL * len(members)))
        self._fewest = min(_FEWEST_OF_SOME, self._nearly_all)
        every, reach = np.sort(np.concatenate([p.distinct_runs for p in papers])), self._fewest - 1
        # A run that is equal to the one `reach` places on has enough holders.
        self._common = distinct(every[reach:][every[reach:] == every[:-reach]])
        blank = np.zeros(2 * (_FIELD_WORDS + RUN_WORDS), dtype=np.uint64)
        runs = np.concatenate([part for paper in papers for part in (paper.runs, blank)])
        self._at = among(runs, self._common).nonzero()[0]
        self._columns = self._common.searchsorted(runs[self._at])
        ends = np.cumsum([len(paper.runs) + len(blank) for paper in papers])
        self._held = np.zeros((len(papers), len(self._common)), dtype=np.bool_)
        self._held[ends.searchsorted(self._at, "right"), self._columns] = True
        self._counts = self._held.sum(axis=0)
        self._listed = np.zeros(len(self._common), dtype=np.bool_)
        self._of_all = Classroom()

    def sightings(self) -> list[Sighting]:
        """The most widely held first, so that what stands next to a block is no part of it."""
        found = list(self._blocks(self._nearly_all, _SHORTEST_OF_ALL))
        self._of_all = Classroom([sighting.block for sighting in found])
        self._listed |= self._counts >= self._nearly_all
        holders = self._nearly_all
        while holders > self._fewest:
            holders = max(self._fewest, holders // 2)
            found += self._blocks(holders, _PARAGRAPH_WORDS)
        return found

    def _blocks(self, holders: int, shortest: int) -> Iterator[Sighting]:
        chosen = ((self._counts >= holders) & ~self._listed)[self._columns]
        cuts = (np.diff(self._at[chosen]) > _FIELD_WORDS + RUN_WORDS).nonzero()[0] + 1
        every = self._columns[chosen]
        bounds = pairwise([0, *cuts.tolist(), len(every)])
        # A text with fields in it has fewer runs than words.
        stretches = [every[first:end] for first, end in bounds if 2 * (end - first) >= shortest]
        tried = self._listed.copy()
        for columns in sorted(stretches, key=lambda columns: -self._counts[columns].sum()):
            if tried[columns].mean() < 0.5:
                tried[columns] = True
                if sighting := self._sighting(np.unique(columns), shortest):
                    self._listed[self._common.searchsorted(sighting.block.runs)] = True
                    yield sighting

    def _sighting(self, columns: Positions, shortest: int) -> Sighting | None:
        """None unless the runs are held whole, and not as many different excerpts of a reading."""
        held = self._held[:, columns]
        shares = held.mean(axis=1)
        holders = (shares >= _WHOLE).nonzero()[0].tolist()
        excerpts = np.count_nonzero((shares < _EXCERPT) & (held.sum(axis=1) >= _EXCERPT_RUNS))
        if len(holders) < self._fewest or 2 * excerpts > len(holders):
            return None
        runs = self._common[columns[held[holders].mean(axis=0) >= _WHOLE]]
        places = [self._place(number, runs) for number in holders]
        first, end = places[0]
        if median(end - first for first, end in places) < shortest or first == end:
            return None
        example = self._papers[holders[0]]
        text = example.tokens.text[slice(*example.span_with_stop(first, end))]
        presumed, is_sure = self._presumption(holders, places, runs, text)
        examples = tuple(self._cards[number].key for number in holders[:_EXAMPLES])
        is_frequent = len(holders) >= _WORTH_ASKING * len(self._papers)
        return Sighting(
            Block(runs, presumed, () if is_sure and presumed == "given" else examples),
            *(text, examples[0], len(holders)),
            worth_asking=is_frequent and not is_sure,
        )

    def _place(self, number: int, runs: Hashes) -> tuple[int, int]:
        paper = self._papers[number]
        stretches = connected(paper.words_of_runs(among(paper.runs, runs)), _FIELD_WORDS)
        return max(stretches, key=lambda stretch: stretch[1] - stretch[0], default=(0, 0))

    def _presumption(
        self, holders: list[int], places: list[tuple[int, int]], runs: Hashes, text: str
    ) -> tuple[Answer, bool]:
        """What the block is taken for, and whether that is beyond doubt."""
        before, after = [], []
        for number, (first, end) in zip(holders, places, strict=True):
            others = ~self._of_all.given_words(self._papers[number])
            before.append(np.count_nonzero(others[:first]))
            after.append(np.count_nonzero(others[end:]))
        words = median(end - first for first, end in places)
        opens = np.mean(np.array(before) <= EDGE_WORDS) >= 2 / 3
        closes = np.mean(np.array(after) <= EDGE_WORDS) >= 2 / 3
        is_brief = (opens or closes) and may_be_brief(text)
        if len(holders) < self._nearly_all:
            quoters = sum(self._papers[number].quotes(runs) for number in holders)
            if quoters >= _QUOTERS * len(holders):
                return "given", quoters == len(holders)
            has_answer = median(np.add(before, after)) >= _OWN_WORDS
            return ("given" if is_brief and opens and has_answer else "copied"), False
        own = median(map(self._own_words, holders))
        if own < _OWN_WORDS and words >= _PARAGRAPH_WORDS:
            return "copied", False
        if words < _PARAGRAPH_WORDS:
            return ("given", True) if own >= _FIELD_WORDS else ("copied", True)
        if len(self._papers) >= SMALL_CLASS:
            return "given", bool(opens or is_brief)
        return ("given" if is_brief or (opens and words <= own) else "copied"), False

    def _own_words(self, number: int) -> int:
        """The most words in a row that it has besides what nearly all hold."""
        paper = self._papers[number]
        shared = among(paper.runs, self._common[self._counts >= self._nearly_all])
        return max((end - first for first, end in runs_of(~paper.words_of_runs(shared))), default=0)
