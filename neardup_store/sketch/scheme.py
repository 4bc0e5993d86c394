"""Everything that decides a hash or a match. A store has one scheme and keeps it in a table."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from neardup_store.errors import UsageError
from neardup_store.sketch import minhash
from neardup_store.sketch.banding import MIN_HASHES, bands_needed, choose_bands
from neardup_store.text.shingles import character_shingles, word_shingles
from neardup_store.text.tokens import Hashes, Tokens, tokenise, tokenise_all

MIN_THRESHOLD = 0.2
MAX_HASHES = 4096
_MAX_SHINGLE_SIZE = 64
_SHINGLE = re.compile(r"(word|char|char-nospace):([1-9][0-9]?)")


@dataclass(frozen=True, kw_only=True)
class Scheme:
    """How texts are hashed and which pairs count.

    `shingle` is `word:K`, `char:K` or `char-nospace:K`. `bands` and `rows` left at 0 are chosen
    for recall at the threshold. Texts under `min_words` words are `too_short`. A document keeps
    its `max_matches` strongest matches.
    """

    shingle: str = "word:3"
    threshold: float = 0.5
    bands: int = 0
    rows: int = 0
    drop_numbers: bool = False
    passages: bool = True
    min_words: int = 20
    max_matches: int = 100
    seed: int = 1

    def __post_init__(self) -> None:
        shingle = _SHINGLE.fullmatch(self.shingle)
        if not shingle or int(shingle[2]) > _MAX_SHINGLE_SIZE:
            raise UsageError(
                f"the shingle {self.shingle!r} is not word:K, char:K or char-nospace:K "
                f"with K from 1 to {_MAX_SHINGLE_SIZE}"
            )
        if not MIN_THRESHOLD <= self.threshold <= 1:
            raise UsageError(
                f"the threshold must be from {MIN_THRESHOLD} to 1.0, not {self.threshold}"
            )
        if self.min_words < 1 or self.max_matches < 1:
            raise UsageError("min_words and max_matches must be at least 1")
        if not 0 <= self.seed < 1 << 63:
            raise UsageError(f"the seed must be from 0 to 2^63 - 1, not {self.seed}")
        self._settle_bands()

    def _settle_bands(self) -> None:
        bands, rows = self.bands, self.rows
        if not (0 <= bands <= MAX_HASHES and 0 <= rows <= MIN_HASHES) or (bands and not rows):
            raise UsageError(
                f"give rows (1 to {MIN_HASHES}) with bands (1 or more), rows alone, or neither"
            )
        if not rows:
            bands, rows = choose_bands(self.threshold)
        bands = bands or bands_needed(self.threshold, rows)
        if bands * rows > MAX_HASHES:
            raise UsageError(f"{bands} bands of {rows} rows need more than {MAX_HASHES} hashes")
        object.__setattr__(self, "bands", bands)
        object.__setattr__(self, "rows", rows)

    @property
    def hashes(self) -> int:
        """The length of a signature."""
        return max(MIN_HASHES, self.bands * self.rows)


def tokens_of(text: str, scheme: Scheme) -> Tokens:
    return tokenise(text, drop_numbers=scheme.drop_numbers)


def tokens_of_all(texts: Iterable[str], scheme: Scheme) -> Iterator[Tokens]:
    return tokenise_all(texts, drop_numbers=scheme.drop_numbers)


def shingles_of(tokens: Tokens, scheme: Scheme) -> Hashes:
    """In text order, with repeats."""
    unit, size = scheme.shingle.split(":")
    if unit == "word":
        return word_shingles(tokens, int(size))
    return character_shingles(tokens, int(size), spaces=unit == "char")


def signatures_of(shingle_sets: Sequence[Hashes], scheme: Scheme) -> minhash.Signatures:
    return minhash.sign(shingle_sets, scheme.hashes, scheme.seed)


def band_hashes_of(signatures: minhash.Signatures, scheme: Scheme) -> minhash.BandHashes:
    return minhash.band_hashes(signatures, scheme.bands, scheme.rows)
