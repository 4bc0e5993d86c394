"""Choose, among the documents that share fingerprints with one, the few worth aligning.

Evidence is a chain: fingerprints of one holder that stand close in the document. A rare fingerprint
weighs more than a crowded one, but a crowded one never weighs nothing, so that a paragraph which a
whole class copied is still found.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup_store.align.arrays import Mask, group_bounds
from neardup_store.sketch.candidates import Evidence, Integers
from neardup_store.sketch.fingerprints import SURE_WORDS, Fingerprints

HOLDERS_PER_FINGERPRINT = 32

_CHAIN_GAP = SURE_WORDS
# A fingerprint weighs 1 with one holder and half that with 32, and less if it overlaps the last.
_RARITY = 0.2
_OVERLAPPING = 0.7
_STRONG = 2.0
# Text that at most this many others hold is aligned with them all, other text with the best one.
_SMALL_GROUP = 3
# Holders without a strong chain are guesses. In a class on one prompt, everybody has hundreds.
_GUESSES = 4
_WORDS_PER_GUESS = 60
# Evidence is scarce if it touches this fraction of a document's fingerprints, less the margin.
_SCARCE = 0.2
_SCARCE_MARGIN = 15


class Shortlist(NamedTuple):
    """`truncated`: a holder with strong evidence for unexplained text had to be left out."""

    keys: list[int]
    references: list[int]  # those of `keys` that are references with strong evidence
    truncated: bool


def shortlist(
    own: Fingerprints, words: int, evidence: Evidence, references: Mask, limit: int
) -> Shortlist:
    """The sources of a submission. `references` says which rows of `evidence` come from one."""
    chains = _Chains(own, evidence)
    weights, which, holders = chains.weights, chains.which, chains.holders
    references = references[chains.order]
    has_references = np.count_nonzero(references) > 0
    chosen: list[int] = []
    chosen_references: list[int] = []
    while True:
        strong = chains.strong(weights)
        if not np.count_nonzero(strong):
            break
        if len(chosen) >= limit:
            return Shortlist(chosen, chosen_references, truncated=True)
        if has_references and strong[references].any():
            strong *= references
        # Of equals the oldest, which is the likeliest origin.
        rows = chains.rows_of(int(np.add.reduceat(strong, chains.holder_starts).argmax()))
        chosen.append(holders.item(rows.start))
        if references[rows.start]:
            chosen_references.append(chosen[-1])
        explained = np.bincount(which[rows], strong[rows], len(evidence.crowd)) > 0
        weights[(explained & (evidence.crowd > _SMALL_GROUP))[which]] = 0
        weights[rows] = 0

    # Slighter evidence is followed up where it is scarce, and so unlikely to be chance.
    guesses = min(_GUESSES + words // _WORDS_PER_GUESS, limit - len(chosen))
    scores = np.add.reduceat(weights, chains.holder_starts)
    shared = np.count_nonzero(np.bincount(which, weights))
    if np.count_nonzero(scores) > guesses and shared + _SCARCE_MARGIN > _SCARCE * len(own.hashes):
        if not has_references:
            return Shortlist(chosen, chosen_references, truncated=False)
        scores *= references[chains.holder_starts]
    return Shortlist(chosen + chains.best(scores, guesses), chosen_references, truncated=False)


def with_echoes(found: Shortlist, echoes: Evidence, crowds: Integers, limit: int) -> Shortlist:
    """Add holders until every echo is accounted for. `crowds` has one for each fingerprint."""
    chosen = list(found.keys)
    which, holders = echoes.which, echoes.holders
    is_crowded = crowds[which // 2] > _SMALL_GROUP
    while True:
        is_chosen = (holders[:, None] == chosen).any(axis=1)
        is_heard = np.bincount(which, is_chosen, len(echoes.crowd)) > 0
        left = holders[~(is_chosen | (is_heard[which] & is_crowded))]
        if not len(left) or len(chosen) >= limit:
            return Shortlist(chosen, found.references, found.truncated or len(left) > 0)
        keys, counts = np.unique(left, return_counts=True)
        chosen.append(keys.item(counts.argmax()))


def readers_of(own: Fingerprints, evidence: Evidence, *, limit: int) -> Shortlist:
    """The submissions that may have copied a new reference. None of them stands in for another."""
    chains = _Chains(own, evidence)
    strong = np.add.reduceat(chains.strong(chains.weights), chains.holder_starts)
    scores = np.add.reduceat(chains.weights, chains.holder_starts)
    ranking = scores + (strong > 0) * scores.max()
    return Shortlist(
        chains.best(ranking, limit), [], truncated=int(np.count_nonzero(strong)) > limit
    )


class _Chains:
    """The rows of the evidence by holder, and for each holder in the order of the text."""

    def __init__(self, own: Fingerprints, evidence: Evidence) -> None:
        which, holders, crowd = evidence
        self.order = np.lexsort((own.positions[which], holders))
        self.which, self.holders = which[self.order], holders[self.order]
        gaps = np.empty(len(which), dtype=np.intp)
        gaps[1:] = own.positions[self.which[1:]] - own.ends[self.which[:-1]]
        self._bounds = group_bounds(self.holders)
        self.holder_starts = self._bounds[:-1]
        gaps[self.holder_starts] = _CHAIN_GAP + 1
        self._chain = (gaps > _CHAIN_GAP).cumsum()
        self.weights: NDArray[np.float64] = (np.maximum(crowd, 1) ** -_RARITY)[self.which]
        self.weights[gaps < 0] *= _OVERLAPPING

    def strong(self, weights: NDArray[np.float64]) -> NDArray[np.float64]:
        """The weights, with zero for the rows of weak chains."""
        is_strong = np.bincount(self._chain, weights) >= _STRONG
        strong: NDArray[np.float64] = weights * is_strong[self._chain]
        return strong

    def rows_of(self, number: int) -> slice:
        return slice(self._bounds.item(number), self._bounds.item(number + 1))

    def best(self, scores: NDArray[np.float64], count: int) -> list[int]:
        ranked = (-scores).argsort(kind="stable")[: min(count, np.count_nonzero(scores))]
        keys: list[int] = self.holders[self.holder_starts[ranked]].tolist()
        return keys
