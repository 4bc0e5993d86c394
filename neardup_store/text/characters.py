"""What part each character plays in a token. Any change here is a new normaliser version."""

import unicodedata

import numpy as np
from numpy.typing import NDArray

from neardup_store.text.repertoire import is_assigned

SEPARATOR = 0
IGNORED = 1  # dropped without ending the word: apostrophes, invisible characters, vowel points
LETTER = 2  # of a script that puts spaces between words; digits too
MARK = 3  # stays with the character before it
SYLLABLE = 4  # of a script without spaces: starts a token of its own
PREFIX = 5  # starts a token and keeps the next character in it
LINK = 6  # stays with the character before it and keeps the next one too
_UNKNOWN = 255

APOSTROPHES = "'`´ʹʻʼʽ‘’‛′＇｀"

_Ranges = tuple[tuple[int, int], ...]
_INVISIBLE: _Ranges = (
    (0x034F, 0x034F),
    (0x115F, 0x1160),
    (0x17B4, 0x17B5),
    (0x180B, 0x180F),
    (0x3164, 0x3164),
    (0xFE00, 0xFE0F),
    (0xFFA0, 0xFFA0),
    (0xE0100, 0xE01EF),
)
_ARABIC_AND_HEBREW: _Ranges = ((0x0590, 0x06FF),)
_ARABIC_TATWEEL = 0x0640
_WITHOUT_SPACES: _Ranges = (
    (0x0E00, 0x0EFF),  # Thai, Lao
    (0x1000, 0x109F),  # Myanmar
    (0x1780, 0x17FF),  # Khmer
    (0x3005, 0x3007),  # ideographic repeat marks and zero
    (0x3040, 0x312F),  # kana, bopomofo
    (0x31F0, 0x31FF),
    (0x3400, 0x9FFF),  # Han
    (0xA000, 0xA48F),  # Yi
    (0xF900, 0xFAFF),
    (0x20000, 0x3FFFF),
)
_HAN_PLANES: _Ranges = ((0x20000, 0x3FFFF),)
# Thai and Lao write some vowels as letters before or after their consonant. Keeping them with it
# gives tokens near a syllable in size; single letters would make unrelated texts look alike.
_LEADING_VOWELS = "เแโใไເແໂໃໄ"
_TRAILING_VOWELS = "ะาๅະາ"
_CONSONANT_STACKERS = "\u1039\u17d2"

_ASCII = bytes(range(128))

_roles = np.full(0x110000, _UNKNOWN, dtype=np.uint8)


def roles_of(code_points: NDArray[np.uint32]) -> NDArray[np.uint8]:
    roles: NDArray[np.uint8] = _roles[code_points]
    unknown = roles == _UNKNOWN
    if unknown.any():
        for code_point in np.unique(code_points[unknown]).tolist():
            _roles[code_point] = _work_out_role(code_point)
        roles = _roles[code_points]
    return roles


def role_of(character: str) -> int:
    code_point = ord(character)
    if _roles[code_point] == _UNKNOWN:
        _roles[code_point] = _work_out_role(code_point)
    return int(_roles[code_point])


def code_points_of(text: str) -> NDArray[np.uint32]:
    return np.frombuffer(text.encode("utf-32-le", "surrogatepass"), dtype="<u4")


def beyond_ascii(encoded: bytes) -> str:
    """The other characters in UTF-8. In most English prose they are few, and are found fast."""
    return encoded.translate(None, _ASCII).decode("utf-8", "surrogatepass")


def _within(code_point: int, ranges: _Ranges) -> bool:
    return any(first <= code_point <= last for first, last in ranges)


def _work_out_role(code_point: int) -> int:
    if not is_assigned(code_point):
        return SYLLABLE if _within(code_point, _HAN_PLANES) else SEPARATOR
    character = chr(code_point)
    category = unicodedata.category(character)
    if (
        character in APOSTROPHES
        or category == "Cf"
        or code_point == _ARABIC_TATWEEL
        or _within(code_point, _INVISIBLE)
        or (category == "Mn" and _within(code_point, _ARABIC_AND_HEBREW))
    ):
        return IGNORED
    # A compatibility form plays the part of what it stands for: a circled letter is a letter.
    plain = unicodedata.normalize("NFKC", character)
    if any(unicodedata.category(part)[0] not in "LMN" for part in plain):
        return LETTER if category in ("Lo", "Ll", "Lu", "No") and plain[0].isalnum() else SEPARATOR
    first = plain[0]
    if first in _CONSONANT_STACKERS:
        return LINK
    if first in _TRAILING_VOWELS or unicodedata.category(first)[0] == "M":
        return MARK
    if first in _LEADING_VOWELS:
        return PREFIX
    return SYLLABLE if _within(ord(first), _WITHOUT_SPACES) else LETTER
