"""Three ways to compare every text with every other.

A pair of texts a < b has the number b(b-1)/2 + a, and a value for every pair is one flat array
in that order.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from neardup_store.sketch.candidates import worth_verifying
from neardup_store.sketch.minhash import Signatures, estimate
from neardup_store.sketch.scheme import Scheme, band_hashes_of, shingles_of, tokens_of
from neardup_store.text.shingles import distinct, jaccard
from neardup_store.text.tokens import Hashes

Pairs = NDArray[np.int64]
Values = NDArray[np.float64]

_BLOCK = 256
_PAIRS_AT_ONCE = 20_000


def pair_count(texts: int) -> int:
    return texts * (texts - 1) // 2


def pair_numbers(a: ArrayLike, b: ArrayLike) -> Pairs:
    low, high = np.minimum(a, b).astype(np.int64), np.maximum(a, b).astype(np.int64)
    numbers: Pairs = high * (high - 1) // 2 + low
    return numbers


def members(pairs: Pairs) -> tuple[Pairs, Pairs]:
    high = ((1 + np.sqrt(1 + 8 * pairs)) // 2).astype(np.int64)
    return pairs - high * (high - 1) // 2, high


def shingle_sets(texts: Sequence[str], scheme: Scheme) -> list[Hashes]:
    return [distinct(shingles_of(tokens_of(text, scheme), scheme)) for text in texts]


def exact_all_pairs(sets: Sequence[Hashes]) -> Values:
    """The Jaccard of every pair, from the product of a sparse text-by-shingle matrix."""
    sizes = np.array([len(shingles) for shingles in sets])
    similarities = np.zeros(pair_count(len(sets)))
    for a, b, shared in _overlaps(np.concatenate(sets), sizes):
        similarities[pair_numbers(a, b)] = shared / (sizes[a] + sizes[b] - shared)
    return similarities


def signature_all_pairs(signatures: Signatures) -> Values:
    """The estimate for every pair."""
    rows = [estimate(signatures[:b], signatures[b]) for b in range(1, len(signatures))]
    return np.concatenate(rows)


def candidates(signatures: Signatures, scheme: Scheme) -> Pairs:
    """The pairs that share a band, in order."""
    hashes = band_hashes_of(signatures, scheme).view(np.uint32)
    buckets = np.arange(scheme.bands, dtype=np.uint64) << np.uint64(32) | hashes
    overlaps = _overlaps(buckets.ravel(), np.full(len(signatures), scheme.bands))
    return np.sort(np.concatenate([pair_numbers(a, b) for a, b, _ in overlaps]))


def plausible(pairs: Pairs, signatures: Signatures, scheme: Scheme) -> Pairs:
    """The candidates that a store would go on to verify."""
    kept = [pairs[:0]]
    for first in range(0, len(pairs), _PAIRS_AT_ONCE):
        some = pairs[first : first + _PAIRS_AT_ONCE]
        a, b = members(some)
        kept.append(some[worth_verifying(estimate(signatures[a], signatures[b]), scheme)])
    return np.concatenate(kept)


def exact_of(pairs: Pairs, sets: Sequence[Hashes]) -> Values:
    """The Jaccard of some pairs, one at a time, as a store verifies them."""
    values = (jaccard(sets[a], sets[b]) for a, b in zip(*members(pairs), strict=True))
    return np.fromiter(values, np.float64, len(pairs))


def _overlaps(keys: Hashes, sizes: Pairs) -> Iterator[tuple[Pairs, Pairs, Pairs]]:
    """(a, b, number of shared keys) for all a < b that share one. Text i has sizes[i] keys."""
    _, columns, holders = np.unique(keys, return_inverse=True, return_counts=True)
    owners = np.repeat(np.arange(len(sizes)), sizes)
    # Most keys belong to one text and cannot add to any pair.
    is_shared = holders[columns] > 1
    owners, columns = owners[is_shared], (np.cumsum(holders > 1) - 1)[columns[is_shared]]
    shape = (len(sizes), max(1, np.count_nonzero(holders > 1)))
    matrix = sparse.csr_array((np.ones(len(owners), np.int32), (owners, columns)), shape=shape)
    transposed = matrix.T.tocsr()
    for first in range(0, len(sizes), _BLOCK):
        block = (matrix[first : first + _BLOCK] @ transposed).tocoo()
        a, b = block.col, block.row + first
        yield a[a < b], b[a < b], block.data[a < b]
