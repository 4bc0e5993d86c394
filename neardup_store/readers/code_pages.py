"""Guess the legacy code page of bytes that are no Unicode.

A statistical detector has too little to go on when a text has one curly quote, and then picks any
script. So Latin code pages are tried first, by how much their reading looks like spelling, and
other scripts are considered only when none of them fits.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

_WESTERN = (
    "àâçéèêëîïôùûüœæ",  # French
    "äöüßé",  # German
    "áéíóúñüªº",  # Spanish
    "áàâãçéêíóôõúüªº",  # Portuguese
    "àèéìíòóù",  # Italian
    "àçèéíïòóúü",  # Catalan
    "åæøéäöü",  # Danish, Norwegian, Swedish
    "äöõüšž",  # Estonian, Finnish
    "áðéíóúýþæö",  # Icelandic
)
_CENTRAL = (
    "ąćęłńóśźż",  # Polish
    "áčďéěíňóřšťúůýž",  # Czech
    "áäčďéíĺľňóôŕšťúýž",  # Slovak
    "áéíóöőúüű",  # Hungarian
    "čćđšž",  # Croatian, Slovene
    "ăâîşţ",  # Romanian
)
_ALPHABETS = {
    "cp1252": _WESTERN,
    "mac_roman": _WESTERN,
    "cp850": _WESTERN,
    "cp437": _WESTERN,
    "iso8859_15": _WESTERN,
    "cp1250": _CENTRAL,
    "iso8859_2": _CENTRAL,
    "cp852": _CENTRAL,
    "cp1254": ("çğıöşüâîûi\u0307",),
    "cp857": ("çğıöşüâîûi\u0307",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž"),
}
# The likeliest comes first, and another must fit clearly better.
IN_TEXT = ("cp1252", "mac_roman", "cp1250", "iso8859_2", "cp1254", "cp1257", "cp850", "iso8859_15")
IN_ZIP_NAMES = ("cp850", "cp437", "cp1252", "cp852", "cp857", "cp1250")

# The commonest letters of each script, and the share of running text that they make up.
_CYRILLIC = ("оеаинтсрвлкі", 0.7)
_GREEK = ("αοετινησρπκμ", 0.65)
_ARABIC = ("اليمونرتبهةع", 0.7)
_SCRIPTS = {
    "cp1251": _CYRILLIC,
    "koi8_r": _CYRILLIC,
    "koi8_u": _CYRILLIC,
    "cp866": _CYRILLIC,
    "iso8859_5": _CYRILLIC,
    "mac_cyrillic": _CYRILLIC,
    "cp1253": _GREEK,
    "iso8859_7": _GREEK,
    "cp1255": ("יוהלאמרבתשנם", 0.72),
    "cp1256": _ARABIC,
    "iso8859_6": _ARABIC,
    "cp874": ("านรอกเงมยลวดที่้ั", 0.65),
}
_EAST_ASIAN = ("gb18030", "cp932", "euc_jp", "cp950", "cp949")

_WORD_WITH_HIGH_BYTE = re.compile(rb"(?<![A-Za-z])[A-Za-z]{0,30}[\x80-\xff][A-Za-z\x80-\xff]{0,40}")
_ONE_LETTER_WORDS = "àáåèéíîóôöøùįšÀÁÅÈÉÍÓ"
_INSIDE_WORDS = "’‘´–—…·\xad\xa0"
_BEFORE_WORDS = "“„”«»‚‹›¿¡•§€£°"
_AFTER_WORDS = "”“»«›‹®™©°²³€"
_ALONE = _INSIDE_WORDS + _BEFORE_WORDS + _AFTER_WORDS + "¢¥±×÷¼½¾¶†‰"


def guess_code_page(sample: bytes, latin: Sequence[str] = IN_TEXT) -> str:
    words = Counter(_WORD_WITH_HIGH_BYTE.findall(sample)[:1500])
    high_bytes = sum(sum(byte > 127 for byte in word) * n for word, n in words.items())
    faults = {name: _spelling_faults(words, name) for name in latin}
    if latin == IN_TEXT and faults["cp1252"] and (eastern := _by_punctuation(sample[:8192])):
        return eastern
    best = min(latin, key=lambda name: faults[name] if name == latin[0] else 1.5 * faults[name] + 1)
    if high_bytes < 4 or faults[best] < 0.25 * high_bytes:
        return best
    return _other_script(sample[:8192]) or best


def _by_punctuation(sample: bytes) -> str | None:
    """English saved on an East Asian system, where curly quotes and dashes take two bytes."""
    fits = {}
    for name in _EAST_ASIAN:
        wide = re.findall("[^\0-\x7f]", sample.decode(name, "replace").removesuffix("\ufffd"))
        marks = sum(character in "“”‘’…—―" for character in wide)
        if marks and 3 * marks >= len(wide) and "\ufffd" not in wide:
            fits[name] = _east_asian_fit(sample, name)
    return max(fits, key=fits.__getitem__, default=None)


def _spelling_faults(words: Counter[bytes], code_page: str) -> float:
    faults = 0.0
    letters: Counter[str] = Counter()
    for raw, count in words.items():
        word = raw.decode(code_page, "replace")
        faults += count * sum(_fault(word, at) for at, c in enumerate(word) if not c.isascii())
        for letter in word:
            if letter.isalpha() and not letter.isascii():
                letters[letter.lower()[0]] += count
    foreign = min(
        sum(count for letter, count in letters.items() if letter not in alphabet)
        for alphabet in _ALPHABETS[code_page]
    )
    return faults + 0.5 * foreign


def _fault(word: str, at: int) -> float:
    """How odd the character at `at` is among its neighbours."""
    before, character, after = word[max(at - 1, 0) : at], word[at], word[at + 1 : at + 2]
    category = unicodedata.category(character)
    if character == "\ufffd" or category in ("Cc", "Co"):
        return 3
    if character in "ªºµ":
        return 2 if before.isalpha() and after.isalpha() else 0
    if category in ("Lu", "Ll"):
        if category == "Lu" and (before.islower() or (before.isupper() and after.islower())):
            return 2
        if not before.isalpha() and not after.isalpha():
            return 0 if character in _ONE_LETTER_WORDS else 1.5
        # Turkish and Baltic letters read as Icelandic ones, but in places where those do not stand.
        if (character == "þ" and before.isalpha()) or (character in "ðÐ" and not before.isalpha()):
            return 1
        around = word[max(at - 1, 0) : at + 2]
        return 1 if around.isalpha() and not any(map(str.isascii, around)) else 0
    if before.isalpha() and after.isalpha():
        return 0 if character in _INSIDE_WORDS else 2
    if before.isalpha():
        return 0 if character in _INSIDE_WORDS + _AFTER_WORDS else 1.5
    if after.isalpha():
        return 0 if character in _INSIDE_WORDS + _BEFORE_WORDS else 1.5
    return 0 if character in _ALONE else 1


def _other_script(sample: bytes) -> str | None:
    fits = {name: _east_asian_fit(sample, name) for name in _EAST_ASIAN}
    fits |= {name: _alphabet_fit(sample, name) for name in _SCRIPTS}
    fits["mac_cyrillic"] -= 0.01  # nearly the same as cp1251, and far rarer
    best = max(fits, key=fits.__getitem__)
    if fits[best] > 0.85:
        return best
    from charset_normalizer import from_bytes

    # Rare characters or an unusual language: let the general detector decide.
    found = from_bytes(sample, cp_isolation=list(fits)).best() if len(sample) > 200 else None
    if found and fits.get(found.encoding, 0) > 0.3:
        return found.encoding
    return best if fits[best] > 0.5 else None


def _alphabet_fit(sample: bytes, code_page: str) -> float:
    """About 1 for text in this code page, and well below for other bytes."""
    common, usual_share = _SCRIPTS[code_page]
    text = sample.decode(code_page, "replace")
    counts = Counter(c for c in text if not c.isascii() and c not in "«»—–…“”„’\xa0")
    total = max(counts.total(), 1)
    small = sum(count for c, count in counts.items() if c in common)
    capital = sum(count for c, count in counts.items() if c.isupper() and c.lower() in common)
    odd = sum(count for c, count in counts.items() if unicodedata.category(c)[0] not in "LM")
    pairs = [(a, b) for a, b in pairwise(text) if a.isalpha() and b.isalpha()]
    odd += sum(a.isascii() != b.isascii() or (a.islower() and b.isupper()) for a, b in pairs)
    odd += sum(a in "ךםןףץςة" for a, _ in pairs)  # letters that only end a word
    share = (small + 0.8 * capital) / total / usual_share
    return min(share, 0.9 + share / 10) - 2 * odd / total


def _east_asian_fit(sample: bytes, code_page: str) -> float:
    """The share of everyday characters. Each standard keeps these in a block of their own."""
    text = sample.decode(code_page, "replace")
    counts = Counter(c for c in text[:-1] + text[-1:].strip("\ufffd") if not c.isascii())
    total = max(counts.total(), 1)
    everyday = sum(count for c, count in counts.items() if _is_everyday(c, code_page))
    fit = (everyday - 3 * counts["\ufffd"]) / total
    # The blocks of the standards overlap; kana, and spaces between Korean words, tell them apart.
    if code_page in ("cp932", "euc_jp"):
        return fit + (0.1 if re.search("[ぁ-ヶ]", text) else -0.02)
    if code_page == "cp949":
        return fit + (0.05 if re.search("[가-힣]{2} [가-힣]", text) else -0.01)
    return fit


def _is_everyday(character: str, code_page: str) -> bool:
    if "\u3000" <= character <= "\u301f" or "！" <= character <= "～" or character in "“”‘’…—":
        return True
    if code_page in ("cp932", "euc_jp"):
        code = character.encode("euc_jp", "ignore")
        return "ぁ" <= character <= "ー" or b"\xb0\xa1" <= code <= b"\xcf\xd3"
    code = character.encode(code_page, "ignore")
    if code_page == "cp950":
        return b"\xa4\x40" <= code <= b"\xc6\x7e"
    last = b"\xc8\xfe" if code_page == "cp949" else b"\xd7\xf9"
    return b"\xb0\xa1" <= code <= last and code[1] > 0xA0
