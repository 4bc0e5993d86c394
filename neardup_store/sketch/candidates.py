"""From the rows that an index returned for a batch to each document's own candidates."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup_store.sketch.scheme import Scheme

Integers = NDArray[np.int64]

# A pair at the threshold falls this far below it about once in two million times.
_STANDARD_ERRORS = 5


class Evidence(NamedTuple):
    """Document `holders[i]` shares hash number `which[i]`; `crowd[j]` documents share hash `j`."""

    which: Integers
    holders: Integers
    crowd: Integers


class Probe:
    """The distinct hashes of a batch of documents, and how many of the batch hold each."""

    def __init__(self, keys: Sequence[int], hashes: Sequence[Integers]) -> None:
        self.keys = np.array(keys, dtype=np.int64)
        self.bounds = np.cumsum([0, *map(len, hashes)])
        self.owners = np.repeat(np.arange(len(keys)), np.diff(self.bounds))
        self.hashes, self.slots, self.own_counts = np.unique(
            np.concatenate(hashes), return_inverse=True, return_counts=True
        )


class Postings:
    """Who holds each hash of a probe. `others` gives (index into its hashes, document outside it).

    A document of the batch sees the documents outside it and those before it in the batch, as if
    they had arrived one by one, and of these the `limit` newest for each hash.
    """

    def __init__(
        self, probe: Probe, others: Iterable[tuple[Integers, Integers]], limit: int
    ) -> None:
        # A row is one integer: its hash's index, then a key or, above all keys, a batch position.
        shift = 62 - len(probe.hashes).bit_length()
        in_batch = 1 << shift - 1
        own_rows = probe.slots << shift | in_batch | probe.owners
        rows = np.concatenate([own_rows, *(slots << shift | keys for slots, keys in others)])
        rows.sort()
        self._ends = np.empty_like(own_rows)
        self._ends[np.argsort(own_rows)] = np.flatnonzero(rows & in_batch)
        slot_starts = np.searchsorted(rows, np.arange(len(probe.hashes)) << shift)
        self._visible = self._ends - slot_starts[probe.slots]
        rows &= in_batch - 1
        rows[self._ends] = probe.keys[probe.owners]

        self.holders: Integers = rows
        self._bounds = probe.bounds.tolist()
        self._limit = limit

    def positions_with_evidence(self) -> list[int]:
        """The documents of the batch, by position, that share any hash with another."""
        running = np.concatenate(([0], np.cumsum(self._visible)))
        positions: list[int] = np.flatnonzero(np.diff(running[self._bounds])).tolist()
        return positions

    def evidence(self, position: int) -> Evidence:
        own = slice(self._bounds[position], self._bounds[position + 1])
        crowd = np.minimum(self._visible[own], self._limit)
        which = np.repeat(np.arange(len(crowd)), crowd)
        rows = np.arange(len(which)) + (self._ends[own] - np.cumsum(crowd))[which]
        return Evidence(which, self.holders[rows], crowd)

    def overflowing(self, position: int) -> int:
        """How many of a document's hashes have more holders than it sees."""
        own = slice(self._bounds[position], self._bounds[position + 1])
        return int(np.count_nonzero(self._visible[own] > self._limit))


def worth_verifying(estimates: NDArray[np.float64], scheme: Scheme) -> NDArray[np.bool_]:
    """False where the estimate rules the pair out, which saves reading a text."""
    error = math.sqrt(scheme.threshold * (1 - scheme.threshold) / scheme.hashes)
    # Near a threshold of 1 the errors are too few to be normally distributed.
    slack = _STANDARD_ERRORS * (error + 1 / scheme.hashes * (scheme.threshold > 0.8))
    return estimates >= scheme.threshold - slack


def recall_suffers(overflowing_bands: int, scheme: Scheme) -> bool:
    """Whether losing this many bands more than doubles the chance of a miss at the threshold."""
    return bool((1 - scheme.threshold**scheme.rows) ** overflowing_bands < 0.5)
