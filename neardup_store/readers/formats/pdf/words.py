"""Undo what typesetting does to words: ligatures, loose accents and breaks at line ends."""

import re
import unicodedata
from collections import Counter

PAGE_BREAK = "\ufdd2"

_LIGATURE = re.compile("[\ufb00-\ufb06\ufb1d-\ufdcf\ufe70-\ufefc]")
# What ligatures come out as when a font does not name them: TeX's two layouts, and Calibri.
_UNNAMED = {
    **dict(zip("\x1b\x1c\x1d\x1e\x1f", ("ff", "fi", "fl", "ffi", "ffl"), strict=True)),
    **dict(zip("\x0b\x0c\x0e\x0f", ("ff", "fi", "ffi", "ffl"), strict=True)),
    **{"Ɵ": "ti", "Ʃ": "tt", "ƫ": "tti"},
}
_UNNAMED_IN_WORD = re.compile(
    f"[{''.join(_UNNAMED)}](?=[a-zäöüé])|(?<=[a-zA-Z])[{''.join(_UNNAMED)}]"
)
_ACCENTS = {"¨": "\u0308", "´": "\u0301", "ˆ": "\u0302", "˜": "\u0303", "ˇ": "\u030c"}
# An acute before a consonant is someone's apostrophe.
_LOOSE_ACCENT = re.compile("([¨´ˆ])([aeiouıAEIOU])|(˜)([anoANO])|(ˇ)([cerszCERSZ])")
_CONTROL = re.compile("[\0-\x08\x0b-\x1f\ufdd0-\ufdef\ufffe\uffff]")
_UNUSUAL = re.compile(
    f"[\0-\x08\x0b-\x1f\ud800-\udfff\ufb00-\uffff{''.join(_UNNAMED)}{''.join(_ACCENTS)}]"
)
_SOFT_HYPHEN = re.compile("\xad(?:\n(?!\n))?")
_SPACELESS = "\u0e00-\u0eff\u3001-\u30ff\u3400-\u9fff\uff01-\uff60"
_WRAPPED_WITHOUT_SPACE = re.compile(f"\n(?<=[{_SPACELESS}]\n)(?={PAGE_BREAK}?[{_SPACELESS}])")

_BREAK = re.compile(rf"\n(?<=[^\W\d_][-‐]\n)({PAGE_BREAK}?)([^\W\d_]+)(?=(-?))")
_HEAD = re.compile(r"([^\W\d_]*)[-‐]$")
_UNSPACED_BREAK = re.compile(r"\n(?:(?<=\w[-‐–—]\n)|(?=—))(?!\n)(?<!\n\n)")
_WORD = re.compile(r"[^\W\d_]+")
_COMPOUND = re.compile(r"(?<![^\W\d_])([^\W\d_]++)[-‐](?=([^\W\d_]+))")
_COMPOUND_STARTS = re.compile("self|well|half|(?:twen|thir|for|fif|six|seven|eigh|nine)ty")
_COMPOUND_ENDS = re.compile("based|known|term|related|called|minded|driven|owned|free|year|driving")
_ENDINGS = re.compile(
    r"\w{0,2}(?:ings?|ions?|ment|ments|ly|ed|ers?|ous|ive|ity|ness|ances?|ences?|ung|ungen)"
    r"|[b-df-hj-np-tv-z]les?|\w?[ae]nts?|\w?ures?|\w?als?|ful|less|keit|heit|lich\w*"
)
_AFTER_SUSPENDED_HYPHEN = ("and", "or", "und", "oder", "bzw")


def mend_characters(text: str) -> str:
    if not _UNUSUAL.search(text):
        return text
    text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    text = _LIGATURE.sub(lambda found: unicodedata.normalize("NFKC", found[0]), text)
    text = _UNNAMED_IN_WORD.sub(lambda found: _UNNAMED[found[0]], text)
    return _CONTROL.sub("", _LOOSE_ACCENT.sub(_accented, text))


def _accented(found: re.Match[str]) -> str:
    accent, letter = filter(None, found.groups())
    return unicodedata.normalize("NFC", letter.replace("ı", "i") + _ACCENTS[accent])


def reflowed(paragraphs: list[str], *, usually_unhyphenated: bool) -> list[str]:
    """The paragraphs without their line breaks. None may be empty or hold an empty line."""
    text = _WRAPPED_WITHOUT_SPACE.sub("", _SOFT_HYPHEN.sub("", "\n\n".join(paragraphs)))
    text = _UNSPACED_BREAK.sub("", _mend_hyphens(text, usually_unhyphenated))
    return [paragraph.replace("\n", " ") for paragraph in text.split("\n\n")]


def _mend_hyphens(text: str, usually_unhyphenated: bool) -> str:
    """Join "exam-/ple" and keep "well-/known", going by how the rest of the text spells them."""
    found = list(_BREAK.finditer(text))
    if not found:
        return text
    heads = [_HEAD.findall(text[max(at.start() - 40, 0) : at.start()])[0] for at in found]
    breaks = [(head.lower(), at[2].lower()) for head, at in zip(heads, found, strict=True)]
    starts = [0, *(at.end() for at in found)]
    ends = [at.start() - len(head) - 1 for head, at in zip(heads, found, strict=True)]
    unbroken = " ".join(text[a:b] for a, b in zip(starts, [*ends, None], strict=True)).lower()
    spellings = Counter(unbroken.split())
    words = set(_WORD.findall(" ".join(spellings)))
    hyphenated = (
        f"{word} " * count for word, count in spellings.items() if "-" in word or "‐" in word
    )
    compounds = _COMPOUND.findall(" ".join(hyphenated))
    known_compounds = set(compounds)
    # About this many hyphens that belong to a word fall at a line end by chance.
    by_chance = len(compounds) * text.count("\n") / max(text.count(" "), 1)
    hyphenates = (
        not usually_unhyphenated
        or len(breaks) > 2 + 3 * by_chance
        or sum(head + tail in words for head, tail in breaks) > len(breaks) / 4
    )

    def is_one_word(head: str, tail: str) -> bool:
        if (head, tail) in known_compounds:
            return False
        if head + tail in words:
            return True
        if _COMPOUND_STARTS.fullmatch(head) or _COMPOUND_ENDS.fullmatch(tail) or len(head) < 2:
            return False
        if head in words and tail in words:
            return hyphenates and min(len(head), len(tail)) < 4
        return hyphenates or (tail not in words and bool(_ENDINGS.fullmatch(tail)))

    def joint(head: str, tail: str, goes_on: str) -> str:
        in_chain = goes_on and head.lower() in words and tail.lower() in words
        if tail in _AFTER_SUSPENDED_HYPHEN and (head + tail).lower() not in words:
            return "- "
        if in_chain or (tail[0].isupper() and not (head.isupper() and tail.isupper())):
            return "-"
        return "" if is_one_word(head.lower(), tail.lower()) else "-"

    pieces = []
    for start, head, at in zip(starts, heads, found, strict=False):
        pieces += [text[start : at.start() - 1], joint(head, at[2], at[3]), at[2], at[1]]
    return "".join(pieces) + text[starts[-1] :]
