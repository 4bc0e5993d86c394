"""Choose, among the documents that share fingerprints with one, the few worth aligning."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup_store.sketch.fingerprints import Fingerprints

HOLDERS_PER_FINGERPRINT = 32


class Shortlist(NamedTuple):
    keys: list[int]
    truncated: bool


def shortlist(
    own: Fingerprints,
    words: int,
    which: NDArray[np.integer],
    holders: NDArray[np.int64],
    crowd: NDArray[np.integer],
    preferred: NDArray[np.bool_],
    *,
    is_reference: bool,
) -> Shortlist:
    keys, group = np.unique(holders, return_inverse=True)
    evidence = np.bincount(group, 1 / np.maximum(crowd[which], 1) + preferred + is_reference)
    ranked = np.argsort(-evidence)[: np.count_nonzero(evidence > 1)]
    limit = 1000 if is_reference else 8 + words // 100
    return Shortlist(keys[ranked[:limit]].tolist(), len(ranked) > limit)
