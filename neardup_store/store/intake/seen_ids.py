"""Remember the ids of a long input in twelve bytes each."""

from collections import defaultdict

import numpy as np
from xxhash import xxh3_128_digest

_BYTES = 12
_RECENT = 300
# Adding to a sorted array copies all of it, which takes its room twice.
_PARTS = 64


class SeenIds:
    def __init__(self) -> None:
        self._parts: dict[int, _Marks] = defaultdict(_Marks)

    def add(self, document_id: str) -> bool:
        """Returns whether the id is new."""
        digest = xxh3_128_digest(document_id.encode())
        # numpy drops the zero bytes at the end of a string.
        return self._parts[digest[-1] % _PARTS].add(digest[:_BYTES].rstrip(b"\0"))


class _Marks:
    def __init__(self) -> None:
        self._recent: set[bytes] = set()
        self._sorted = np.empty(0, dtype=f"S{_BYTES}")

    def add(self, mark: bytes) -> bool:
        if mark in self._recent or self._is_sorted_in(mark):
            return False
        self._recent.add(mark)
        if len(self._recent) >= _RECENT:
            marks = np.array(sorted(self._recent), dtype=self._sorted.dtype)
            self._sorted = np.insert(self._sorted, self._sorted.searchsorted(marks), marks)
            self._recent.clear()
        return True

    def _is_sorted_in(self, mark: bytes) -> bool:
        if not len(self._sorted):
            return False
        place = int(self._sorted.searchsorted(mark))
        return place < len(self._sorted) and bool(self._sorted.item(place) == mark)
