"""Find, from fingerprints alone, the documents with which one may share a long stretch.

A lead is a chain of shared fingerprints that stand close together. A fingerprint weighs less the
more documents hold it. So a new document can only weaken the leads between others, and only a
deletion can strengthen them: that is what keeps the work for each small.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup_store.align.arrays import Mask, Positions, among
from neardup_store.sketch.fingerprints import Fingerprints

Integers = NDArray[np.int64]

# The holders of a fingerprint are known up to this number. Beyond it, it is `crowded`.
CROWD = 64

# The weight of a fingerprint that up to so many documents hold.
_HOLDERS = np.array([2, 4, 12, 32, CROWD])
_WEIGHTS = np.array([9, 6, 4, 3, 2, 0])
_CHAIN_WEIGHT = 18
_CHAIN_WORDS = 24
_CHAIN_GAP = 45
# A lead is exclusive if this share of its fingerprints, or so many, have at most so many outsiders.
_PRIVATE = 0.3
_MANY_PRIVATE = 5
_OUTSIDERS = 1


class Holders(NamedTuple):
    """Document `keys[i]` holds a text's fingerprint number `which[i]`.

    `counts` has the number of holders of each fingerprint, the text itself included. Crowded
    fingerprints have no rows.
    """

    which: Positions
    keys: Integers
    counts: Positions

    @property
    def crowded(self) -> Mask:
        return self.counts > CROWD


class Holdings:
    """Who holds each of the sorted `hashes`: document `keys[i]` holds `hashes[slots[i]]`."""

    def __init__(self, hashes: Integers, slots: Integers, keys: Integers) -> None:
        self._hashes, self._keys = hashes, keys[slots.argsort(kind="stable")]
        self._counts = np.bincount(slots, minlength=len(hashes))
        self._starts = self._counts.cumsum() - self._counts

    def holders(self, key: int, own: Integers) -> Holders:
        """For the document `key`, whose fingerprints are `own`."""
        slots = self._hashes.searchsorted(own)
        counts = self._counts[slots]
        known = counts * (counts <= CROWD)
        which = np.arange(len(own)).repeat(known)
        keys = self._keys[
            np.arange(len(which)) + (self._starts[slots] - known.cumsum() + known)[which]
        ]
        others = keys != key
        return Holders(which[others], keys[others], counts)

    def left(self, removed: Positions) -> tuple[Integers, Integers]:
        """Each hash has lost so many holders. Returns the known ones, and those that gain."""
        is_known = self._counts <= CROWD
        is_heavier = weights_of(self._counts) > weights_of(self._counts + removed)
        is_heavier &= self._counts > 1
        known, heavier = (self._keys[rows.repeat(self._counts)] for rows in (is_known, is_heavier))
        return np.unique(known), np.unique(heavier)


class Lead(NamedTuple):
    """`which` numbers the fingerprints of the chains that lead to one document."""

    weight: int
    which: Positions


def weights_of(counts: Positions) -> Positions:
    weights: Positions = _WEIGHTS[_HOLDERS.searchsorted(counts)]
    return weights


def as_if_rare(usable: Mask) -> Positions:
    return np.where(usable, _WEIGHTS[0], 0)


def find_leads(
    own: Fingerprints, which: Positions, keys: Integers, weights: Positions
) -> dict[int, Lead]:
    """By key. `weights` has one for each fingerprint of the text; those with 0 are ignored."""
    usable = weights[which] > 0
    which, keys = which[usable], keys[usable]
    if len(which) * _WEIGHTS[0] < _CHAIN_WEIGHT:
        return {}
    order = np.lexsort((own.positions[which], keys))
    which, keys = which[order], keys[order]
    firsts, ends = own.positions[which], own.ends[which]
    begins = np.ones(len(which) + 1, dtype=np.bool_)
    begins[1:-1] = (keys[1:] != keys[:-1]) | (firsts[1:] - ends[:-1] > _CHAIN_GAP)
    bounds = begins.nonzero()[0]
    totals = np.add.reduceat(weights[which], bounds[:-1])
    strong = (totals >= _CHAIN_WEIGHT) & (
        ends[bounds[1:] - 1] - firsts[bounds[:-1]] >= _CHAIN_WORDS
    )
    leads: dict[int, Lead] = {}
    for chain in strong.nonzero()[0].tolist():
        key, rows = keys.item(bounds[chain]), which[bounds[chain] : bounds[chain + 1]]
        earlier = leads.get(key, Lead(0, rows[:0]))
        weight = earlier.weight + totals.item(chain)
        leads[key] = Lead(weight, np.concatenate((earlier.which, rows)))
    return leads


def lead_between(own: Fingerprints, other: Fingerprints, weights: Positions) -> Lead | None:
    """The lead to `other`, if the fingerprints that the two share form a chain in both texts."""
    if not len(other.hashes):
        return None
    theirs = np.minimum(other.hashes.searchsorted(own.hashes), len(other.hashes) - 1)
    ours = (other.hashes[theirs] == own.hashes).nonzero()[0]
    theirs, nobody = theirs[ours], np.zeros(len(ours), dtype=np.int64)
    mirrored = Fingerprints(other.hashes[theirs], other.positions[theirs], other.ends[theirs])
    if not find_leads(mirrored, np.arange(len(ours)), nobody, weights[ours]):
        return None
    return find_leads(own, ours, nobody, weights).get(0)


def are_exclusive(own: Fingerprints, holders: Holders, leads: Sequence[Lead]) -> Mask:
    """For each lead, whether some of its fingerprints are held by hardly anybody but its group.

    The group are those who hold over half of the lead. The other leads run through a text that many
    have excerpts of, and reading those many would only confirm it.
    """
    keys, rows = np.unique(holders.keys, return_inverse=True)
    used, columns = np.unique(np.concatenate([lead.which for lead in leads]), return_inverse=True)
    chains = np.zeros((len(leads), len(used)), dtype=np.float32)
    chains[np.arange(len(leads)).repeat([len(lead.which) for lead in leads]), columns] = 1
    held = np.zeros((len(keys), len(used)), dtype=np.float32)
    inside = among(holders.which, used)
    held[rows[inside], used.searchsorted(holders.which[inside])] = 1

    groups = (2 * chains @ held.T > chains.sum(axis=1, keepdims=True)).astype(np.float32)
    outsiders = (1 - groups) @ held
    is_private = outsiders <= _OUTSIDERS + groups.sum(axis=1, keepdims=True) // 4
    private = (is_private * chains).sum(axis=1)
    starts = np.sort(own.positions[holders.crowded])
    extents = [(own.positions[lead.which[0]], own.ends[lead.which[-1]]) for lead in leads]
    crowded = np.diff(starts.searchsorted(extents))[:, 0]
    exclusive: Mask = private >= np.clip(
        _PRIVATE * (chains.sum(axis=1) + crowded), 2, _MANY_PRIVATE
    )
    return exclusive
