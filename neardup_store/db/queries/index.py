"""Signatures, band hashes and passage fingerprints: filling, searching and emptying them.

A band and its hash travel together as one integer, the band in the upper half.
"""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from neardup_store.db.queries import sweeps
from neardup_store.db.sql import (
    Keys,
    copy_integers,
    copy_rows,
    fetch_packed,
    int_array,
    run,
    unpack,
)

Integers = NDArray[np.int64]
# The columns of the rows that a search finds: the index of the hash that was asked for, the
# document and, of a fingerprint, the context.
Rows = tuple[Integers, ...]


class IndexedDocument(NamedTuple):
    key: int
    collection: int
    id: str
    authors: list[str]
    submitted_at: datetime
    digest: bytes
    ticket: int
    minhash: bytes
    excluded: list[Any] | None
    size: int


def bucket_numbers(band_hashes: NDArray[np.int32]) -> Integers:
    """For an array of documents by bands. They sort as the index does."""
    return _joined(np.arange(band_hashes.shape[1], dtype=np.int64), band_hashes)


def _joined(bands: Integers, hashes: NDArray[np.signedinteger[Any]]) -> Integers:
    return (bands << 32) + hashes + (1 << 31)


def _split(buckets: Integers) -> tuple[NDArray[np.int16], NDArray[np.int32]]:
    return (buckets >> 32).astype(np.int16), ((buckets & 0xFFFFFFFF) - (1 << 31)).astype(np.int32)


def insert_signatures(
    connection: Connection, rows: Iterable[tuple[int, int, bytes, Sequence[Any] | None]]
) -> None:
    types = {"document": "int8", "ticket": "int8", "minhash": "bytea", "excluded": "jsonb"}
    copy_rows(connection, "neardup_store.signatures", types, rows)


def insert_bands(connection: Connection, documents: Integers, buckets: Integers) -> None:
    # In index order, each leaf page is visited once.
    order = np.argsort(buckets, kind="stable")
    band, hashes = _split(buckets[order])
    copy_integers(
        connection, "neardup_store.bands", document=documents[order], hash=hashes, band=band
    )


def insert_fingerprints(
    connection: Connection, documents: Integers, hashes: Integers, contexts: Integers
) -> None:
    order = np.argsort(hashes, kind="stable")
    copy_integers(
        connection,
        "neardup_store.fingerprints",
        document=documents[order],
        hash=hashes[order],
        context=contexts[order].astype(np.int32),
    )


# BETWEEN instead of = keeps ORDER BY alive, which walks the index backwards: newest rows first.
BAND_JOIN = """
    SELECT string_agg(int4send(probe.slot::int - 1) || int8send(found.document), '')
    FROM unnest(%(bands)s::int2[], %(hashes)s::int4[], %(limits)s::int4[])
        WITH ORDINALITY AS probe (band, hash, most, slot)
    CROSS JOIN LATERAL (
        SELECT i.document FROM neardup_store.bands i
        WHERE i.band = probe.band AND i.hash BETWEEN probe.hash AND probe.hash {scope}
        ORDER BY i.hash DESC LIMIT probe.most
    ) found
"""
FINGERPRINT_JOIN = """
    SELECT string_agg(int8send(probe.slot - 1 << 32 | context) || int8send(found.document), '')
    FROM unnest(%(hashes)s::int8[], %(limits)s::int4[]) WITH ORDINALITY AS probe (hash, most, slot)
    CROSS JOIN LATERAL (
        SELECT i.document, i.context FROM neardup_store.fingerprints i
        WHERE i.hash BETWEEN probe.hash AND probe.hash {scope}
        ORDER BY i.hash DESC LIMIT probe.most
    ) found
"""
_IN_SCOPE = """
    AND (SELECT collection FROM neardup_store.documents WHERE key = i.document)
        = ANY(%(collections)s::int[])
"""


def find_band_holders(
    connection: Connection, buckets: Integers, limits: Integers, collections: Keys | None
) -> Rows:
    """The newest holders of each bucket."""
    bands, hashes = _split(buckets)
    packed = _join(connection, BAND_JOIN, collections, bands=bands, hashes=hashes, limits=limits)
    return unpack(packed, 4, 8)


def find_fingerprint_holders(
    connection: Connection, hashes: Integers, limits: Integers, collections: Keys | None
) -> Rows:
    """Some of the newest holders of each fingerprint."""
    packed = _join(connection, FINGERPRINT_JOIN, collections, hashes=hashes, limits=limits)
    slots, contexts, documents = unpack(packed, 4, 4, 8)
    return slots, documents, contexts


def _join(
    connection: Connection, join: str, collections: Keys | None, **arrays: Keys
) -> bytes | None:
    if collections is not None:
        arrays["collections"] = collections
    query = join.format(scope="" if collections is None else _IN_SCOPE)
    parameters = {name: np.asarray(values, dtype=np.int64) for name, values in arrays.items()}
    return fetch_packed(connection, query, **parameters)


def sweep_band_holders(
    connection: Connection, buckets: Integers, own: Keys, most: int
) -> Rows | None:
    """For sorted, distinct buckets: all holders outside `own`, unless there are `most` rows."""
    found = sweeps.sweep_bands(connection, *_split(buckets), own, most)
    return found and (np.searchsorted(buckets, _joined(found[0], found[1])), found[2])


