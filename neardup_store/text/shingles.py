"""Overlapping runs of words or characters, each as one 64-bit hash."""

import numpy as np

from neardup_store.text.characters import code_points_of
from neardup_store.text.tokens import Hashes, Tokens

_STEP = np.uint64(0x9E3779B97F4A7C15)
_SCRAMBLE = np.uint64(0xD6E8FEB86659FD93)
_HALF = np.uint64(32)


def scramble(values: Hashes) -> Hashes:
    """A one-to-one mix after which every bit depends on every input bit."""
    mixed = values ^ (values >> _HALF)
    for _ in range(2):
        mixed *= _SCRAMBLE
        mixed ^= mixed >> _HALF
    return mixed


def run_hashes(units: Hashes, size: int) -> Hashes:
    """One hash for each run of `size` units, in text order; none if there are fewer units."""
    count = len(units) - size + 1
    if count <= 0:
        return np.empty(0, dtype=np.uint64)
    combined = units[:count].copy()
    for offset in range(1, size):
        combined *= _STEP
        combined += units[offset : offset + count]
    return combined


def word_shingles(tokens: Tokens, size: int) -> Hashes:
    return _shingles(tokens.hashes, size)


def character_shingles(tokens: Tokens, size: int, *, spaces: bool) -> Hashes:
    joined = (b" " if spaces else b"").join(tokens.words).decode()
    return _shingles(scramble(code_points_of(joined).astype(np.uint64)), size)


def distinct(hashes: Hashes) -> Hashes:
    """Sorted and without repeats. `np.unique` is several times slower on arrays of essay size."""
    ordered = np.sort(hashes)
    first = np.ones(len(ordered), dtype=np.bool_)
    np.not_equal(ordered[1:], ordered[:-1], out=first[1:])
    return ordered[first]


def shared_count(a: Hashes, b: Hashes) -> int:
    """The size of the intersection of two results of `distinct`."""
    if len(a) > len(b):
        a, b = b, a
    if 16 * len(a) < len(b):  # an essay and a book
        return int(np.count_nonzero(b.take(b.searchsorted(a), mode="clip") == a))
    merged = np.concatenate((a, b))
    merged.sort()
    return int(np.count_nonzero(merged[1:] == merged[:-1]))


def jaccard(a: Hashes, b: Hashes) -> float:
    """Exact Jaccard of two results of `distinct`. Two empty sets share nothing."""
    shared = shared_count(a, b)
    return shared / (len(a) + len(b) - shared) if shared else 0.0


def _shingles(units: Hashes, size: int) -> Hashes:
    # A text shorter than one shingle is its own single shingle, so that it equals itself.
    return run_hashes(units, max(1, min(size, len(units))))
