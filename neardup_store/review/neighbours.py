"""Find the pairs of a class that share reworded text, which fingerprints miss.

Changing every fourth word breaks nearly every fingerprint, but leaves many runs of three words.
Runs that hardly anybody else in the class has, and that stand close together, are no chance.
"""

from collections.abc import Sequence

import numpy as np

from neardup_store.review.papers import Paper
from neardup_store.text.shingles import run_hashes
from neardup_store.text.stems import stems_of

_RUN_WORDS = 3
_MOST_HOLDERS = 3
# So many runs must lie within so many words.
_RUNS = 7
_WITHIN_WORDS = 70
# A shared run is one number: its pair above these bits, and its place in the first text in them.
_PLACE_BITS = 32
_PLACE = (1 << _PLACE_BITS) - 1


def close_pairs(papers: Sequence[Paper]) -> list[tuple[int, int]]:
    """By their places in `papers`, the earlier first."""
    if len(papers) < 2:
        return []
    runs = [run_hashes(stems_of(paper.tokens).every, _RUN_WORDS) for paper in papers]
    hashes = np.concatenate(runs)
    owners = np.arange(len(papers)).repeat(list(map(len, runs)))
    places = np.concatenate([np.arange(len(own)) for own in runs])
    order = hashes.argsort(kind="stable")
    hashes, owners = hashes[order], owners[order]
    is_new = np.ones(len(order), dtype=np.bool_)
    is_new[1:] = (hashes[1:] != hashes[:-1]) | (owners[1:] != owners[:-1])
    hashes, owners, places = hashes[is_new], owners[is_new], places[order[is_new]]
    is_rare = hashes.searchsorted(hashes, "right") - hashes.searchsorted(hashes) <= _MOST_HOLDERS

    rows = []
    for step in range(1, _MOST_HOLDERS):
        at = ((hashes[step:] == hashes[:-step]) & is_rare[step:]).nonzero()[0]
        rows.append(((owners[at] * len(papers) + owners[at + step]) << _PLACE_BITS) + places[at])
    shared = np.sort(np.concatenate(rows))
    # A phrase that two share word for word counts once for every three of its words.
    shared = shared[(np.diff(shared, prepend=-2) > 1) | ((shared & _PLACE) % _RUN_WORDS == 0)]
    if len(shared) < _RUNS:
        return []
    is_dense = shared[_RUNS - 1 :] - shared[: 1 - _RUNS] <= _WITHIN_WORDS
    pairs = np.unique(shared[_RUNS - 1 :][is_dense] >> _PLACE_BITS).tolist()
    return [divmod(pair, len(papers)) for pair in pairs]
