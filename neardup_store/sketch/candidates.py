"""From the rows that an index returned for a batch to each document's own candidates."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup_store.sketch.scheme import Scheme
from neardup_store.text.shingles import distinct

Integers = NDArray[np.int64]

# A pair at the threshold falls this far below it about once in two million times.
_STANDARD_ERRORS = 5
_ROWS_AT_ONCE = 500_000


class Evidence(NamedTuple):
    """Document `holders[i]` shares hash number `which[i]`; `crowd[j]` documents share hash `j`."""

    which: Integers
    holders: Integers
    crowd: Integers

    def only(self, rows: NDArray[np.bool_] | None) -> "Evidence":
        return self if rows is None else Evidence(self.which[rows], self.holders[rows], self.crowd)


class Probe:
    """The distinct hashes of a batch of documents, and how many of the batch hold each."""

    def __init__(self, keys: Sequence[int] | Integers, hashes: Sequence[Integers]) -> None:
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

    def __init__(self, probe: Probe, others: Iterable[Sequence[Integers]], limit: int) -> None:
        # A row is one integer: its hash's index, then a key or, above all keys, a batch position.
        shift = 62 - len(probe.hashes).bit_length()
        in_batch = 1 << shift - 1
        own_rows = probe.slots << shift | in_batch | probe.owners
        rows = np.concatenate([own_rows, *(slots << shift | keys for slots, keys, *_ in others)])
        rows.sort()
        self._ends = np.empty_like(own_rows)
        self._ends[np.argsort(own_rows)] = np.flatnonzero(rows & in_batch)
        slot_starts = np.searchsorted(rows, np.arange(len(probe.hashes)) << shift)
        self._visible = self._ends - slot_starts[probe.slots]
        rows &= in_batch - 1
        rows[self._ends] = probe.keys[probe.owners]

        self.holders: Integers = rows
        self._owners, self._bounds = probe.owners, probe.bounds.tolist()
        self._limit = limit

    def positions_with_evidence(self) -> list[int]:
        """The documents of the batch, by position, that share any hash with another."""
        running = np.concatenate(([0], np.cumsum(self._visible)))
        positions: list[int] = np.flatnonzero(np.diff(running[self._bounds])).tolist()
        return positions

    def evidence(self, position: int) -> Evidence:
        return self._evidence(slice(self._bounds[position], self._bounds[position + 1]))

    def pairs(self) -> tuple[Integers, Integers]:
        """(position, holder) for each document and all that it sees, in the order of holders."""
        count = len(self._bounds) - 1
        step = max(1, _ROWS_AT_ONCE // self._limit)
        found = [np.empty(0, dtype=np.int64)]
        for first in range(0, len(self._owners), step):
            which, holders, _ = self._evidence(slice(first, first + step))
            found.append(distinct_integers(holders * count + self._owners[first + which]))
        holders, positions = np.divmod(distinct_integers(np.concatenate(found)), count)
        return positions, holders

    def overflowing(self) -> list[int]:
        """For each document, how many of its hashes have more holders than it sees."""
        owners = self._owners[self._visible > self._limit]
        counts: list[int] = np.bincount(owners, minlength=len(self._bounds) - 1).tolist()
        return counts

    def _evidence(self, own: slice) -> Evidence:
        crowd = np.minimum(self._visible[own], self._limit)
        which = np.repeat(np.arange(len(crowd)), crowd)
        rows = np.arange(len(which)) + (self._ends[own] - np.cumsum(crowd))[which]
        return Evidence(which, self.holders[rows], crowd)


def distinct_integers(numbers: Integers) -> Integers:
    """Sorted as if they had no sign, so negative ones come last."""
    return distinct(numbers.view(np.uint64)).view(np.int64)


def worth_verifying(estimates: NDArray[np.float64], scheme: Scheme) -> NDArray[np.bool_]:
    """False where the estimate rules the pair out, which saves reading a text."""
    error = math.sqrt(scheme.threshold * (1 - scheme.threshold) / scheme.hashes)
    # Near a threshold of 1 the errors are too few to be normally distributed.
    slack = _STANDARD_ERRORS * (error + 1 / scheme.hashes * (scheme.threshold > 0.8))
    return estimates >= scheme.threshold - slack


def recall_suffers(overflowing_bands: int, scheme: Scheme) -> bool:
    """Whether losing this many bands more than doubles the chance of a miss at the threshold."""
    return bool((1 - scheme.threshold**scheme.rows) ** overflowing_bands < 0.5)