def sweep_fingerprint_holders(
    connection: Connection, hashes: Integers, own: Keys, most: int
) -> Rows | None:
    found = sweeps.sweep_fingerprints(connection, hashes, own, most)
    return found and (np.searchsorted(hashes, found[0]), *found[1:])


def load_signatures(
    connection: Connection, keys: Integers, length: int
) -> tuple[Integers, NDArray[np.uint32]]:
    """(document, signature). After a reindex has begun, those of another length are left out."""
    query = """
        SELECT string_agg(int8send(document) || minhash, '') FROM neardup_store.signatures
        WHERE document = ANY(%(keys)s) AND octet_length(minhash) = %(size)s
    """
    packed = fetch_packed(connection, query, keys=keys, size=4 * length)
    rows = np.frombuffer(packed or b"", dtype=[("key", ">i8"), ("minhash", "<u4", length)])
    return rows["key"].astype(np.int64), rows["minhash"]


def find_places(connection: Connection, keys: Keys) -> tuple[Integers, ...]:
    """(document, collection, time of hand-in in microseconds since 1970), in the order of keys."""
    query = """
        SELECT string_agg(int8send(key) || int8send(collection) || int8send(
            (extract(epoch FROM submitted_at) * 1000000)::int8), '' ORDER BY key)
        FROM neardup_store.documents WHERE key = ANY(%(keys)s::int8[])
    """
    packed = fetch_packed(connection, query, keys=np.asarray(keys, dtype=np.int64))
    return unpack(packed, 8, 8, 8)


def find_by_authors(
    connection: Connection, keys: Keys, authors: Sequence[str]
) -> list[tuple[int, int, list[str]]]:
    """(document, collection, authors) for those of `keys` that have one of these authors."""
    query = """
        SELECT key, collection, authors FROM neardup_store.documents
        WHERE key = ANY(%(keys)s::int8[]) AND authors <> '{}' AND EXISTS (
            SELECT FROM unnest(authors) AS author WHERE author = ANY(%(authors)s::text[]))
    """
    rows = run(connection, query, keys=int_array(keys), authors=list(authors))
    return [(key, collection, names) for key, collection, names in rows]


def load_indexed(connection: Connection, keys: Keys) -> list[IndexedDocument]:
    query = """
        SELECT d.key, d.collection, d.id, d.authors, d.submitted_at, d.digest,
               s.ticket, s.minhash, s.excluded, octet_length(t.body)
        FROM neardup_store.signatures s
        JOIN neardup_store.documents d ON d.key = s.document
        JOIN neardup_store.texts t ON t.document = s.document
        WHERE s.document = ANY(%(keys)s::int8[])
    """
    return [IndexedDocument(*row) for row in run(connection, query, keys=int_array(keys))]


def load_tickets(connection: Connection, keys: Keys) -> dict[int, int]:
    """The ticket under which each indexed document was indexed."""
    query = """
        SELECT document, ticket FROM neardup_store.signatures
        WHERE document = ANY(%(keys)s::int8[])
    """
    return {key: ticket for key, ticket in run(connection, query, keys=int_array(keys))}


def delete_by_hashes(
    connection: Connection, keys: Keys, buckets: Integers, fingerprints: Integers
) -> None:
    """Take documents out of the index, given every distinct hash that they have in it."""
    bands, hashes = _split(buckets)
    documents = int_array(keys)
    statement = """
        DELETE FROM neardup_store.bands WHERE ctid = ANY(ARRAY(
            SELECT found.ctid
            FROM unnest(%(bands)s::int2[], %(hashes)s::int4[]) AS gone (band, hash)
            CROSS JOIN LATERAL (
                SELECT i.ctid FROM neardup_store.bands i
                WHERE i.band = gone.band AND i.hash = gone.hash
                  AND i.document = ANY(%(keys)s::int8[]) OFFSET 0
            ) found
        )) AND document = ANY(%(keys)s::int8[])
    """
    run(connection, statement, bands=int_array(bands), hashes=int_array(hashes), keys=documents)
    statement = """
        DELETE FROM neardup_store.fingerprints
        WHERE hash = ANY(%(hashes)s::int8[]) AND document = ANY(%(keys)s::int8[])
    """
    run(connection, statement, hashes=int_array(fingerprints), keys=documents)
    _delete_from(connection, "signatures", documents)


def delete_by_scan(connection: Connection, keys: Keys) -> None:
    """Take documents out of the index without knowing their hashes, by reading all of it."""
    for table in ("bands", "fingerprints", "signatures"):
        _delete_from(connection, table, int_array(keys))


def _delete_from(connection: Connection, table: str, keys: str) -> None:
    statement = f"DELETE FROM neardup_store.{table} WHERE document = ANY(%(keys)s::int8[])"
    run(connection, statement, keys=keys)


def empty_index(connection: Connection) -> None:
    tables = "neardup_store.signatures, neardup_store.bands, neardup_store.fingerprints"
    run(connection, f"TRUNCATE {tables}")
