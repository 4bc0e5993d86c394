"""Spell a line from the places of its glyphs, where the order and spaces of the file mislead.

That is so for scripts that run from right to left or join their letters, for letters that are set
apart, and where a hidden letter stands in for a space.
"""

import re
import unicodedata
from bisect import bisect
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import NamedTuple

from neardup_store.readers.formats.pdf.line import RIGHT_TO_LEFT, is_right_to_left

SHAPED = re.compile("[\u0590-\u109f\u1780-\u17ff\ufb1d-\ufdcf\ufdf0-\ufdff\ufe70-\ufefc]")
# PDFium may reverse the letters inside a ligature. These letters end ligatures and begin none.
_REVERSED = re.compile("[اأإآ]ل[\u064b-\u0652]*$|[ىرزةيیهمن][\u0621-\u064a]")
_FORWARDS = re.compile("L(?:[LDn]*[LD])?|D(?:n?D)*")


@dataclass(slots=True)
class Glyph:
    """A ligature or a syllable is one glyph. `owner` is the row of the object that draws it.

    `spaced` says that PDFium put a space before it.
    """

    text: str
    left: float
    right: float
    owner: int = -1
    spaced: bool = False

    @property
    def middle(self) -> float:
        return (self.left + self.right) / 2


class Blanks(NamedTuple):
    """Ascending places on a line. If the spaces are `complete`, a gap without one says less."""

    spaces: Sequence[float]
    hidden_letters: Sequence[float]
    complete: bool


def spelt(glyphs: list[Glyph], blanks: Blanks, size: float) -> list[Glyph]:
    """The glyphs in reading order, with spaces."""
    text = "".join(glyph.text for glyph in glyphs)
    is_mixed, is_shaped = bool(RIGHT_TO_LEFT.search(text)), bool(SHAPED.search(text))
    if is_shaped:
        glyphs = _from_left_to_right(glyphs) if is_mixed else _by_pieces(glyphs, size)
    ends = accumulate((glyph.right for glyph in glyphs), max)
    gaps = [(after.left - end) / size for end, after in zip(ends, glyphs[1:], strict=False)]
    is_words = sum(map(str.isalpha, text)) > 0.6 * len(text)
    widest_in_word = 0.35 if blanks.complete else 0.15
    if is_mixed and len(blanks.spaces) > len(glyphs) / 10:
        widest_in_word = 2  # Arabic is justified by stretching its words
    found = glyphs[:1]
    for at, (before, after) in enumerate(pairwise(glyphs)):
        if _parts(blanks.spaces, before, after) or (
            gaps[at] > 0.1 and _parts(blanks.hidden_letters, before, after)
        ):
            is_space = True
        elif is_shaped:
            is_space = gaps[at] > widest_in_word and not _is_sign(after.text)
        elif (is_space := after.spaced) and is_words:
            around = sorted(gaps[max(at - 3, 0) : at + 4])
            if (spacing := around[len(around) // 3]) > 0.04:
                is_space = gaps[at] > spacing + (0.35 if blanks.complete else 0.17)
        found += [Glyph(" ", before.right, after.left), after] if is_space else [after]
    return _in_reading_order(found, is_right_to_left(text)) if is_mixed else found


def _parts(places: Sequence[float], before: Glyph, after: Glyph) -> bool:
    return bisect(places, before.middle) < bisect(places, after.middle)


def _by_pieces(glyphs: list[Glyph], size: float) -> list[Glyph]:
    """A program may draw all of a line that is in one font, and then fill in the rest.

    Within a piece the order of the file stays, since a vowel may stand before its consonant.
    """
    glyphs = sorted(glyphs, key=lambda glyph: glyph.owner)
    pieces = [glyphs[:1]]
    for before, glyph in pairwise(glyphs):
        is_near = glyph.owner == before.owner and glyph.left < before.right + 0.15 * size
        if is_near or (_is_sign(glyph.text) and abs(glyph.left - before.right) < size):
            pieces[-1].append(glyph)
        else:
            pieces.append([glyph])
    pieces.sort(key=lambda piece: piece[0].middle)
    return [glyph for piece in pieces for glyph in piece]


def _from_left_to_right(glyphs: list[Glyph]) -> list[Glyph]:
    """Vowel signs and other marks join the letter that they stand over."""
    glyphs = [glyph for glyph in glyphs if glyph.text >= " "]  # dots and signs without a letter
    for glyph in glyphs:
        if len(glyph.text) > 1 and (_REVERSED.match(glyph.text) or _is_mark(glyph.text)):
            glyph.text = glyph.text[::-1]
    letters = sorted((g for g in glyphs if not _is_mark(g.text)), key=lambda g: g.middle)
    if not letters:
        return glyphs
    middles = [letter.middle for letter in letters]
    for mark in (glyph for glyph in glyphs if _is_mark(glyph.text)):
        at = bisect(middles, mark.middle)
        near = letters[max(at - 1, 0) : at + 1]
        min(near, key=lambda letter: abs(letter.middle - mark.middle)).text += mark.text
    return letters


def _in_reading_order(glyphs: list[Glyph], from_right: bool) -> list[Glyph]:
    """Reverse the line, except for its numbers and its words that run the other way."""
    kinds = "".join(_direction(glyph.text[0]) for glyph in glyphs)
    if from_right:
        glyphs, kinds = glyphs[::-1], kinds[::-1]
        _turn_brackets(glyphs)
        spans = [found.span() for found in _FORWARDS.finditer(kinds)]
    else:
        spans = [found.span() for found in re.finditer("R(?:[Rn]*R)?", kinds)]
    for start, end in spans:
        glyphs[start:end] = glyphs[start:end][::-1]
    return glyphs


def _turn_brackets(glyphs: list[Glyph]) -> None:
    """Programs differ in whether they name a bracket by its shape or by its meaning."""
    texts = [" ", *(glyph.text for glyph in glyphs), " "]
    for before, glyph, after in zip(texts, glyphs, texts[2:], strict=False):
        for pair in ("()", "[]", "«»"):
            if glyph.text in pair and before[0].isalnum() != after[0].isalnum():
                glyph.text = pair[before[0].isalnum()]


def _direction(character: str) -> str:
    if RIGHT_TO_LEFT.match(character):
        return "R"
    return "D" if character.isdigit() else "L" if character.isalpha() else "n"


def _is_sign(text: str) -> bool:
    """Whether the glyph belongs to the letter before it."""
    return unicodedata.category(text[0])[0] == "M"


def _is_mark(text: str) -> bool:
    return unicodedata.category(text[0]) == "Mn"
