"""The candidate join for a large batch: one pass along an index instead of a descent a hash.

It is three times cheaper, but can bound only its total. Past that bound it answers None.
"""

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from neardup_store.db.sql import Integers, Keys, fetch_packed, unpack

# A sweep reads the batch's own rows too, and counts them, but does not send them back.
_SWEEP = """
    SELECT CASE WHEN count(*) < %(most)s::int8 THEN coalesce(
        string_agg({columns}, '') FILTER (WHERE document <> ALL(%(own)s)), '')
    END FROM ({rows} LIMIT %(most)s::int8) found
"""
BAND_SWEEP = _SWEEP.format(
    columns="int4send(band) || int4send(hash) || int8send(document)",
    rows="""
        SELECT i.* FROM unnest(%(bands)s, %(firsts)s, %(lasts)s) AS probe (band, first, last)
        CROSS JOIN LATERAL (
            SELECT * FROM neardup_store.bands
            WHERE band = probe.band AND hash = ANY((%(hashes)s)[probe.first:probe.last]) OFFSET 0
        ) i
    """,
)
FINGERPRINT_SWEEP = _SWEEP.format(
    columns="int8send(hash) || int8send(document) || int4send(context)",
    rows="SELECT * FROM neardup_store.fingerprints WHERE hash = ANY(%(hashes)s)",
)


def sweep_bands(
    connection: Connection,
    bands: NDArray[np.int16],
    hashes: NDArray[np.int32],
    own: Keys,
    most: int,
) -> tuple[Integers, ...] | None:
    """(band, hash, document) for every holder outside `own`. `bands` must be sorted."""
    distinct, firsts, counts = np.unique(bands, return_index=True, return_counts=True)
    packed = fetch_packed(
        connection,
        BAND_SWEEP,
        bands=distinct,
        firsts=(firsts + 1).astype(np.int32),
        lasts=(firsts + counts).astype(np.int32),
        hashes=hashes,
        own=np.asarray(own, dtype=np.int64),
        most=most,
    )
    return None if packed is None else unpack(packed, 4, 4, 8)


def sweep_fingerprints(
    connection: Connection, hashes: Integers, own: Keys, most: int
) -> tuple[Integers, ...] | None:
    """(hash, document, context) for every holder outside `own`."""
    own = np.asarray(own, dtype=np.int64)
    packed = fetch_packed(connection, FINGERPRINT_SWEEP, hashes=hashes, own=own, most=most)
    return None if packed is None else unpack(packed, 8, 8, 4)
