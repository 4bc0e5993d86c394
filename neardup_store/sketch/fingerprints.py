"""The few hashes of a text under which its passages are looked up.

A gram is three content words in a row, as stems and in any order. Of every four grams in a row the
one with the smallest hash is kept (winnowing), so texts that share six content words in a row share
a fingerprint.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup_store.text.shingles import scramble
from neardup_store.text.stems import stems_of
from neardup_store.text.tokens import Tokens

FINGERPRINT_VERSION = 1

_WINDOW = 4


class Fingerprints(NamedTuple):
    hashes: NDArray[np.int64]  # distinct and sorted
    positions: NDArray[np.intp]  # the word at which each first starts


def fingerprints(tokens: Tokens) -> Fingerprints:
    _, positions, content, _ = stems_of(tokens)
    grams = scramble(content[:-2] + content[1:-1] + content[2:]).view(np.int64)
    window = max(1, min(_WINDOW, len(grams)))
    count = len(grams) - window + 1
    smallest = grams[:count]
    for offset in range(1, window):
        smallest = np.minimum(smallest, grams[offset : offset + count])
    kept = np.zeros(len(grams), dtype=np.bool_)
    for offset in range(window):
        kept[offset : offset + count] |= grams[offset : offset + count] == smallest
    chosen = kept.nonzero()[0]
    chosen = chosen[grams[chosen].argsort(kind="stable")]
    hashes = grams[chosen]
    first = np.ones(len(hashes), dtype=np.bool_)
    first[1:] = hashes[1:] != hashes[:-1]
    return Fingerprints(hashes[first], positions[chosen[first]])
