"""The few hashes of a text under which its passages are looked up.

A gram is three content words in a row, as stems and in any order. Two grams in five are kept, by
their hash. Unlike winnowing, that choice does not depend on the neighbours, so a gram that survives
a rewording is kept in both texts or in neither. Winnowing only fills the stretches that would be
left bare, which is why texts that share `SURE_WORDS` words in a row always share a fingerprint.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64_intdigest

from neardup_store.text.shingles import scramble
from neardup_store.text.stems import UNSPACED, stems_of
from neardup_store.text.tokens import Hashes, Tokens

FINGERPRINT_VERSION = 1
SURE_WORDS = 30

_KEPT_OF_256 = 100
_FILLER_WORDS = 8


class Fingerprints(NamedTuple):
    """Sorted and distinct `hashes`; each first stands for the words `positions[i]:ends[i]`."""

    hashes: NDArray[np.int64]
    positions: NDArray[np.intp]
    ends: NDArray[np.intp]


def fingerprints(tokens: Tokens) -> Fingerprints:
    every, at, content, has_unspaced = stems_of(tokens)
    grams = scramble(content[:-2] + content[1:-1] + content[2:])
    kept = (grams.astype(np.uint8) < _KEPT_OF_256).nonzero()[0]
    hashes, firsts, ends = grams[kept], at[kept], at[2:][kept] + 1
    if has_unspaced:  # such a content word is a character and the one after it
        ends += every[ends - 1] & UNSPACED != 0
    if fillers := _fillers(every, firsts, ends):
        places = np.array(list(fillers))
        hashes = np.concatenate((hashes, np.array(list(fillers.values()), dtype=np.uint64)))
        firsts = np.concatenate((firsts, places))
        ends = np.concatenate((ends, places + _FILLER_WORDS))
    signed = hashes.view(np.int64)
    order = signed.argsort(kind="stable")
    ordered = signed[order]
    is_first = np.empty(len(order), dtype=np.bool_)
    is_first[:1] = True
    np.not_equal(ordered[1:], ordered[:-1], out=is_first[1:])
    order = order[is_first]
    return Fingerprints(ordered[is_first], firsts[order], ends[order])


def _fillers(every: Hashes, firsts: NDArray[np.intp], ends: NDArray[np.intp]) -> dict[int, int]:
    """For each window of `SURE_WORDS` words that holds no whole gram, its lowest run, by place."""
    fillers = {}
    size, window = every.itemsize, SURE_WORDS - _FILLER_WORDS + 1
    for before, after in zip([-1, *firsts.tolist()], [*ends.tolist(), len(every) + 1], strict=True):
        if after - before - 2 >= SURE_WORDS:
            bare = every[before + 1 : after - 1].astype("<u8").tobytes()
            starts = range(0, len(bare) - size * (_FILLER_WORDS - 1), size)
            runs = [xxh3_64_intdigest(bare[at : at + size * _FILLER_WORDS]) for at in starts]
            for first in range(len(runs) - window + 1):
                lowest = min(runs[first : first + window])
                fillers[before + 1 + runs.index(lowest, first)] = lowest
    return fillers
