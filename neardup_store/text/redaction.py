"""Take a person's names, and words quoted from their text, out of a note or a message."""

import re
from collections.abc import Iterable

REMOVED = "[removed]"

_QUOTED_WORDS = 5
_UNSPACED = "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff\uac00-\ud7af"
_LETTER = rf"[^\W_{_UNSPACED}]"
_WORD = re.compile(rf"[{_UNSPACED}]|{_LETTER}+")
_QUOTATION = re.compile(r"[\"“„«»「]([^\"“”„«»「」]+)[\"“”«»」]|(?<!\w)['‘]([^'‘’]+)['’](?!\w)")


def is_distinctive(name: str) -> bool:
    """Whether it can be told from an ordinary word or number: "s1" can, "a" and "12" cannot."""
    if name.isdecimal():
        return len(name) >= 4
    return len(name) >= (3 if name.isascii() and name.isalpha() else 2)


def without_names(note: str, names: Iterable[str], *, exact_case: bool = False) -> str:
    """Only whole words go, so "student-1" leaves "student-10" alone."""
    present = [n for n in set(names) if is_distinctive(n) and n.lower() in note.lower()]
    if not present:
        return note
    pattern = "|".join(map(_as_whole_words, sorted(present, key=len, reverse=True)))
    pattern = f"{re.escape(REMOVED)}|{pattern}"
    return re.sub(pattern, REMOVED, note, flags=0 if exact_case else re.IGNORECASE)


def _as_whole_words(name: str) -> str:
    before = f"(?<!{_LETTER})" if re.match(_LETTER, name[0]) else ""
    after = f"(?!{_LETTER})" if re.match(_LETTER, name[-1]) else ""
    return before + re.escape(name) + after


def without_person(
    note: str, authors: Iterable[str], labels: Iterable[str], spared: Iterable[str]
) -> str:
    """Remove authors, each part of their names, and `labels` such as a title or a path.

    `spared` are the names of whoever else the note is about, which stay.
    """
    kept = {part for name in spared for part in (name, *name.replace(",", " ").split())}
    whole = {*authors, *labels}
    files = {label.rpartition("/")[2] for label in labels if "." in label}
    parts = {part for name in authors for part in name.replace(",", " ").split()}
    note = without_names(note, (whole | files) - kept)
    # A first name such as "Will" is an ordinary word in lower case.
    return without_names(note, parts - kept, exact_case=True)


def without_quotations(note: str, text: str) -> str:
    """Remove each run of five words that `text` has too, and shorter ones in quotation marks."""
    source = _spelled(_WORD.findall(text))
    words = list(_WORD.finditer(note))
    runs = (words[n : n + _QUOTED_WORDS] for n in range(len(words) - _QUOTED_WORDS + 1))
    spans = [(run[0].start(), run[-1].end()) for run in runs]
    spans += [found.span(found.lastindex or 0) for found in _QUOTATION.finditer(note)]
    pieces, done = [], -1
    for start, end in sorted(spans):
        quoted = _WORD.findall(note[start:end])
        if quoted and _spelled(quoted) in source:
            if start > done:
                pieces += [note[max(done, 0) : start], REMOVED]
            done = max(done, end)
    return "".join(pieces) + note[max(done, 0) :]


def _spelled(words: list[str]) -> str:
    return f" {' '.join(words)} ".casefold()
