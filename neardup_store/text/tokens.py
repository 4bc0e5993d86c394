"""Split a text into normalised words that remember where they stand."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from xxhash import xxh3_64_intdigest

from neardup_store.text import characters
from neardup_store.text.characters import beyond_ascii, code_points_of, role_of, roles_of
from neardup_store.text.normalise import normalise_word
from neardup_store.text.vocabulary import Numbers, Vocabulary, number_words

Offsets = NDArray[np.int64]
Hashes = NDArray[np.uint64]

_STAND_INS = {characters.SEPARATOR: b" ", characters.IGNORED: b""}
_MAX_STAND_INS = 30  # each is a pass over the text
# The arrays for so much text still fit the processor's cache.
_CHARACTERS_AT_ONCE = 250_000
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
        self,
        text: str,
        words: list[bytes] | tuple[Vocabulary, Numbers],
        offsets: tuple[Offsets, Offsets] | None = None,
    ) -> None:
        if isinstance(words, list):
            self.words = words
            words = Vocabulary(words), np.arange(len(words))
        self.text = text
        self._vocabulary, self._numbers = words
        self._offsets = offsets

    def __len__(self) -> int:
        return len(self._numbers)

    @cached_property
    def words(self) -> list[bytes]:
        return list(map(self._vocabulary.words.__getitem__, self._numbers.tolist()))

    @property
    def hashes(self) -> Hashes:
        return self.hashed_by(xxh3_64_intdigest)

    def hashed_by(self, function: Callable[[bytes], int]) -> Hashes:
        return self._vocabulary.values(function)[self._numbers]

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
        return Tokens(*self.parts_where(keep))

    def parts_where(
        self, keep: NDArray[np.bool_]
    ) -> tuple[str, tuple[Vocabulary, Numbers], tuple[Offsets, Offsets]]:
        """What the selected words are made from."""
        offsets = self.starts[keep], self.ends[keep]
        return self.text, (self._vocabulary, self._numbers[keep]), offsets

    def _located(self) -> tuple[Offsets, Offsets]:
        if self._offsets is None:
            self._offsets = _find_words(self.text)
        return self._offsets


def tokenise(text: str, *, drop_numbers: bool = False) -> Tokens:
    plain = _as_ascii(text)
    tokens = _in_any_script(text) if plain is None else Tokens(text, _folded(plain).split())
    return _without_numbers(tokens) if drop_numbers else tokens


def tokenise_all(texts: Iterable[str], *, drop_numbers: bool = False) -> Iterator[Tokens]:
    """As `tokenise` on each. For many essays it takes half the time and a tenth of the room."""
    for chunk in _chunks(texts):
        plain = list(map(_as_ascii, chunk))
        vocabulary, numbers = number_words([_folded(text or b"") for text in plain])
        for text, found, own in zip(chunk, plain, numbers, strict=True):
            tokens = _in_any_script(text) if found is None else Tokens(text, (vocabulary, own))
            yield _without_numbers(tokens) if drop_numbers else tokens


def _chunks(texts: Iterable[str]) -> Iterator[Sequence[str]]:
    chunk, size = [], 0
    for text in texts:
        chunk.append(text)
        if (size := size + len(text)) >= _CHARACTERS_AT_ONCE:
            yield chunk
            chunk, size = [], 0
    if chunk:
        yield chunk


def _in_any_script(text: str) -> Tokens:
    starts, ends = _find_words(text)
    spans = zip(starts.tolist(), ends.tolist(), strict=True)
    return Tokens(text, [normalise_word(text[s:e]) for s, e in spans], (starts, ends))


def _without_numbers(tokens: Tokens) -> Tokens:
    return tokens.select(tokens.hashed_by(_is_number) == 0)


def _folded(plain: bytes) -> bytes:
    return plain.translate(_ASCII_FOLD, _ASCII_IGNORED)


def _as_ascii(text: str) -> bytes | None:
    """The same words in ASCII, if only quotes, dashes and the like lie outside it.

    That is most English prose, and splitting bytes is ten times faster than the general way.
    """
    encoded = text.encode("utf-8", "surrogatepass")
    if len(encoded) == len(text):
        return encoded
    stand_ins: list[tuple[bytes, bytes]] = []
    for character in set(beyond_ascii(encoded)):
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
