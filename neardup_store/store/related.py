"""The stored documents most like a given one, found through the indexes and scored exactly."""

from collections.abc import Callable
from contextlib import nullcontext

import numpy as np
from sqlalchemy import Connection

from neardup_store.db.queries import collections, documents, index, locks
from neardup_store.db.queries.index import Integers
from neardup_store.db.queries.work import Claim
from neardup_store.errors import UsageError
from neardup_store.sketch.scheme import Scheme
from neardup_store.store.lookup import require_document
from neardup_store.store.pairing import may_be_source
from neardup_store.store.partners import read_scored
from neardup_store.store.results import Related
from neardup_store.store.schemes import working_scheme
from neardup_store.store.search import load_parties
from neardup_store.store.sketching import Entry, Party, load_rules, sketch
from neardup_store.text.shingles import jaccard

MAX_TOP = 1000
_HOLDERS_PER_HASH = 300
_CANDIDATES_PER_RESULT = 10
_MIN_CANDIDATES = 400

Visible = Callable[[str], bool]


def similar(
    connection: Connection, collection: str, document_id: str, top: int, visible: Visible | None
) -> list[Related]:
    """`visible` narrows the collections that may be named."""
    if not 1 <= top <= MAX_TOP:
        raise UsageError(f"top must be from 1 to {MAX_TOP}, not {top}")
    locks.share_index(connection)
    scheme = working_scheme(connection)
    home, stored = require_document(connection, collection, document_id)
    text = documents.load_texts(connection, [stored.key]).get(stored.key)
    if text is None:
        return []
    claim = Claim(stored.key, 0, home.key, stored.id, [], stored.submitted_at, stored.digest)
    rules = {home.key: load_rules(connection, home, scheme)}
    entries = sketch([(claim, text)], rules, scheme).entries
    return most_similar(connection, entries[0], scheme, top, visible) if entries else []


def most_similar(
    connection: Connection, entry: Entry, scheme: Scheme, top: int, visible: Visible | None = None
) -> list[Related]:
    """Whoever shares a band, and whoever shares the most fingerprints, ranked by exact Jaccard."""
    wanted = max(_MIN_CANDIDATES, _CANDIDATES_PER_RESULT * top)
    limits = np.full(len(entry.buckets), _HOLDERS_PER_HASH)
    holders = [index.find_band_holders(connection, entry.buckets, limits, None)[1]]
    if entry.fingerprints is not None:
        marks = entry.fingerprints.hashes
        limits = np.full(len(marks), _HOLDERS_PER_HASH)
        holders.append(index.find_fingerprint_holders(connection, marks, limits, None)[1])
    keys = {
        key for found in holders for key in _most_often(connection, entry, found, visible, wanted)
    }
    parties = list(load_parties(connection, sorted(keys)).values())
    # A book shares many fingerprints by sheer size, but its size also bounds its Jaccard.
    parties = _without_hopeless(entry, parties, top)
    scores = [
        (jaccard(entry.scored.shingles, scored.shingles), party)
        for party, scored in read_scored(lambda: nullcontext(connection), parties, scheme)
    ]
    scores.sort(key=lambda scored: (-scored[0], scored[1].key))
    best = [(score, party) for score, party in scores[:top] if score > 0]
    titles = documents.load_titles(connection, [party.key for _, party in best])
    return [Related(p.collection.name, p.id, titles.get(p.key), score) for score, p in best]


def _most_often(
    connection: Connection, entry: Entry, holders: Integers, visible: Visible | None, wanted: int
) -> list[int]:
    keys, counts = np.unique(holders[holders != entry.party.key], return_counts=True)
    homes, present = index.find_collections_of(connection, keys)
    own = entry.party.collection
    allowed = [
        key
        for key, row in collections.load_collections(connection, np.unique(homes)).items()
        if (row.key == own.key or may_be_source(row, own))
        and (visible is None or visible(row.name))
    ]
    eligible = np.isin(keys, present[np.isin(homes, allowed)])
    ranked = np.argsort(-counts[eligible], kind="stable")[:wanted]
    chosen: list[int] = keys[eligible][ranked].tolist()
    return chosen


def _without_hopeless(entry: Entry, parties: list[Party], top: int) -> list[Party]:
    """Drop the texts over a hundred times as long, unless they are needed to fill the list."""
    fitting = [party for party in parties if party.size <= 100 * entry.party.size]
    return fitting if len(fitting) >= top else parties
