"""The few hashes of a text under which its passages are looked up."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup_store.text.shingles import run_hashes, scramble
from neardup_store.text.stems import content_of, stems_of
from neardup_store.text.tokens import Tokens

FINGERPRINT_VERSION = 1


class Fingerprints(NamedTuple):
    hashes: NDArray[np.int64]  # distinct
    positions: NDArray[np.intp]  # the word at which each first starts


def fingerprints(tokens: Tokens) -> Fingerprints:
    stems = stems_of(tokens)
    positions, content = content_of(stems)
    if len(content) < 3:
        positions, grams = np.arange(len(stems)), scramble(run_hashes(stems, 8))
    else:
        grams = scramble(content[:-2] + content[1:-1] + content[2:])
    chosen = np.flatnonzero(grams % np.uint64(3) == 0)
    hashes, first = np.unique(grams[chosen].view(np.int64), return_index=True)
    return Fingerprints(hashes, positions[chosen[first]])
