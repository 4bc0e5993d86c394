"""Words reduced to what survives a change of form. Any change is a new fingerprint version."""

import re
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64_intdigest

from neardup_store.text.characters import PREFIX, SYLLABLE, role_of
from neardup_store.text.shingles import run_hashes, scramble
from neardup_store.text.stopwords import STOP_WORDS
from neardup_store.text.tokens import Hashes, Tokens
from neardup_store.text.word_cache import WordCache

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


class Stems(NamedTuple):
    """A hash for `every` word, equal for most of its forms, and the words that carry meaning."""

    every: Hashes
    content_at: NDArray[np.intp]
    content: Hashes
    has_unspaced: bool


_known: WeakKeyDictionary[Tokens, Stems] = WeakKeyDictionary()


def stems_of(tokens: Tokens) -> Stems:
    """Worked out once, for the fingerprints and the aligner alike."""
    stems = _known.get(tokens)
    if stems is None:
        stems = _known[tokens] = _with_content(tokens.hashed_by(_stem_of))
    return stems


def _with_content(every: Hashes) -> Stems:
    """Scripts without spaces have neither words nor a stop list.

    There a pair of characters stands in for a word and half of the pairs are taken, which is near
    the share in other languages.
    """
    kinds, units = every.astype(np.uint8) & _KIND, every
    has_unspaced = bool(np.count_nonzero(kinds >= UNSPACED))
    if has_unspaced:
        paired = np.flatnonzero(kinds[:-1] == UNSPACED)
        pairs = scramble(run_hashes(every, 2)[paired])
        units = every.copy()
        units[paired] = pairs
        kinds[paired] = pairs & CONTENT
        kinds &= CONTENT
    positions = kinds.view(np.bool_).nonzero()[0]
    return Stems(every, positions, units[positions], has_unspaced)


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


_stem_of = WordCache(_stem).__getitem__
