"""A corpus with its planted copies, the exact similarity of every pair, and which are copies."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from neardup_store.lab import pairs
from neardup_store.lab.corpus import Corpus
from neardup_store.lab.pairs import Pairs, Values
from neardup_store.lab.planting import plant
from neardup_store.sketch.minhash import Signatures
from neardup_store.sketch.scheme import Scheme, signatures_of

Row = dict[str, Any]


@dataclass(frozen=True)
class Score:
    """How some reported pairs fare against the copied ones. A share of nothing is None."""

    found: int
    false_finds: int
    missed: int
    others: int

    @property
    def precision(self) -> float | None:
        reported = self.found + self.false_finds
        return self.found / reported if reported else None

    @property
    def recall(self) -> float:
        return self.found / (self.found + self.missed)

    @property
    def specificity(self) -> float | None:
        return 1 - self.false_finds / self.others if self.others else None

    @property
    def f1(self) -> float:
        return 2 * self.found / (2 * self.found + self.false_finds + self.missed)

    def row(self) -> Row:
        names = ("found", "missed", "false_finds", "precision", "recall", "specificity")
        return {name: getattr(self, name) for name in names}


@dataclass(frozen=True)
class Search:
    """The pairs that a scheme has before verification and after it."""

    candidates: Pairs
    matches: Pairs


class Study:
    """What all experiments share.

    A pair is *copied* (known, or else a planted copy with its source), *other* (two unconnected
    texts of the corpus) or neither, like two copies of one source, which no score counts.
    Copies are planted even beside known pairs: the estimate and the S-curve need pairs of every
    similarity.
    """

    def __init__(self, corpus: Corpus, scheme: Scheme, seed: int) -> None:
        self.corpus = corpus
        self.scheme = scheme
        self.seed = seed
        self.copies = plant(corpus.texts, corpus.words, seed)
        self.texts = [*corpus.texts, *(copy.text for copy in self.copies)]
        self.sets = pairs.shingle_sets(self.texts, scheme)
        self.similarity: Values = pairs.exact_all_pairs(self.sets)

        own = len(corpus.texts)
        sources = [copy.source for copy in self.copies]
        self.planted = pairs.pair_numbers(sources, np.arange(own, len(self.texts)))
        self.has_truth = bool(corpus.known_pairs)
        self.copied = self.planted
        self.is_other = np.zeros(len(self.similarity), dtype=np.bool_)
        self.is_other[: pairs.pair_count(own)] = True
        if self.has_truth:
            known = np.array(corpus.known_pairs)
            self.copied = pairs.pair_numbers(known[:, 0], known[:, 1])
            self.is_other[: pairs.pair_count(own)] = ~_connected(known, own)
        self.is_copied = np.zeros(len(self.similarity), dtype=np.bool_)
        self.is_copied[self.copied] = True
        self.other_count = int(np.count_nonzero(self.is_other))
        self._signatures: dict[int, Signatures] = {}
        self._searches: dict[Scheme, Search] = {}

    def signatures(self, scheme: Scheme) -> Signatures:
        if scheme.hashes not in self._signatures:
            self._signatures[scheme.hashes] = signatures_of(self.sets, scheme)
        return self._signatures[scheme.hashes]

    def search(self, scheme: Scheme) -> Search:
        """`scheme` may differ from the study's in threshold, bands and rows."""
        if scheme not in self._searches:
            signatures = self.signatures(scheme)
            candidates = pairs.candidates(signatures, scheme)
            similar = candidates[self.similarity[candidates] >= scheme.threshold]
            matches = pairs.plausible(similar, signatures, scheme)
            self._searches[scheme] = Search(candidates, matches)
        return self._searches[scheme]

    def score(self, reported: Pairs) -> Score:
        found = int(np.count_nonzero(self.is_copied[reported]))
        false_finds = int(np.count_nonzero(self.is_other[reported]))
        return Score(found, false_finds, len(self.copied) - found, self.other_count)

    def copies_in_reach(self) -> int:
        """The copied pairs at or above the threshold: the most that any layout could find."""
        return int(np.count_nonzero(self.similarity[self.copied] >= self.scheme.threshold))

    def closest_others(self, count: int) -> Pairs:
        """The most similar of the other pairs, most similar first."""
        others = np.flatnonzero(self.is_other)
        if len(others) > count:
            others = others[np.argpartition(-self.similarity[others], count)[:count]]
        return others[np.argsort(-self.similarity[others], kind="stable")]

    def random(self) -> np.random.Generator:
        """A fresh generator, so that no experiment's draws depend on another's."""
        return np.random.default_rng(self.seed)


def _connected(known: Pairs, texts: int) -> NDArray[np.bool_]:
    """For every pair of texts, whether a chain of known pairs joins them."""
    links = sparse.coo_array((np.ones(len(known)), tuple(known.T)), shape=(texts, texts))
    _, group = connected_components(links, directed=False)
    return np.concatenate([group[:b] == group[b] for b in range(1, texts)])
