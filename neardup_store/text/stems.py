"""Words reduced to what survives a change of form. Any change is a new fingerprint version."""

import re

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64_intdigest

from neardup_store.text.characters import PREFIX, SYLLABLE, role_of
from neardup_store.text.shingles import run_hashes, scramble
from neardup_store.text.stopwords import STOP_WORDS
from neardup_store.text.tokens import Hashes, Tokens

# The two lowest bits of a stem say what kind of word it came from.
CONTENT = 1
UNSPACED = 2  # a character or syllable of a script without spaces
_KIND = CONTENT | UNSPACED

# Cutting a word short is crude, but it needs no knowledge of the language.
_STEM_LETTERS = 5
_SHORTEST_STEM = 3
# In normalised spelling, where Cyrillic and Greek vowels that look Latin are Latin.
_ENDING = re.compile("(?:ings?|[aeiouyéийыьюя]{1,2}[dmnsx]?|s)$")
_DIGIT = re.compile("[0-9]")
_MAX_REMEMBERED = 1 << 17


class _Stems(dict[bytes, int]):
    def __missing__(self, word: bytes) -> int:
        if len(self) >= _MAX_REMEMBERED:
            self.clear()
        stem = self[word] = _stem(word)
        return stem


_stems = _Stems()


def stems_of(tokens: Tokens) -> Hashes:
    """One hash for each word, equal for most forms of the word."""
    return np.fromiter(map(_stems.__getitem__, tokens.words), np.uint64, len(tokens))


def content_of(stems: Hashes) -> tuple[NDArray[np.intp], Hashes]:
    """Where the words that carry meaning stand, and a hash of each.

    Scripts without spaces have neither words nor a stop list. There a pair of characters stands in
    for a word and half of the pairs are taken, which is near the share in other languages.
    """
    kinds = stems.astype(np.uint8) & _KIND
    if kinds.max(initial=0) >= UNSPACED:
        paired = np.flatnonzero(kinds[:-1] == UNSPACED)
        pairs = scramble(run_hashes(stems, 2)[paired])
        stems = stems.copy()
        stems[paired] = pairs
        kinds[paired] = pairs & CONTENT
        kinds &= CONTENT
    positions = kinds.nonzero()[0]
    return positions, stems[positions]


def _stem(word: bytes) -> int:
    letters = word.decode()
    if not word.isascii() and role_of(letters[0]) in (SYLLABLE, PREFIX):
        kind = UNSPACED
    elif word in STOP_WORDS or len(word) <= 2 or (len(letters) <= 2 and letters < "\u0900"):
        kind = 0  # from U+0900 on, two characters can be two whole syllables
    else:
        kind = CONTENT
        if not _DIGIT.search(letters):
            word = _without_ending(letters)[:_STEM_LETTERS].encode()
    return xxh3_64_intdigest(word) & ~_KIND | kind


def _without_ending(letters: str) -> str:
    """Drop the endings that would show within the first five letters of a short word."""
    ending = _ENDING.search(letters, _SHORTEST_STEM, 2 * _STEM_LETTERS)
    return letters[: ending.start()] if ending else letters
