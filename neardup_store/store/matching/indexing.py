"""Put documents into the indexes, and take them out again."""

from collections.abc import Sequence

import numpy as np
from sqlalchemy import Connection

from neardup_store.db.database import atomic
from neardup_store.db.queries import documents, index, locks, reviews, work
from neardup_store.db.queries.index import Integers
from neardup_store.db.queries.scheme import read_scheme
from neardup_store.sketch.fingerprints import fingerprints
from neardup_store.sketch.scheme import Scheme, band_hashes_of
from neardup_store.store.matching.reviewing import note_removal
from neardup_store.store.matching.sketching import Batch, Scored, signature_from
from neardup_store.store.schemes import reproducible

# Working out a document's hashes takes about as long as scanning the rows of this many others.
_SCANNED_FOR_ONE = 20
_MIN_REMOVED_BY_SCAN = 2000
_BYTES_REHASHED_AT_ONCE = 5_000_000


@atomic
def add_to_index(connection: Connection, batch: Batch) -> None:
    """Index what is not indexed yet. Entries whose ticket has gone are dropped from the batch."""
    locks.share_index(connection)
    current = work.lock_current(connection, batch.tickets)
    batch.entries = [entry for entry in batch.entries if entry.party.key in current]
    indexed = index.load_tickets(connection, list(current))
    new = [entry for entry in batch.entries if entry.party.key not in indexed]
    if not new:
        return
    parties = [entry.party for entry in new]
    index.insert_signatures(
        connection,
        (
            (p.key, p.ticket, p.signature.astype("<u4").tobytes(), p.excluded or None)
            for p in parties
        ),
    )
    keys = np.array([party.key for party in parties], dtype=np.int64)
    index.insert_bands(connection, *_rows(keys, [entry.buckets for entry in new]))
    if marks := [entry.fingerprints.hashes for entry in new if entry.fingerprints is not None]:
        contexts = np.concatenate([entry.contexts for entry in new])
        index.insert_fingerprints(connection, *_rows(keys, marks), contexts)


def _rows(keys: Integers, hashes: Sequence[Integers]) -> tuple[Integers, Integers]:
    return np.repeat(keys, list(map(len, hashes))), np.concatenate(hashes)


def remove_from_index(connection: Connection, keys: Sequence[int], *, rehash: bool = True) -> None:
    """Needs the results lock. The time taken follows the number of `keys`, not the store's size.

    Only where the hashes cannot be worked out again, as without `rehash`, is the index scanned.
    """
    locks.lock_index(connection)
    enough = _SCANNED_FOR_ONE * len(keys)
    if len(keys) > _MIN_REMOVED_BY_SCAN and documents.count_up_to(connection, enough) < enough:
        index.delete_by_scan(connection, keys)
        reviews.mark_everything_due(connection)
        return
    indexed = index.load_indexed(connection, keys)
    stored = read_scheme(connection)
    scheme = reproducible(stored) if stored and rehash else None
    if indexed and scheme is None:
        index.delete_by_scan(connection, keys)
    while indexed and scheme:
        part, size = [], 0
        while indexed and size < _BYTES_REHASHED_AT_ONCE:
            part.append(indexed.pop())
            size += part[-1].size
        _remove_by_hashes(connection, part, scheme)


def _remove_by_hashes(
    connection: Connection, indexed: Sequence[index.IndexedDocument], scheme: Scheme
) -> None:
    keys = [document.key for document in indexed]
    signatures = np.stack([signature_from(document.minhash) for document in indexed])
    buckets = index.bucket_numbers(band_hashes_of(signatures, scheme))
    marks = [np.empty(0, dtype=np.int64)]
    if scheme.passages:
        texts = documents.load_texts(connection, keys)
        read = Scored.of_all([(texts[d.key], d.excluded) for d in indexed], scheme)
        marks += (fingerprints(scored.tokens).hashes for scored in read)
    index.delete_by_hashes(connection, keys, np.unique(buckets), np.unique(np.concatenate(marks)))
    note_removal(connection, np.concatenate(marks))
