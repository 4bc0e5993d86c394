"""The stored documents most like a given one, found through the indexes and scored exactly.

Far below the threshold, a quarter of the most similar essays share no hash with the given one.
They do share some with its neighbours, so the search goes on from the best that it has found.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries import documents, locks, paging
from neardup_store.db.queries.index import Integers
from neardup_store.errors import UsageError
from neardup_store.results import Related
from neardup_store.sketch.fingerprints import fingerprints
from neardup_store.sketch.scheme import Scheme
from neardup_store.store.lookup import require_document
from neardup_store.store.matching.probing import BANDS, FINGERPRINTS, HashIndex, look_up
from neardup_store.store.matching.scored_texts import read_scored
from neardup_store.store.matching.search import Holders, load_parties
from neardup_store.store.matching.sketching import (
    Entry,
    Party,
    Scored,
    sketch_as_newest,
)
from neardup_store.store.schemes import working_scheme
from neardup_store.text.shingles import jaccard

MAX_TOP = 1000
# How many related documents the gate names for one that it admits.
RECOMMENDATIONS = 5
_HOLDERS_PER_HASH = 300
_MOST_PROBES = 2000
_HOPS = 2
_NEIGHBOURS_PER_HOP = 10
_TEXTS_PER_ROUND = 300
_BYTES_PER_ROUND = 4_000_000
# Against 1 for a fingerprint of the document itself.
_NEIGHBOURS_VOTE = 0.15
_BANDS_VOTE = 2.0

Visible = Callable[[str], bool]


class _Found(NamedTuple):
    jaccard: float
    party: Party
    scored: Scored


@atomic
def similar(
    connection: Connection,
    collection: str,
    document_id: str,
    top: int,
    visible: Visible | None = None,
    *,
    quick: bool = False,
) -> list[Related]:
    """`visible` narrows the collections that may be named. `quick` stops after the first round."""
    if not 1 <= top <= MAX_TOP:
        raise UsageError(f"top must be from 1 to {MAX_TOP}, not {top}")
    locks.share_index(connection)
    scheme = working_scheme(connection)
    home, stored = require_document(connection, collection, document_id)
    text = documents.load_texts(connection, [stored.key]).get(stored.key)
    if text is None:
        return []
    structure = documents.load_structures(connection, [stored.key]).get(stored.key, ())
    entries = sketch_as_newest(connection, home, stored.key, text, structure, scheme).entries
    if not entries:
        return []
    search = _Search(connection, entries[0], scheme, top, visible)
    search.start()
    if not quick:
        for _ in range(_HOPS if scheme.passages else 0):
            search.hop()
        search.fill()
    best = search.best[:top]
    titles = documents.load_titles(connection, [party.key for _, party, _ in best])
    return [Related(p.collection.name, p.id, titles.get(p.key), score) for score, p, _ in best]


class _Search:
    """Rounds of voting by shared hashes, each followed by scoring those with the most votes."""

    def __init__(
        self,
        connection: Connection,
        entry: Entry,
        scheme: Scheme,
        top: int,
        visible: Visible | None,
    ) -> None:
        self.best: list[_Found] = []
        self._connection, self._entry, self._scheme, self._top = connection, entry, scheme, top
        self._visible = visible
        self._per_round = max(_TEXTS_PER_ROUND, 2 * top)
        self._votes: dict[int, float] = {}
        self._tried = {entry.party.key}
        self._hopped_from: set[int] = set()

    def start(self) -> None:
        self._vote(BANDS, self._entry.buckets, _BANDS_VOTE)
        if self._entry.fingerprints is not None:
            # They are in the order of their hash, so this is an even sample.
            self._vote(FINGERPRINTS, self._entry.fingerprints.hashes[:_MOST_PROBES], 1.0)
        self._score(self._leaders())

    def hop(self) -> None:
        fresh = [found for found in self.best if found.party.key not in self._hopped_from]
        for _, party, scored in fresh[:_NEIGHBOURS_PER_HOP]:
            self._hopped_from.add(party.key)
            hashes = fingerprints(scored.tokens).hashes[: _MOST_PROBES // _NEIGHBOURS_PER_HOP]
            self._vote(FINGERPRINTS, hashes, _NEIGHBOURS_VOTE)
        self._score(self._leaders())

    def fill(self) -> None:
        """Where the indexes gave few, spend a round on the document's own collection."""
        if len(self._tried) <= self._per_round * _HOPS:
            home = self._entry.party.collection.key
            keys = paging.list_first_keys(self._connection, home, self._per_round + 1)
            self._score([key for key in keys if key not in self._tried])

    def _vote(self, searched: HashIndex, hashes: Integers, weight: float) -> None:
        own = [self._entry.party.key]
        found = look_up(self._connection, searched, [hashes], _HOLDERS_PER_HASH, keys=own)
        holders = found.evidence(0).holders
        for key, count in Counter(holders.tolist()).items():
            self._votes[key] = self._votes.get(key, 0) + weight * count

    def _leaders(self) -> list[int]:
        """The untried documents with the most votes, among those that may be named."""
        keys, own = np.array(sorted(self._votes.keys() - self._tried), np.int64), self._entry.party
        allowed = Holders(self._connection, [keys], [own], self._visible).allowed(own, keys)
        eligible: list[int] = (keys if allowed is None else keys[allowed]).tolist()
        return sorted(eligible, key=lambda key: -self._votes[key])[: self._per_round]

    def _score(self, keys: Sequence[int]) -> None:
        self._tried.update(keys)
        own, kept = self._entry.scored.shingles, self._top + _HOPS * _NEIGHBOURS_PER_HOP
        parties = self._affordable(load_parties(self._connection, keys))
        read = read_scored(self._connection, parties, self._scheme)
        for party, scored in read:
            if score := jaccard(own, scored.shingles):
                self.best.append(_Found(score, party, scored))
        self.best = sorted(self.best, key=lambda found: (-found.jaccard, found.party.key))[:kept]

    def _affordable(self, parties: dict[int, Party]) -> list[Party]:
        """A book has many votes by sheer size, so they count in proportion to it."""
        own, chosen, size = self._entry.party.size, list[Party](), 0
        for party in sorted(
            parties.values(),
            key=lambda p: -self._votes.get(p.key, _NEIGHBOURS_VOTE) / (own + p.size),
        ):
            size += party.size
            if size > _BYTES_PER_ROUND and max(len(chosen), len(self.best)) >= self._top:
                break
            chosen.append(party)
        return chosen
