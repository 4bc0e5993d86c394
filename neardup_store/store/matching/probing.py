"""Read the holders of many hashes from an index, in whichever way is cheaper for each."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from neardup_store.db.queries import index
from neardup_store.db.queries.index import Integers, Rows
from neardup_store.db.sql import Keys
from neardup_store.sketch.candidates import Postings, Probe

# A hash that only one of so many documents holds is seldom common in the store.
_MIN_BATCH_TO_SWEEP = 100
# From here on, the join's limit for each hash saves more than its descents cost.
_SWEPT_ROWS_PER_HASH = 7
_HASHES_PER_QUERY = 8000


class HashIndex(NamedTuple):
    join: Callable[[Connection, Integers, Integers, Keys | None], Rows]
    sweep: Callable[[Connection, Integers, Keys, int], Rows | None]


BANDS = HashIndex(index.find_band_holders, index.sweep_band_holders)
FINGERPRINTS = HashIndex(index.find_fingerprint_holders, index.sweep_fingerprint_holders)


def look_up(
    connection: Connection,
    searched: HashIndex,
    hashes: Sequence[Integers],
    limit: int,
    *,
    keys: Sequence[int],
) -> Postings:
    """The newest `limit` other holders of each hash. `keys[n]` is the document with `hashes[n]`."""
    probe = Probe(keys, hashes)
    return Postings(probe, other_holders(connection, searched, probe, limit), limit)


def other_holders(
    connection: Connection,
    searched: HashIndex,
    probe: Probe,
    limit: int,
    *,
    scope: Keys | None = None,
    stored: bool = True,
) -> Iterator[Rows]:
    """The rows of the documents outside the probe: for each hash all, or more than `limit`.

    `stored` says whether the probe's own documents are in the index. `scope` has the collections
    to search.
    """
    limits = probe.own_counts * stored + limit + 1
    left = np.ones(len(probe.hashes), dtype=np.bool_)
    if scope is None and len(probe.keys) >= _MIN_BATCH_TO_SWEEP:
        for part in _parts(probe.own_counts == 1):
            most = _SWEPT_ROWS_PER_HASH * len(part)
            swept = searched.sweep(connection, probe.hashes[part], probe.keys, most)
            if swept is None:
                break
            left[part] = False
            yield part[swept[0]], *swept[1:]
    for part in _parts(left):
        slots, *columns = searched.join(connection, probe.hashes[part], limits[part], scope)
        others = ~np.isin(columns[0], probe.keys)
        yield part[slots[others]], *(column[others] for column in columns)


def _parts(chosen: NDArray[np.bool_]) -> list[Integers]:
    slots = np.flatnonzero(chosen)
    return np.array_split(slots, len(slots) // _HASHES_PER_QUERY + 1) if len(slots) else []
