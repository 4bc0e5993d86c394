"""Split a text into normalised words that remember where they stand."""

from functools import cached_property
from itertools import compress

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64_intdigest

from neardup_store.text import characters
from neardup_store.text.characters import code_points_of, role_of, roles_of
from neardup_store.text.normalise import normalise_word

Offsets = NDArray[np.int64]
Hashes = NDArray[np.uint64]

_ASCII = bytes(range(128))
_STAND_INS = {characters.SEPARATOR: b" ", characters.IGNORED: b""}
_MAX_STAND_INS = 30  # each is a pass over the text
_ASCII_IGNORED = b"'`"
_ASCII_FOLD = bytes(
    ord(chr(byte).lower()) if byte < 128 and chr(byte).isalnum() else 32 for byte in range(256)
)


class Tokens:
    """The words of `text`, normalised and as UTF-8.

    Word `i` stands at `text[starts[i]:ends[i]]`. Offsets and hashes are worked out on first use,
    since most documents match nothing and never need their offsets.
    """

    def __init__(
        self, text: str, words: list[bytes], offsets: tuple[Offsets, Offsets] | None = None
    ) -> None:
        self.text = text
        self._words: list[bytes] | None = words
        self._count = len(words)
        self._offsets = offsets

    def __len__(self) -> int:
        return self._count

    @property
    def words(self) -> list[bytes]:
        if self._words is None:
            self._words = _split_ascii(_as_ascii(self.text) or b"")
        return self._words

    def shed_words(self) -> None:
        """Free the words if they are cheap to split again: they take ten times the text's room."""
        if self._offsets is None:
            self._words = None

    @cached_property
    def hashes(self) -> Hashes:
        return np.fromiter(map(xxh3_64_intdigest, self.words), np.uint64, len(self))

    @property
    def starts(self) -> Offsets:
        return self._located()[0]

    @property
    def ends(self) -> Offsets:
        return self._located()[1]

    def select(self, keep: NDArray[np.bool_]) -> "Tokens":
        """The words where `keep` is true, with their offsets into the same text."""
        if keep.all():
            return self
        words = list(compress(self.words, keep.tolist()))
        return Tokens(self.text, words, (self.starts[keep], self.ends[keep]))

    def _located(self) -> tuple[Offsets, Offsets]:
        if self._offsets is None:
            self._offsets = _find_words(self.text)
        return self._offsets


def tokenise(text: str, *, drop_numbers: bool = False) -> Tokens:
    plain = _as_ascii(text)
    if plain is not None:
        tokens = Tokens(text, _split_ascii(plain))
    else:
        starts, ends = _find_words(text)
        spans = zip(starts.tolist(), ends.tolist(), strict=True)
        tokens = Tokens(text, [normalise_word(text[s:e]) for s, e in spans], (starts, ends))
    if drop_numbers:
        is_word = (not _is_number(word) for word in tokens.words)
        return tokens.select(np.fromiter(is_word, np.bool_, len(tokens)))
    return tokens


def _split_ascii(plain: bytes) -> list[bytes]:
    return plain.translate(_ASCII_FOLD, _ASCII_IGNORED).split()


def _as_ascii(text: str) -> bytes | None:
    """The same words in ASCII, if only quotes, dashes and the like lie outside it.

    That is most English prose, and splitting bytes is ten times faster than the general way.
    """
    encoded = text.encode("utf-8", "surrogatepass")
    if len(encoded) == len(text):
        return encoded
    stand_ins: list[tuple[bytes, bytes]] = []
    for character in set(encoded.translate(None, _ASCII).decode("utf-8", "surrogatepass")):
        stand_in = _STAND_INS.get(role_of(character))
        if stand_in is None or len(stand_ins) == _MAX_STAND_INS:
            return None
        stand_ins.append((character.encode("utf-8", "surrogatepass"), stand_in))
    for character_bytes, stand_in in stand_ins:
        encoded = encoded.replace(character_bytes, stand_in)
    return encoded


def _is_number(word: bytes) -> bool:
    return word.isdigit() if word.isascii() else word.decode().isdecimal()


def _find_words(text: str) -> tuple[Offsets, Offsets]:
    roles = roles_of(code_points_of(text))
    positions = np.flatnonzero(roles != characters.IGNORED)
    roles = roles[positions]
    in_word = roles != characters.SEPARATOR
    continues = np.zeros(len(roles) + 1, dtype=np.bool_)
    if len(roles) and roles.max() > characters.LETTER:
        in_word, continues[1:-1] = _join_marks_and_syllables(roles)
    else:
        continues[1:-1] = in_word[1:] & in_word[:-1]
    return positions[in_word & ~continues[:-1]], positions[in_word & ~continues[1:]] + 1


def _join_marks_and_syllables(
    roles: NDArray[np.uint8],
) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which characters are in a word, and which continue the word of the one before."""
    attached = (roles == characters.MARK) | (roles == characters.LINK)
    base = roles[np.maximum.accumulate(np.where(attached, 0, np.arange(len(roles))))]
    in_word = (base == characters.LETTER) | (base == characters.SYLLABLE)
    in_word |= base == characters.PREFIX
    before, after = roles[:-1], roles[1:]
    joined = attached[1:] | ((after == characters.LETTER) & (base[:-1] == characters.LETTER))
    holds_next = (before == characters.PREFIX) | (before == characters.LINK)
    joined |= holds_next & (after == characters.SYLLABLE)
    return in_word, joined & in_word[1:] & in_word[:-1]
