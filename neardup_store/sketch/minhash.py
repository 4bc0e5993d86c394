"""MinHash signatures and their band hashes, for many documents at a time."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64_intdigest

from neardup_store.text.shingles import scramble
from neardup_store.text.tokens import Hashes

Signatures = NDArray[np.uint32]
BandHashes = NDArray[np.int32]

# Shingles permuted in one go: small enough to stay in the processor's cache.
_CHUNK = 1 << 16
_HALF = np.uint64(32)


def sign(shingle_sets: Sequence[Hashes], hashes: int, seed: int) -> Signatures:
    """One row of `hashes` minima for each non-empty array of shingles. Repeats do no harm."""
    minima = np.empty((hashes, len(shingle_sets)), dtype=np.uint32)
    multipliers = _multipliers(hashes, seed)
    first = size = 0
    for last, shingles in enumerate(shingle_sets, start=1):
        size += len(shingles)
        if size >= _CHUNK or last == len(shingle_sets):
            _sign_chunk(shingle_sets[first:last], multipliers, minima[:, first:last])
            first, size = last, 0
    return np.ascontiguousarray(minima.T)


def band_hashes(signatures: Signatures, bands: int, rows: int) -> BandHashes:
    """One hash for each document and band.

    32 bits keep the index small: with 100 million documents stored, chance collisions add about
    one candidate to a search.
    """
    grouped = signatures[:, : bands * rows].reshape(len(signatures), bands, rows)
    combined = np.zeros((len(signatures), bands), dtype=np.uint64)
    for row in range(rows):
        combined = scramble(combined + grouped[:, :, row])
    return (combined >> _HALF).astype(np.uint32).view(np.int32)


def estimate(a: Signatures, b: Signatures) -> NDArray[np.float64]:
    """The share of equal minima, row by row: an unbiased estimate of Jaccard."""
    shares: NDArray[np.float64] = np.count_nonzero(a == b, axis=-1) / a.shape[-1]
    return shares


@lru_cache(maxsize=8)
def _multipliers(hashes: int, seed: int) -> NDArray[np.uint32]:
    # From xxhash, because numpy's random streams may change between its versions.
    drawn = [xxh3_64_intdigest(index.to_bytes(4, "little"), seed) for index in range(hashes)]
    return np.array([value >> 32 | 1 for value in drawn], dtype=np.uint32)


def _sign_chunk(
    shingle_sets: Sequence[Hashes], multipliers: NDArray[np.uint32], out: Signatures
) -> None:
    # Multiplying by an odd number permutes the odd 32-bit numbers. The values are already
    # scrambled, so that alone is as good as a random permutation, at one pass per hash.
    values = (scramble(np.concatenate(shingle_sets)) >> _HALF).astype(np.uint32) | np.uint32(1)
    starts = np.cumsum([0, *map(len, shingle_sets[:-1])])
    step = max(1, _CHUNK // len(values))
    for first in range(0, len(multipliers), step):
        permuted = multipliers[first : first + step, None] * values
        out[first : first + step] = np.minimum.reduceat(permuted, starts, axis=1)
