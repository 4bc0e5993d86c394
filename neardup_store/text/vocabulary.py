"""Number the words of many texts at once, so that each distinct word is hashed only once.

Making a Python object of every word, and calling a function on it, is most of the cost of reading
an essay. A hundred essays have ten times as many words as distinct ones.
"""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

Numbers = NDArray[np.intp]

# A word of up to twice so many bytes is compared as two integers.
_HALF = 8
_FIRST_BYTES = np.array([(1 << 8 * count) - 1 for count in range(_HALF + 1)], dtype=np.uint64)
_SPREAD = np.uint64(0x9E3779B97F4A7C15)
_MOST_SLOT_BITS = 16


class Vocabulary:
    """Most words stand in it once, but that is not promised."""

    def __init__(self, words: list[bytes]) -> None:
        self.words = words
        self._values: dict[object, NDArray[np.uint64]] = {}

    def values(self, function: Callable[[bytes], int]) -> NDArray[np.uint64]:
        if function not in self._values:
            found = np.fromiter(map(function, self.words), np.uint64, len(self.words))
            self._values[function] = found
        return self._values[function]


def number_words(texts: Sequence[bytes]) -> tuple[Vocabulary, list[Numbers]]:
    """For each text, the places of its words in the vocabulary. Only spaces separate words."""
    joined = b" ".join([b"", *texts, b" " * 2 * _HALF])
    is_space = np.frombuffer(joined, np.uint8) == ord(" ")
    edges = (is_space[1:] != is_space[:-1]).nonzero()[0] + 1
    starts, ends = edges[::2], edges[1::2]
    models = _models(joined, starts, ends - starts)
    listed = (models == np.arange(len(models))).nonzero()[0]
    places = np.empty_like(models)
    places[listed] = np.arange(len(listed))
    numbers = places[models]
    spans = zip(starts[listed].tolist(), ends[listed].tolist(), strict=True)
    bounds = starts.searchsorted(np.cumsum([0, *(len(text) + 1 for text in texts)])).tolist()
    return (
        Vocabulary([joined[start:end] for start, end in spans]),
        [numbers[bounds[number] : bounds[number + 1]] for number in range(len(texts))],
    )


def _models(joined: bytes, starts: Numbers, lengths: Numbers) -> Numbers:
    """For each word, one that is spelt the same and is its own model."""
    from_each_byte = np.ndarray(len(joined) - _HALF + 1, "<u8", joined, strides=1)
    heads = from_each_byte[starts] & _FIRST_BYTES.take(lengths, mode="clip")
    tails, long = np.zeros_like(heads), (lengths > _HALF).nonzero()[0]
    rest = _FIRST_BYTES.take(lengths[long] - _HALF, mode="clip")
    tails[long] = from_each_byte[starts[long] + _HALF] & rest
    bits = min(_MOST_SLOT_BITS, len(starts).bit_length() + 2)
    slots = ((heads + tails) * _SPREAD >> np.uint64(64 - bits)).view(np.intp)
    # One word wins each slot. Another that is spelt differently stands for itself.
    winners = np.empty(1 << bits, dtype=np.intp)
    winners[slots] = np.arange(len(slots))
    models: Numbers = winners[slots]
    differs = (heads[models] != heads) | (tails[models] != tails) | (lengths >= 2 * _HALF)
    alone = differs.nonzero()[0]
    models[alone] = alone
    return models
