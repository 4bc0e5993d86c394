"""Text that much of a class shares, such as the prompt or a quoted reading."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup_store.text.shingles import distinct, run_hashes
from neardup_store.text.tokens import Tokens

RUN_WORDS = 8
# Fewer than this are a group that copied, not a class that was handed a text.
MIN_DOCUMENTS = 5
MIN_FRACTION = 0.05


class CommonText(NamedTuple):
    text: str
    documents: int


def common_spans(texts: Sequence[Tokens]) -> list[list[tuple[int, int]]]:
    """For each text, the code-point spans of its common parts."""
    return [
        [(int(t.starts[first]), int(t.ends[last - 1])) for first, last in _stretches(holders)]
        for t, holders in zip(texts, _holders(texts), strict=True)
    ]


def common_passages(texts: Sequence[Tokens]) -> list[CommonText]:
    found = {}
    for t, holders in zip(texts, _holders(texts), strict=True):
        for first, last in _stretches(holders):
            text = t.text[t.starts[first] : t.ends[last - 1]]
            found[text] = int(holders[first:last].max())
    return sorted(map(CommonText._make, found.items()), key=lambda common: -common.documents)


def _holders(texts: Sequence[Tokens]) -> list[NDArray[np.intp]]:
    runs = [run_hashes(t.hashes, RUN_WORDS) for t in texts]
    every = np.sort(np.concatenate([np.empty(0, np.uint64), *map(distinct, runs)]))
    counts = [every.searchsorted(r, "right") - every.searchsorted(r) for r in runs]
    return [c * (c >= max(MIN_DOCUMENTS, MIN_FRACTION * len(texts))) for c in counts]


def _stretches(holders: NDArray[np.intp]) -> list[tuple[int, int]]:
    if not holders.any():
        return []
    covered = np.convolve(holders, np.ones(RUN_WORDS)) > 0
    edges = np.flatnonzero(np.diff(covered, prepend=False, append=False)).tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
