"""What the aligner needs to know of one text, worked out once for all its partners."""

from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from neardup_store.align.arrays import Positions, group_bounds
from neardup_store.text.stems import UNSPACED, Stems, stems_of
from neardup_store.text.tokens import Hashes, Tokens

# How far past the ends of a text the aligner may look.
MARGIN = 6

_ANCHOR_DOUBLINGS = 4
_ANCHOR_WORDS = 1 << _ANCHOR_DOUBLINGS
_STEP = np.uint64(0x9E3779B97F4A7C15)
_PLACE_BITS = np.uint64(27)
_PLACE = np.uint64((1 << 27) - 1)

# What an equal word is worth as evidence. A content word earns more, the less its text repeats it.
_ANY_WORD = 0.3
_CONTENT_WORD = 0.9
_REPEAT = 2.0
_PAGE = 250
_UNSPACED_SCALE = 0.6  # a character says less than a word


class Profile:
    """A text's seeds, and the weight of its words.

    A seed is two content words that stand close, in either order, or a run of 16 words of any
    kind. `keys` are the distinct seeds. The occurrences of key `k` are `places[bounds[k]:
    bounds[k + 1]]`, and each is a column of `words`: the positions of the two words that it ties.
    """

    def __init__(self, stems: Stems) -> None:
        self.length = len(stems.every)
        self.content_at, self.content = stems.content_at, stems.content
        self.stems = np.zeros(self.length + 2 * MARGIN, dtype=np.uint64)
        self.stems[MARGIN:-MARGIN] = stems.every
        self.weight_before = np.zeros(self.length + 1)
        _weights(stems).cumsum(out=self.weight_before[1:])

        keys, self.words = _seeds(stems)
        # One plain sort of key and place together is several times faster than an argsort.
        keys &= ~_PLACE
        keys |= np.arange(len(keys), dtype=np.uint64)
        keys.sort()
        self.places = (keys & _PLACE).view(np.intp)
        keys >>= _PLACE_BITS
        self.bounds = group_bounds(keys)
        self.keys = keys[self.bounds[:-1]]

    def weight_of(self, word: int) -> float:
        return self.weight_before.item(word + 1) - self.weight_before.item(word)


def _seeds(stems: Stems) -> tuple[Hashes, Positions]:
    content, at = stems.content, stems.content_at
    one = np.concatenate((content[:-1], content[:-2]))
    other = np.concatenate((content[1:], content[2:]))
    anchors = stems.every
    for doubling in range(_ANCHOR_DOUBLINGS):
        anchors = anchors[: -(1 << doubling)] * _STEP + anchors[1 << doubling :]
    starts = np.arange(len(anchors))
    words = np.concatenate(
        (at[:-1], at[:-2], starts, at[1:], at[2:], starts + (_ANCHOR_WORDS - 1))
    ).reshape(2, -1)
    # The smaller stem comes first, so that both texts list a pair's words alike.
    pairs = words[:, : len(one)]
    pairs[:] = np.where(one > other, pairs[::-1], pairs)
    return np.concatenate((one + other, anchors)), words


def _weights(stems: Stems) -> NDArray[np.float64]:
    order = stems.content.argsort()
    bounds = group_bounds(stems.content[order])
    counts = bounds[1:] - bounds[:-1]
    per_page = _REPEAT * _PAGE / (len(stems.every) + _PAGE)
    worth = _ANY_WORD + _CONTENT_WORD / (counts * per_page + (1 - per_page))
    weights = np.full(len(stems.every), _ANY_WORD)
    weights[stems.content_at[order]] = worth.repeat(counts)
    if stems.has_unspaced:
        weights[stems.every & UNSPACED != 0] *= _UNSPACED_SCALE
    return weights


_profiles: WeakKeyDictionary[Tokens, Profile] = WeakKeyDictionary()


def profile_of(tokens: Tokens) -> Profile:
    profile = _profiles.get(tokens)
    if profile is None:
        profile = _profiles[tokens] = Profile(stems_of(tokens))
    return profile
