"""What the aligner needs to know of texts: their seeds, and the weight of their words.

On one essay, numpy spends its time in starting and not in working. So a profile can hold a stack of
texts, laid end to end, and two stacks are aligned in one go, each text with its opposite number.
"""

from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from neardup_store.align.arrays import Positions, group_bounds
from neardup_store.text.shingles import run_hashes
from neardup_store.text.stems import UNSPACED, Stems, stems_of
from neardup_store.text.tokens import Hashes, Tokens

# Texts begin on a multiple of this, with at least as many blanks around them.
CELL_WORDS = 24

# A key is the text's number in the stack, then a hash, then (while sorting) the seed's place.
_NUMBER_BITS = 4
_PLACE_BITS = 27
_HASH = np.uint64((1 << 64 - _NUMBER_BITS) - (1 << _PLACE_BITS))
STACK_TEXTS = 1 << _NUMBER_BITS

_ANCHOR_DOUBLINGS = 4
_ANCHOR_WORDS = 1 << _ANCHOR_DOUBLINGS
_BARE_WORDS = 5
_UNSPACED_RUN = 4
_STEP = np.uint64(0x9E3779B97F4A7C15)

# What an equal word is worth as evidence. A content word earns more, the less its text repeats it.
_ANY_WORD = 0.3
_CONTENT_WORD = 0.9
_REPEAT = 2.0
_PAGE = 250
_UNSPACED_SCALE = 0.6  # a character says less than a word
# Multiples of this add up exactly, so a text weighs the same anywhere in a stack.
_GRAIN = 2.0**-12


class Side(NamedTuple):
    stems: Stems
    weights: NDArray[np.float64]


class Profile:
    """A seed is two content words that stand close, in either order, or a run of 16 words.

    In a script without spaces, a run of four characters is a seed too.

    `keys` are the distinct seeds. The occurrences of key `k` are `places[bounds[k]:bounds[k + 1]]`,
    and each is a column of `words`: the positions of the two words that it ties.
    """

    def __init__(self, texts: Sequence[Stems]) -> None:
        lengths = np.array([len(text.every) for text in texts])
        room = (lengths // CELL_WORDS + 2) * CELL_WORDS
        self.starts = room.cumsum() - room + CELL_WORDS
        self.stems = np.zeros(room.sum() + CELL_WORDS, dtype=np.uint64)
        spans = [slice(*span) for span in np.array((self.starts, self.starts + lengths)).T.tolist()]
        for span, text in zip(spans, texts, strict=True):
            self.stems[span] = text.every
        numbers = np.arange(len(texts)).repeat([len(text.content) for text in texts])
        at = np.concatenate([text.content_at for text in texts]) + self.starts[numbers]
        content = np.concatenate([text.content for text in texts])

        weights = np.full(len(self.stems), _ANY_WORD)
        weights[at] += _worth(content, numbers, lengths)
        if has_unspaced := any(text.has_unspaced for text in texts):
            weights[self.stems & UNSPACED != 0] *= _UNSPACED_SCALE
        weights = np.rint(weights / _GRAIN) * _GRAIN
        self.weight_through = weights.cumsum()
        self.sides = [Side(text, weights[span]) for span, text in zip(spans, texts, strict=True)]

        seeds = [_pairs(content, at, numbers, reach) for reach in (1, 2)]
        seeds.append(_anchors(self.stems, at, self.starts))
        if has_unspaced:
            seeds.append(_unspaced_runs(self.stems, self.starts))
        hashes, numbers, *words = map(np.concatenate, zip(*seeds, strict=True))
        self.words = np.array(words)
        self.keys, self.bounds, self.places = _grouped(hashes, numbers)


def _grouped(hashes: Hashes, numbers: Positions) -> tuple[Hashes, Positions, Positions]:
    """One plain sort of key and place together is several times faster than an argsort."""
    keys = hashes & _HASH
    keys |= numbers.view(np.uint64) << np.uint64(64 - _NUMBER_BITS)
    keys |= np.arange(len(keys), dtype=np.uint64)
    keys.sort()
    places = keys.view(np.intp) & ((1 << _PLACE_BITS) - 1)
    keys >>= np.uint64(_PLACE_BITS)
    bounds = group_bounds(keys)
    return keys[bounds[:-1]], bounds, places


_Seeds = tuple[Hashes, Positions, Positions, Positions]


def _pairs(content: Hashes, at: Positions, numbers: Positions, reach: int) -> _Seeds:
    left = (numbers[:-reach] == numbers[reach:]).nonzero()[0]
    one, other = content[left], content[left + reach]
    # The smaller stem comes first, so that both texts list a pair's words alike.
    turned = (one > other) * reach
    return one + other, numbers[left], at[left + turned], at[left + reach - turned]


def _anchors(stems: Hashes, at: Positions, starts: Positions) -> _Seeds:
    """One run in eight, for texts that repeat their pairs; and those with an end bare of pairs."""
    runs = stems
    for doubling in range(_ANCHOR_DOUBLINGS):
        runs = runs[: -(1 << doubling)] * _STEP + runs[1 << doubling :]
    is_stop = stems != 0
    last = _ANCHOR_WORDS - 1
    inside = is_stop[:-last] & is_stop[last:]
    is_stop[at] = False
    bare = is_stop[: 1 - _BARE_WORDS].copy()
    for offset in range(1, _BARE_WORDS):
        bare &= is_stop[offset : offset + len(bare)]
    wanted = (runs < 1 << 61) | bare[: len(runs)] | bare[-len(runs) :]
    firsts = (inside & wanted).nonzero()[0]
    return runs[firsts], starts.searchsorted(firsts, "right") - 1, firsts, firsts + last


def _unspaced_runs(stems: Hashes, starts: Positions) -> _Seeds:
    """Only half of the pairs of characters count as content, so a short run may hold no two."""
    is_unspaced = stems & UNSPACED != 0
    last = _UNSPACED_RUN - 1
    firsts = (is_unspaced[:-last] & is_unspaced[last:]).nonzero()[0]
    runs = run_hashes(stems, _UNSPACED_RUN)[firsts]
    return runs, starts.searchsorted(firsts, "right") - 1, firsts, firsts + last


def _worth(content: Hashes, numbers: Positions, lengths: Positions) -> NDArray[np.float64]:
    _, bounds, places = _grouped(content, numbers)
    counts = bounds[1:] - bounds[:-1]
    repeats = np.empty(len(content))
    repeats[places] = (counts - 1).repeat(counts)
    worth: NDArray[np.float64] = _CONTENT_WORD / (
        1 + repeats * (_REPEAT * _PAGE / (lengths + _PAGE))[numbers]
    )
    return worth


_profiles: WeakKeyDictionary[Tokens, Profile] = WeakKeyDictionary()


def profile_of(tokens: Tokens) -> Profile:
    """Of one text, and kept for its next partner."""
    profile = _profiles.get(tokens)
    if profile is None:
        profile = _profiles[tokens] = Profile([stems_of(tokens)])
    return profile
