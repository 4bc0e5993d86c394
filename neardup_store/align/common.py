"""Text that much of a class shares, such as the prompt or a quoted reading."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup_store.align.arrays import among, runs_of
from neardup_store.text.shingles import distinct, run_hashes
from neardup_store.text.tokens import Hashes, Tokens

_RUN_WORDS = 8
_FEWEST_DOCUMENTS = 5


class CommonText(NamedTuple):
    text: str
    documents: int


class _Stretch(NamedTuple):
    """Words that are all in common runs. `holders` has the number of texts with each run."""

    tokens: Tokens
    first: int
    end: int
    runs: Hashes
    holders: NDArray[np.intp]

    def span(self) -> tuple[int, int]:
        return int(self.tokens.starts[self.first]), int(self.tokens.ends[self.end - 1])


def common_passages(texts: Sequence[Tokens]) -> list[CommonText]:
    """Each common passage once, in its fullest wording; the most widely held first."""
    stretches = [stretch for found in _stretches(texts) for stretch in found]
    # Of two equally full wordings, the shorter has less of its writer's own in between.
    stretches.sort(key=lambda stretch: (-stretch.holders.sum(), stretch.end - stretch.first))
    listed: set[int] = set()
    passages = []
    for stretch in stretches:
        runs = set(stretch.runs.tolist())
        if 2 * len(runs - listed) > len(runs):
            listed |= runs
            text = stretch.tokens.text[slice(*stretch.span())]
            passages.append(CommonText(text, int(np.median(stretch.holders))))
    return sorted(passages, key=lambda passage: -passage.documents)


def _much_of(documents: int) -> float:
    """A fifth of a class, and less of a large one. Fewer are a group that copied."""
    return max(_FEWEST_DOCUMENTS, min(documents / 5, 15 + documents / 20))


def _stretches(texts: Sequence[Tokens]) -> Iterator[list[_Stretch]]:
    runs = [run_hashes(tokens.hashes, _RUN_WORDS) for tokens in texts]
    every = np.concatenate([np.empty(0, np.uint64), *map(distinct, runs)])
    common, holders = np.unique(every, return_counts=True)
    widely_held = holders >= _much_of(len(texts))
    common, holders = common[widely_held], holders[widely_held]
    for tokens, own in zip(texts, runs, strict=True):
        is_common = among(own, common)
        found = []
        if is_common.any():
            for first, end in runs_of(np.convolve(is_common, np.ones(_RUN_WORDS)) > 0):
                shared = own[first:end][is_common[first:end]]
                counts = holders[common.searchsorted(shared)]
                found.append(_Stretch(tokens, first, end, shared, counts))
        yield found
