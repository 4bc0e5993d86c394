"""What the aligner needs to know of one text, worked out once for all its partners."""

from functools import cached_property
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from neardup_store.text.shingles import run_hashes
from neardup_store.text.stems import content_of, stems_of
from neardup_store.text.tokens import Hashes, Tokens

Positions = NDArray[np.intp]
Mask = NDArray[np.bool_]
_Number = TypeVar("_Number", np.uint64, np.intp)

ANCHOR_WORDS = 8
_PAIR_REACH = 2
_PAGE = 250


class Lookup(NamedTuple):
    """Sorted hashes, and the word that each stands for."""

    keys: Hashes
    positions: Positions


class Profile:
    def __init__(self, tokens: Tokens) -> None:
        self.words = tokens.hashes
        self.stems = stems_of(tokens)
        self.content_at, self.content = content_of(self.stems)

    def __len__(self) -> int:
        return len(self.words)

    @cached_property
    def anchors(self) -> Lookup:
        """Every run of `ANCHOR_WORDS` words. Equal runs are in text order."""
        keys = run_hashes(self.words, ANCHOR_WORDS)
        order = keys.argsort(kind="stable")
        return Lookup(keys[order], order)

    @cached_property
    def pairs(self) -> Lookup:
        """Different content words that stand close, in either order. Two positions for each."""
        index = np.arange(len(self.content))
        steps = range(1, _PAIR_REACH + 1)
        left = np.concatenate([index[:-step] for step in steps])
        right = np.concatenate([index[step:] for step in steps])
        one, other = self.content[left], self.content[right]
        keys = one + other
        order = keys.argsort()
        order = order[(one != other)[order]]
        # The smaller stem comes first, so that both texts list a pair's words alike.
        first = np.where(one < other, left, right)
        both = np.array((first[order], (left + right - first)[order]))
        return Lookup(keys[order], self.content_at[both])

    def content_in(self, span: range) -> tuple[Positions, Hashes]:
        first, end = self.content_at.searchsorted((span.start, span.stop)).tolist()
        return self.content_at[first:end], self.content[first:end]

    def unlinked(self, span: range, linked: Positions) -> tuple[Positions, Hashes]:
        """The content words of the span, without those at `linked`, which lie within it."""
        at, stems = self.content_in(span)
        is_free = np.ones(len(span), dtype=np.bool_)
        is_free[linked - span.start] = False
        keep = is_free[at - span.start]
        return at[keep], stems[keep]

    def commonness(self, stems: Hashes, apart_from: Hashes | None = None) -> NDArray[np.float64]:
        """About how many more of each stem a page of this text has: besides one, or besides these."""
        here = 1 if apart_from is None else _counts(stems, np.sort(apart_from))
        return (_counts(stems, self._sorted_content) - here) * (_PAGE / (len(self) + _PAGE))

    @cached_property
    def _sorted_content(self) -> Hashes:
        return np.sort(self.content)


def _counts(values: Hashes, ordered: Hashes) -> Positions:
    return ordered.searchsorted(values, "right") - ordered.searchsorted(values)


_profiles: WeakKeyDictionary[Tokens, Profile] = WeakKeyDictionary()


def profile_of(tokens: Tokens) -> Profile:
    profile = _profiles.get(tokens)
    if profile is None:
        profile = _profiles[tokens] = Profile(tokens)
    return profile


def among(values: NDArray[_Number], ordered: NDArray[_Number]) -> Mask:
    """`np.isin` for a sorted second array, and many times faster on arrays of essay size."""
    if not len(ordered):
        return np.zeros(len(values), dtype=np.bool_)
    found: Mask = ordered.take(ordered.searchsorted(values), mode="clip") == values
    return found


def runs_of(mask: Mask) -> list[tuple[int, int]]:
    """(first, end) of each stretch of true values."""
    padded = np.zeros(len(mask) + 2, dtype=np.bool_)
    padded[1:-1] = mask
    edges = (padded[1:] != padded[:-1]).nonzero()[0].tolist()
    return list(zip(edges[::2], edges[1::2], strict=True))
