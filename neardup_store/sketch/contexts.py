"""The words around each fingerprint, by which a copied run is told from a stock phrase.

On a crowded topic thousands of essays share each fingerprint by chance. A fingerprint's context
holds two short hashes: of the `CONTEXT_WORDS` stems that begin with it, and of those that end with
it. Another text that agrees on one of them too is an *echo*. Of a fingerprint inside a run of 30
words, at least one side lies wholly within the run.

No hash in the index depends on this, so contexts are no part of a scheme's version.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from neardup_store.sketch.candidates import Integers, Postings, Probe
from neardup_store.sketch.fingerprints import Fingerprints
from neardup_store.text.stems import stems_of
from neardup_store.text.tokens import Tokens

CONTEXT_WORDS = 17
_SIDE_BITS = 15
_SIDE = (1 << _SIDE_BITS) - 1
_TOP = np.uint64(64 - _SIDE_BITS)


def contexts_of(tokens: Tokens, marks: Fingerprints) -> Integers:
    """One for each fingerprint. A side that would reach beyond the text is 0, which echoes none."""
    every = stems_of(tokens).every
    totals = np.zeros(len(every) + 1, dtype=np.uint64)
    every.cumsum(out=totals[1:])
    # The sides stand between blanks, by the place of their first word.
    sides = np.zeros(len(every) + CONTEXT_WORDS + 1, dtype=np.int64)
    sums = totals[CONTEXT_WORDS:] - totals[:-CONTEXT_WORDS]
    sides[CONTEXT_WORDS : CONTEXT_WORDS + len(sums)] = np.maximum(sums >> _TOP, 1)
    return sides[marks.positions + CONTEXT_WORDS] << _SIDE_BITS | sides[marks.ends]


def find_echoes(
    probe: Probe, contexts: Sequence[Integers], others: Iterable[Sequence[Integers]], limit: int
) -> Postings:
    """Who echoes each side. Those of a text's fingerprint `n` are its hashes `2n` and `2n + 1`.

    `others` gives (index into the probe's hashes, document outside it, context).
    """
    own = _side_hashes(probe.slots, np.concatenate(contexts))
    blank = (own & _SIDE == 0).nonzero()[0]
    own[blank] = -1 - blank
    sides = Probe(probe.keys, np.split(own, 2 * probe.bounds[1:-1]))
    rows = []
    for slots, keys, theirs in others if len(own) else ():
        hashes = _side_hashes(slots, theirs)
        at = sides.hashes.searchsorted(hashes)
        same = (sides.hashes.take(at, mode="clip") == hashes).nonzero()[0]
        rows.append((at[same], keys[same // 2]))
    return Postings(sides, rows, limit)


def _side_hashes(slots: Integers, contexts: Integers) -> Integers:
    hashes = np.empty(2 * len(slots), dtype=np.int64)
    hashes[0::2] = 2 * slots << _SIDE_BITS | contexts >> _SIDE_BITS
    hashes[1::2] = 2 * slots + 1 << _SIDE_BITS | contexts & _SIDE
    return hashes
