"""Undo what typesetting does to words: ligatures, loose accents and breaks at line ends."""

import re
import unicodedata

_LIGATURES = {code: unicodedata.normalize("NFKC", chr(code)) for code in range(0xFB00, 0xFB07)}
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
_CONTROL = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")
_SOFT_HYPHEN = re.compile("\xad(?: ?\n+)?")
_SPACELESS = "\u0e00-\u0eff\u3001-\u30ff\u3400-\u9fff\uff01-\uff60"
_WRAPPED_WITHOUT_SPACE = re.compile(f"(?<=[{_SPACELESS}])\n(?=[{_SPACELESS}])")

_BROKEN = re.compile(r"(?<![^\W\d_])([^\W\d_]++)[-‐] ?\n+(?=([^\W\d_]+)(-?))")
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
    text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace").translate(_LIGATURES)
    text = _UNNAMED_IN_WORD.sub(lambda found: _UNNAMED[found[0]], text)
    text = _LOOSE_ACCENT.sub(_accented, text)
    return _SOFT_HYPHEN.sub("", _CONTROL.sub("", text))


def _accented(found: re.Match[str]) -> str:
    accent, letter = filter(None, found.groups())
    return unicodedata.normalize("NFC", letter.replace("ı", "i") + _ACCENTS[accent])


def mend_line_ends(text: str, *, usually_unhyphenated: bool) -> str:
    """Join "exam-/ple" and keep "well-/known", going by how the rest of the text spells them."""
    text = _WRAPPED_WITHOUT_SPACE.sub("", text)
    breaks = [(head.lower(), tail.lower()) for head, tail, _ in _BROKEN.findall(text)]
    if not breaks:
        return text
    unbroken = re.sub("\0[^\\W\\d_]+", " ", _BROKEN.sub(" \0", text)).lower()
    words = {found[0] for found in _WORD.finditer(unbroken)}
    compounds = _COMPOUND.findall(unbroken)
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

    def mended(found: re.Match[str]) -> str:
        head, tail = found[1], found[2]
        in_chain = found[3] and head.lower() in words and tail.lower() in words
        if tail in _AFTER_SUSPENDED_HYPHEN and (head + tail).lower() not in words:
            return f"{head}- "
        if in_chain or (tail[0].isupper() and not (head.isupper() and tail.isupper())):
            return f"{head}-"
        return head if is_one_word(head.lower(), tail.lower()) else f"{head}-"

    return _BROKEN.sub(mended, text)
