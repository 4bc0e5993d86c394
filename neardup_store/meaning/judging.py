"""Decides whether two pieces make the same points in the same order, in other words.

No fixed likeness can decide that: two honest essays on one reading are often more alike than a
rewrite and its source. So a pair is judged among its neighbours, the most similar pieces of other
documents. Its `lead` is how far its chain of sentences scores above the chains that either piece
has with those neighbours, and above its own chain with one text read backwards.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup_store.meaning.chains import Gains, Link, best_chain, best_scores
from neardup_store.meaning.pieces import FEWEST_SENTENCES, Floats, Piece

# Shared words raise a cosine too, and honest essays on one reading share the most.
_WORDING_DISCOUNT = 0.5
# From this overlap of content words, a sentence is not "in other words" and gains nothing.
_SAME_WORDING = 0.6

# A link's likeness counts above three baselines: the sentence's best likeness in the other
# neighbours, its mean likeness within the other piece, and the other sentence's within this one.
_NEIGHBOUR_WEIGHT, _ROW_WEIGHT, _COLUMN_WEIGHT = 0.7, 0.3, 0.6
_USUAL_BEST = 0.2  # counts as one more neighbour, so that two texts alone can be judged
_GAIN_SCALE, _LINK_COST, _HIGHEST_GAIN = 10, 0.3, 2.5
_NO_LINK = -99

# Scores are scaled to a pair with this many sentences between them.
_USUAL_SENTENCES, _LENGTH_POWER = 30, 0.6
_RIVALS, _USUAL_RIVAL = 3, 3.0
# The best rivals may be other rewrites of the same text. Each that is passed over has a cost.
_MOST_SIBLINGS, _SIBLING_COST = 3, 1.2
_CANDIDATES = 6

# A few neighbours say less about what is usual, so the lead must then be larger.
FULL_CLASS = 60
_LEAD_IN_FULL_CLASS, _LEAD_ALONE = 5.5, 8.0

# A few word-for-word copies of a text are not its rivals. More are a text that was handed out.
_COPY_SHARE, _MOST_COPIES = 0.75, 3


class Correspondence(NamedTuple):
    """Spans of the two texts that make the same point."""

    start: int
    end: int
    other_start: int
    other_end: int

    def overlaps(self, pair: "Correspondence") -> bool:
        """Whether the two have any text in common, on either side."""
        return (self.start < pair.end and pair.start < self.end) or (
            self.other_start < pair.other_end and pair.other_start < self.other_end
        )


class Rewrite(NamedTuple):
    """`other` is the partner's place among the neighbourhood's pieces."""

    other: int
    lead: float
    sentences: list[Correspondence]


class _Standing(NamedTuple):
    """How one piece fares against each piece of the neighbourhood."""

    gains: Gains
    scores: Floats
    scales: Floats
    same_wording: Floats  # the share of its sentences that the other piece has in the same words


class Neighbourhood:
    """Pieces that are judged together. `documents` says which document each is from.

    Pieces of the documents in `given` were handed out. They are matched with nothing, and a pair
    must lead each of them, so that two retellings of a set reading do not match.
    """

    def __init__(
        self, pieces: Sequence[Piece], documents: Sequence[int], given: Sequence[int] = ()
    ) -> None:
        self._pieces, self._documents = pieces, np.array(documents)
        self._is_given = np.isin(self._documents, given)
        self._counts = np.array([len(piece.spans) for piece in pieces])
        self._firsts = self._counts.cumsum() - self._counts
        columns = np.arange(self._counts.max())
        self._is_sentence = columns < self._counts[:, None]
        self._grid = np.where(self._is_sentence, self._firsts[:, None] + columns, 0)

        vectors = np.concatenate([piece.vectors for piece in pieces], dtype=np.float32)
        self._vectors = _unit(vectors - vectors.mean(axis=0))
        words = np.unpackbits(np.concatenate([piece.words for piece in pieces]), axis=1)
        self._words = _unit(words.astype(np.float32))
        # With these weights, a sentence and the one before it add up to a vector of length 1.
        lengths = np.concatenate([piece.lengths for piece in pieces])
        weighted = self._vectors * lengths[:, None]
        norms = np.linalg.norm(weighted + np.roll(weighted, 1, axis=0), axis=1).clip(1e-6)
        self._later, self._earlier = lengths / norms, np.roll(lengths, 1) / norms
        self._standings: dict[int, _Standing] = {}

    def rewrites_of(self, own: int) -> list[Rewrite]:
        """The pieces that piece `own` is a rewrite of, or that are a rewrite of it."""
        others = (self._documents != self._documents[own]) & ~self._is_given
        needed = np.interp(others.sum(), (1, FULL_CLASS), (_LEAD_ALONE, _LEAD_IN_FULL_CLASS))
        standing = self._standing(own)
        found = []
        for other in np.flatnonzero(others)[np.argsort(-standing.scores[others])][:_CANDIDATES]:
            # The two sides' leads differ little, so the second is seldom worth working out.
            if standing.scores[other] < needed or (lead := self._lead(own, other)) < needed / 3:
                continue
            lead = (lead + self._lead(other, own)) / 2
            if lead >= needed:
                links = [link for link in best_chain(standing.gains.only(other)) if link.gain > 0]
                if len(links) >= FEWEST_SENTENCES:
                    found.append(Rewrite(int(other), lead, list(self._spans(own, other, links))))
        return found

    def _lead(self, own: int, other: int) -> float:
        standing = self._standing(own)
        is_rival = self._documents != self._documents[own]
        for number in np.flatnonzero(self._documents == self._documents[other]).tolist():
            is_rival[number] &= not self._pieces[number].overlaps(self._pieces[other])
        copies = is_rival & ~self._is_given & (self._standing(other).same_wording >= _COPY_SHARE)
        if copies.sum() <= _MOST_COPIES:
            is_rival &= ~copies
        padding = [_USUAL_RIVAL] * (_MOST_SIBLINGS + _RIVALS)
        rivals = np.sort([*standing.scores[is_rival], *padding])[::-1]
        rival = min(
            rivals[siblings : siblings + _RIVALS].mean() + siblings * _SIBLING_COST
            for siblings in range(_MOST_SIBLINGS + 1)
        )
        backwards = best_scores(standing.gains.only(other).backwards())[0] * standing.scales[other]
        given = standing.scores[self._is_given].max(initial=0)
        return float(standing.scores[other] - max(rival, backwards, given))

    def _standing(self, own: int) -> _Standing:
        if own not in self._standings:
            rows = slice(self._firsts[own], self._firsts[own] + self._counts[own])
            overlap = self._words[rows] @ self._words.T
            likeness = self._vectors[rows] @ self._vectors.T - _WORDING_DISCOUNT * overlap
            is_worded = (overlap > _SAME_WORDING)[:, self._grid] & self._is_sentence
            worded = np.asarray(is_worded.any(axis=2))
            gains = self._gains(own, rows, likeness, worded[:, :, None])
            together = (self._counts[own] + self._counts) / _USUAL_SENTENCES
            scales = (together**-_LENGTH_POWER).astype(np.float32)
            scores = best_scores(gains) * scales
            self._standings[own] = _Standing(gains, scores, scales, worded.mean(axis=0))
        return self._standings[own]

    def _gains(self, own: int, rows: slice, likeness: Floats, worded: NDArray[np.bool_]) -> Gains:
        joined = likeness * self._later[rows, None]
        joined += np.roll(likeness, 1, axis=0) * self._earlier[rows, None]
        divided = likeness * self._later + np.roll(likeness, 1, axis=1) * self._earlier
        single, joined, divided = (kind[:, self._grid] for kind in (likeness, joined, divided))

        def gain(kind: Floats, baseline: Floats, is_worded: NDArray[np.bool_]) -> Floats:
            above = kind - baseline[:, :, None] - _COLUMN_WEIGHT * kind.mean(axis=0)
            capped = np.minimum(_GAIN_SCALE * above - _LINK_COST, _HIGHEST_GAIN * ~is_worded)
            return np.where(self._is_sentence, capped, _NO_LINK).astype(np.float32)

        baseline = self._baseline(own, single)
        return Gains(
            gain(single, baseline, worded),
            gain(joined, self._baseline(own, joined), worded | np.roll(worded, 1, axis=0)),
            gain(divided, baseline, worded),
        )

    def _baseline(self, own: int, likeness: Floats) -> Floats:
        """By [own sentence, other piece]. That piece has no part in the neighbours' baseline."""
        others = self._documents != self._documents[own]
        best = np.where(self._is_sentence, likeness, _NO_LINK).max(axis=2) * others
        elsewhere = (best.sum(axis=1, keepdims=True) - best + _USUAL_BEST) / max(others.sum(), 1)
        within = (likeness * self._is_sentence).sum(axis=2) / self._counts
        baseline: Floats = (_NEIGHBOUR_WEIGHT * elsewhere + _ROW_WEIGHT * within).astype(np.float32)
        return baseline

    def _spans(self, own: int, other: int, links: list[Link]) -> Iterator[Correspondence]:
        spans, other_spans = self._pieces[own].spans.tolist(), self._pieces[other].spans.tolist()
        for link in links:
            start, end = spans[link.own[0]][0], spans[link.own[-1]][1]
            yield Correspondence(
                start, end, other_spans[link.other[0]][0], other_spans[link.other[-1]][1]
            )


def _unit(rows: Floats) -> Floats:
    scaled: Floats = rows / np.linalg.norm(rows, axis=1, keepdims=True).clip(1e-6)
    return scaled
