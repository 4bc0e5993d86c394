"""Ask the indexes who shares hashes with each document of a batch."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cache, partial

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from neardup_store.align.shortlist import HOLDERS_PER_FINGERPRINT
from neardup_store.db.queries import collections, index, locks, matches
from neardup_store.db.queries.collections import CollectionRow
from neardup_store.db.queries.index import Integers
from neardup_store.db.sql import Keys
from neardup_store.sketch.candidates import Postings, Probe, distinct_integers
from neardup_store.sketch.contexts import find_echoes
from neardup_store.store.matching.pairing import comparable, may_pair
from neardup_store.store.matching.probing import BANDS, FINGERPRINTS, other_holders
from neardup_store.store.matching.sketching import Batch, Entry, Party, signature_from

# A book that arrives late must find every essay that copied one of its pages.
_HOLDERS_FOR_A_REFERENCE = 1000
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)


class Holders:
    """What must be known of thousands of holders to rank only those that may be matched."""

    def __init__(
        self,
        connection: Connection,
        seen: Sequence[Integers],
        own: Sequence[Party],
        visible: Callable[[str], bool] | None = None,
    ) -> None:
        """`visible` narrows the collections whose documents are allowed."""

        @cache
        def keys() -> Integers:
            return distinct_integers(np.concatenate(seen))

        self._keys = np.empty(0, dtype=np.int64)
        self._collections: list[CollectionRow] = []
        self._allowed: dict[int, NDArray[np.bool_]] = {}
        self._visible = visible or (lambda _: True)
        if visible or collections.any_restricts_pairs(connection):
            self._keys, homes, self._times = index.find_places(connection, keys())
            present, self._home_numbers = np.unique(homes, return_inverse=True)
            loaded = collections.load_collections(connection, present)
            self._collections = [loaded[key] for key in present.tolist()]
        self._references = np.array([row.reference for row in self._collections], dtype=np.bool_)

        self._by_author: dict[tuple[int, str], list[int]] = defaultdict(list)
        if authors := {author for party in own for author in party.authors}:
            written = index.find_by_authors(connection, keys(), list(authors))
            written += [(party.key, party.collection.key, party.authors) for party in own]
            for key, collection, names in written:
                for name in names:
                    self._by_author[collection, name].append(key)

    def allowed(self, party: Party, holders: Integers) -> NDArray[np.bool_] | None:
        """Which of `holders` the party may be matched with; None if all."""
        allowed = None
        if self._collections:
            own = party.collection
            if own.key not in self._allowed:
                rules = [(may_pair(own, row), may_pair(row, own)) for row in self._collections]
                seen = [[self._visible(row.name)] for row in self._collections]
                self._allowed[own.key] = np.array(rules) & seen
            rows, stored = self._find(holders)
            time = (party.submitted_at - _EPOCH) // timedelta(microseconds=1)
            times = self._times[rows]
            is_later = (times > time) | ((times == time) & (holders > party.key))
            allowed = self._allowed[own.key][self._home_numbers[rows], is_later * 1] | ~stored
        if party.authors:
            own_work = [self._by_author[party.collection.key, name] for name in party.authors]
            by_others = ~np.isin(holders, np.concatenate(own_work))
            allowed = by_others if allowed is None else allowed & by_others
        return allowed

    def are_references(self, holders: Integers) -> NDArray[np.bool_]:
        if not self._collections:
            return np.zeros(len(holders), dtype=np.bool_)
        rows, stored = self._find(holders)
        return np.asarray(self._references[self._home_numbers[rows]] & stored)

    def _find(self, holders: Integers) -> tuple[Integers, NDArray[np.bool_]]:
        """Each holder's row, and whether it is stored: the other documents of a check are not."""
        rows = np.minimum(np.searchsorted(self._keys, holders), len(self._keys) - 1)
        return rows, self._keys[rows] == holders


@dataclass
class Findings:
    """`former` lists, by key, the partners of matches that wait to be verified anew."""

    bands: Postings
    fingerprints: Postings | None
    echoes: Postings | None
    holders: Holders
    former: dict[int, list[int]]
    any_reference: bool


def search(connection: Connection, batch: Batch, *, stored: bool = True) -> Findings:
    """For a stored batch, call this in a transaction that began after the batch was indexed.

    Of two documents that are indexed at the same moment, at least one then sees the other.
    """
    locks.share_index(connection)
    entries = batch.entries
    own = [entry.party for entry in entries]
    scope = _scope(connection, {party.collection.key: party.collection for party in own}.values())

    keys = [party.key for party in own]
    find = partial(other_holders, connection, scope=scope, stored=stored)
    probe, limit = Probe(keys, [entry.buckets for entry in entries]), 2 * batch.scheme.max_matches
    bands = Postings(probe, find(BANDS, probe, limit), limit)
    seen, passages, echoes = [bands.holders], None, None
    if marks := [entry.fingerprints.hashes for entry in entries if entry.fingerprints is not None]:
        probe, limit = Probe(keys, marks), _holder_limit(entries)
        rows = list(find(FINGERPRINTS, probe, limit))
        passages = Postings(probe, rows, limit)
        echoes = find_echoes(probe, [entry.contexts for entry in entries], rows, limit)
        seen.append(passages.holders)

    former = defaultdict(list)
    for pair in matches.find_pairs(connection, keys, stale_only=True):
        former[pair.a].append(pair.b)
        former[pair.b].append(pair.a)
    holders = Holders(connection, seen, own)
    any_reference = collections.any_reference(connection)
    return Findings(bands, passages, echoes, holders, dict(former), any_reference)


def load_parties(connection: Connection, keys: Keys) -> dict[int, Party]:
    """Those of the documents that are in the index."""
    rows = index.load_indexed(connection, keys) if len(keys) else []
    if not rows:
        return {}
    homes = collections.load_collections(connection, list({row.collection for row in rows}))
    return {
        row.key: Party(
            row.key,
            row.ticket,
            homes[row.collection],
            row.id,
            row.authors,
            row.submitted_at,
            row.digest,
            row.excluded or (),
            signature_from(row.minhash),
            row.size,
        )
        for row in rows
        if row.collection in homes
    }


def _holder_limit(entries: Sequence[Entry]) -> int:
    if any(entry.party.collection.reference for entry in entries):
        return _HOLDERS_FOR_A_REFERENCE
    return HOLDERS_PER_FINGERPRINT


def _scope(connection: Connection, own: Iterable[CollectionRow]) -> list[int] | None:
    """The collections to search, so that others do not use up a bucket's limit; None for all."""
    own = list(own)
    if any(row.compare_with is None for row in own):
        return None
    others = collections.load_collections(connection).values()
    return [other.key for other in others if any(comparable(row, other) for row in own)]
