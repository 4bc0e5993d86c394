"""Drop the band candidates that their signatures rule out, before anything else of them is read.

In a large store nearly every essay shares a band with dozens of others by chance.
"""

from collections import defaultdict

import numpy as np

from neardup_store.db.database import Place, within
from neardup_store.db.queries import index, locks
from neardup_store.sketch.candidates import Postings, worth_verifying
from neardup_store.sketch.minhash import estimate
from neardup_store.store.matching.sketching import Batch

# The signatures of so many pairs fit the processor's cache.
_PAIRS_AT_ONCE = 1000
_SIGNATURES_AT_ONCE = 5000


def screen(place: Place, batch: Batch, postings: Postings) -> dict[int, list[int]]:
    """The candidates that are left, by the position of an entry, in the order of their keys."""
    positions, holders = postings.pairs()
    keys = np.array([entry.party.key for entry in batch.entries])
    own = np.stack([entry.party.signature for entry in batch.entries])
    candidates: dict[int, list[int]] = defaultdict(list)
    distinct, firsts = np.unique(holders, return_index=True)
    bounds = [*firsts[::_SIGNATURES_AT_ONCE].tolist(), len(holders)]
    for number in range(len(bounds) - 1):
        wanted = distinct[number * _SIGNATURES_AT_ONCE :][:_SIGNATURES_AT_ONCE]
        known, signatures = keys, own
        if len(outside := wanted[~np.isin(wanted, keys)]):
            with within(place) as connection:
                locks.share_index(connection)
                stored = index.load_signatures(connection, outside, batch.scheme.hashes)
            known, signatures = np.concatenate((keys, stored[0])), np.concatenate((own, stored[1]))
        order = known.argsort()
        for first in range(bounds[number], bounds[number + 1], _PAIRS_AT_ONCE):
            part = slice(first, min(first + _PAIRS_AT_ONCE, bounds[number + 1]))
            ours, theirs = positions[part], holders[part]
            rows = order.take(known.searchsorted(theirs, sorter=order), mode="clip")
            estimates = estimate(own[ours], signatures[rows])
            kept = (known[rows] == theirs) & worth_verifying(estimates, batch.scheme)
            for position, key in zip(ours[kept].tolist(), theirs[kept].tolist(), strict=True):
                candidates[position].append(key)
    return candidates
