"""Signs that a text was altered to look the same to a reader and different to a program.

The tokeniser sees through these tricks anyway; a flag tells the teacher that one was tried. Each
sign also has honest causes, such as a slip of the keyboard layout, so only a cluster counts.
"""

import re
from collections.abc import Iterable, Iterator

from neardup_store.text.characters import beyond_ascii
from neardup_store.text.normalise import LOOK_ALIKES

LOOK_ALIKE_LETTERS = "look_alike_letters"
INVISIBLE_CHARACTERS = "invisible_characters"
FULL_WIDTH_LETTERS = "full_width_letters"

_CLUSTER_WORDS = 3
_CLUSTER_CHARACTERS = 600

_GREEK = "\u0370-\u03ff"
_FOREIGN = f"{_GREEK}\u0400-\u058f"  # with Cyrillic and Armenian
_ALPHABETIC = f"A-Za-z\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u024f{_FOREIGN}"
_INVISIBLE = (
    "\u00ad\u034f\u180e\u200b-\u200f\u202a-\u202e\u2060-\u2064\ufe00-\ufe0f\ufeff"
    "\U000e0000-\U000e01ef"
)
_FULL_WIDTH = "Ａ-Ｚａ-ｚ"
_STYLED = "Ⓐ-ⓩ\U0001d400-\U0001d6a3"  # circled and mathematical alphabets

_ANY_SIGN = re.compile(f"[{_FOREIGN}{_INVISIBLE}{_FULL_WIDTH}{_STYLED}]")
_WORD = re.compile(f"[{_ALPHABETIC}{_INVISIBLE}{_FULL_WIDTH}{_STYLED}]{{2,}}")
_IS_INVISIBLE = re.compile(f"[{_INVISIBLE}]")
_IS_LATIN = re.compile("[A-Za-z]")
_IS_FOREIGN = re.compile(f"[{_FOREIGN}]")
_IS_FULL_WIDTH = re.compile(f"[{_FULL_WIDTH}]")
_IS_STYLED = re.compile(f"[{_STYLED}]")
_EAST_ASIAN = re.compile("[\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af]")
# Persian, Indic scripts, Thai and emoji need joiners and invisible spaces, so they are left alone.
_INVISIBLE_INSIDE = re.compile(f"[{_ALPHABETIC}][{_INVISIBLE}]+[{_ALPHABETIC}]")
# Science attaches Greek letters to the edge of a word or to capitals: μm, TNFα, NFκB.
_FOREIGN_IN_LATIN = re.compile(f"[\u0400-\u058fοϲϳΑΒΕΖΗΙΚΜΝΟΡΤΥΧ]|[a-z][{_GREEK}]+[a-z]")
# Without i, which Ukrainian and old Russian texts often borrow from the Latin alphabet.
_LATIN_TWINS = frozenset("aceopxyvABCEHKMNOPTXYZ")
_SHORTEST_STYLED_WORD = 4  # shorter ones are formulas
_NEIGHBOURHOOD = 30


def disguise_flags(text: str) -> tuple[str, ...]:
    if text.isascii() or not _ANY_SIGN.search(beyond_ascii(text.encode(errors="surrogatepass"))):
        return ()
    places: dict[str, list[int]] = {}
    for word in _WORD.finditer(text):
        if not word[0].isascii():
            for sign in _signs(word):
                places.setdefault(sign, []).append(word.start())
    return tuple(sorted(sign for sign, starts in places.items() if _is_clustered(starts)))


def _signs(found: re.Match[str]) -> Iterator[str]:
    if _INVISIBLE_INSIDE.search(found[0]):
        yield INVISIBLE_CHARACTERS
    word = _IS_INVISIBLE.sub("", found[0])
    if _mixes_scripts(word) or (len(word) >= _SHORTEST_STYLED_WORD and _IS_STYLED.search(word)):
        yield LOOK_ALIKE_LETTERS
    if _IS_FULL_WIDTH.search(word):
        around = max(0, found.start() - _NEIGHBOURHOOD), found.end() + _NEIGHBOURHOOD
        if not _EAST_ASIAN.search(found.string, *around):
            yield FULL_WIDTH_LETTERS


def _mixes_scripts(word: str) -> bool:
    """Whether the word reads as one script and is written in two. Roman numerals often are."""
    latin = _IS_LATIN.findall(word)
    if not latin or word.isupper() or not (foreign := _IS_FOREIGN.findall(word)):
        return False
    if _look_latin(foreign):
        return _FOREIGN_IN_LATIN.search(word) is not None
    return len(foreign) > 1 and _LATIN_TWINS.issuperset(latin)


def _look_latin(letters: Iterable[str]) -> bool:
    return "".join(letters).casefold().translate(LOOK_ALIKES).isascii()


def _is_clustered(starts: list[int]) -> bool:
    spans = zip(starts, starts[_CLUSTER_WORDS - 1 :], strict=False)
    return any(last - first <= _CLUSTER_CHARACTERS for first, last in spans)
