"""Any number of essays with the skew of a real corpus, and known copies among them.

A new essay is a walk through the real essays on one prompt. It follows the text while the phrase
is one that several students wrote, such as a quotation from the set reading, and otherwise soon
jumps to another place where the same word stands. So stock phrases stay as common as they are,
while individual wording is new. All the essays stay on the same few prompts, however many there
are: that is the hard case for an index.
"""

import gzip
import json
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from benchmarks.peer_jobs import THRESHOLD, shingles
from neardup_store.text.shingles import run_hashes

Integers = NDArray[np.int64]

_TOPICS = 15
_BLOCK = 2000
_PHRASE_WORDS = 4
_COMMON_FROM = 3
# With these, grown essays share somewhat more than as many real ones do; see `--skew`.
_JUMP_IN_COMMON_PHRASE, _JUMP_ELSEWHERE = 0.03, 0.35
_PLANT_EVERY = 100
_PASSAGE_WORDS = 60
_MIN_SOURCE_WORDS = 150
_SOURCES_KEPT = 5000


class Essay(NamedTuple):
    """A planted one names its source, and the kind of match that the two should make."""

    id: str
    text: str
    source: str | None = None
    kind: str | None = None


class Grower:
    def __init__(self, corpus: Path, seed: int) -> None:
        self._chance = np.random.default_rng(seed)
        with gzip.open(corpus, "rt", encoding="utf-8") as lines:
            texts = [json.loads(line)["text"] for line in lines]
        numbers: dict[str, int] = {}
        essays = [
            np.array([numbers.setdefault(word, len(numbers)) for word in text.split()])
            for text in texts
        ]
        self._spellings = np.array(list(numbers), dtype=object)
        topics = self._topics(essays, len(numbers))
        order = np.argsort(topics, kind="stable")
        self._lengths = np.array([len(essays[number]) for number in order])
        self._starts = np.cumsum(self._lengths) - self._lengths
        self._words = np.concatenate([essays[number] for number in order])

        # The places of each word within each topic, side by side.
        places = np.repeat(topics[order], self._lengths) * len(numbers) + self._words
        self._places = np.argsort(places, kind="stable")
        _, group, sizes = np.unique(places, return_inverse=True, return_counts=True)
        self._first_place, self._place_count = (np.cumsum(sizes) - sizes)[group], sizes[group]

        phrases = run_hashes(self._words.astype(np.uint64), _PHRASE_WORDS)
        _, phrase, counts = np.unique(phrases, return_inverse=True, return_counts=True)
        self._jump = np.full(len(self._words), _JUMP_ELSEWHERE)
        # The step from a word completes the phrase that began two words before it.
        self._jump[_PHRASE_WORDS - 2 : -1][counts[phrase] >= _COMMON_FROM] = _JUMP_IN_COMMON_PHRASE
        self._sources: list[Essay] = []
        self._grown = 0

    def grow(self, count: int) -> Iterator[Essay]:
        """The next `count` essays. One in a hundred is a copy, and one in a hundred borrows."""
        for first in range(0, count, _BLOCK):
            for words in self._walks(min(_BLOCK, count - first)):
                self._grown += 1
                name, turn = f"essay-{self._grown}", self._grown % _PLANT_EVERY
                if self._sources and turn in (0, _PLANT_EVERY // 2):
                    yield self._plant(name, words, whole=turn == 0)
                    continue
                essay = Essay(name, " ".join(words))
                if len(words) >= _MIN_SOURCE_WORDS:
                    self._remember(essay)
                yield essay

    def _walks(self, count: int) -> Iterator[list[str]]:
        models = self._chance.integers(len(self._starts), size=count)
        places, lengths = self._starts[models], self._lengths[models]
        walked = np.empty((lengths.max(), count), dtype=np.int64)
        for step in range(len(walked)):
            going = np.flatnonzero(lengths > step)
            here = places[going]
            walked[step, going] = self._words[here]
            elsewhere = self._first_place[here] + self._chance.integers(self._place_count[here])
            jumps = self._chance.random(len(here)) < self._jump[here]
            places[going] = (np.where(jumps, self._places[elsewhere], here) + 1) % len(self._words)
        for column, length in enumerate(lengths):
            yield self._spellings[walked[:length, column]].tolist()

    def _remember(self, essay: Essay) -> None:
        """Keep an even sample, so that the oldest essays get copied as often as the newest."""
        if len(self._sources) < _SOURCES_KEPT:
            self._sources.append(essay)
        elif (slot := self._chance.integers(self._grown)) < _SOURCES_KEPT:
            self._sources[slot] = essay

    def _plant(self, name: str, own: list[str], *, whole: bool) -> Essay:
        source = self._sources[self._chance.integers(len(self._sources))]
        words = source.text.split()
        if not whole:
            start = self._chance.integers(len(words) - _PASSAGE_WORDS)
            own[len(own) // 2 : len(own) // 2] = words[start : start + _PASSAGE_WORDS]
            return Essay(name, " ".join(own), source.id, "passage")
        rate = self._chance.uniform(0, 0.13)
        for position in np.flatnonzero(self._chance.random(len(words)) < rate):
            words[position] = own[position % len(own)]
        text = " ".join(words)
        a, b = shingles(text), shingles(source.text)
        kind = "document" if len(a & b) >= THRESHOLD * len(a | b) else "passage"
        return Essay(name, text, source.id, kind)

    def _topics(self, essays: list[Integers], vocabulary: int) -> Integers:
        """The corpus names no prompts, so cluster it: k-means on tf-idf."""
        held = [np.unique(words) for words in essays]
        bounds = np.cumsum([0, *map(len, held)])
        columns = np.concatenate(held)
        holders = np.bincount(columns)[columns]
        weights = np.log(len(essays) / holders) * (holders > len(essays) / 500)
        vectors = sparse.csr_array((weights, columns, bounds), shape=(len(essays), vocabulary))
        topics: Integers = self._chance.integers(_TOPICS, size=len(essays))
        for _ in range(20):
            centres = vectors.T @ np.eye(_TOPICS)[topics]
            topics = (vectors @ (centres / (np.linalg.norm(centres, axis=0) + 1e-9))).argmax(axis=1)
        return topics
