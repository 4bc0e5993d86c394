"""Where a text quotes, and where it lists its sources. Spans are in code points."""

import re
from collections.abc import Iterator

Span = tuple[int, int]

_CLOSERS = {
    '"': '"”',
    "“": '”"',
    "„": '“”"',
    "”": "”",
    "«": "»",
    "»": "«",
    "「": "」",
    "『": "』",
    "＂": "＂",
    "‘": "’'",
    "'": "'’",
}
_SINGLE = "‘’'"
_MARK_OR_BLANK_LINE = re.compile(r"""["“”„«»「」『』＂‘’']|\n[^\S\n]*\n""")
_BEFORE_OPENING = "([{—–-:"

_HEADINGS = """
    references|reference list|list of references|bibliography|works? cited|works consulted|sources
    |sources cited|literature cited|citations|literatur|literaturverzeichnis|quellen
    |quellenverzeichnis|bibliogra(?:ph|f)ie|références|références bibliographiques|referencias
    |referências|bibliograf[ií]a|obras citadas|literatuur|литература|список литературы
    |список использованной литературы|список использованных источников|библиография|βιβλιογραφία
    |参考文献|參考文獻|참고문헌
""".replace("\n    ", "").strip()
_HEADING = re.compile(
    rf"^[ \t#*_\f]{{0,40}}(?:[0-9IVX]{{1,4}}[.)]?[ \t]{{1,8}})?(?:{_HEADINGS})"
    r"[ \t*_.]{0,40}(?:[:：]|\r?$)",
    re.IGNORECASE | re.MULTILINE,
)
_LINE = re.compile(r"[^\n]+")
_CITES = re.compile(
    r"(?<!\d)(?:1[5-9]|20)\d\d(?!\d)|https?:|www\.|\b(?:doi|isbn|pp\.|vol\.|n\.d\.|et al\b)"
    r"|^\s{0,8}\[\d+\]",
    re.IGNORECASE,
)
_ENTRY_CHARACTERS = 400


def quotations(text: str) -> Iterator[Span]:
    """What stands between an opening mark and its closing mark in one paragraph."""
    waiting: dict[bool, int] = {}  # single and double marks nest, so each has its own opening
    for found in _MARK_OR_BLANK_LINE.finditer(text):
        mark, at = found[0], found.start()
        if len(mark) > 1:
            waiting.clear()
            continue
        is_single = mark in _SINGLE
        opens, closes = _roles(mark, text[at - 1 : at] or " ", text[at + 1 : at + 2] or " ")
        start = waiting.get(is_single)
        if closes and start is not None and mark in _CLOSERS[text[start]]:
            del waiting[is_single]
            yield start, at + 1
        elif opens and mark in _CLOSERS:
            waiting[is_single] = at  # an earlier mark that was never closed is forgotten


def _roles(mark: str, before: str, after: str) -> tuple[bool, bool]:
    """Whether the mark can open, and whether it can close, judged by its neighbours."""
    starts_word = (before.isspace() or before in _BEFORE_OPENING) and after.isalnum()
    if mark in _SINGLE:
        return starts_word and after.isalpha(), not before.isspace() and not after.isalnum()
    if mark in "”»":
        return starts_word, not starts_word
    if mark == '"':
        ends_word = not before.isspace() and after.isspace()
        return not ends_word, not starts_word and (after.isspace() or not before.isspace())
    return True, not starts_word


def bibliographies(text: str) -> Iterator[Span]:
    """A heading such as "References" with the entries under it. Prose under it is no entry."""
    done = 0
    for heading in _HEADING.finditer(text):
        if heading.start() >= done:
            done = _end_of_entries(text, heading.end())
            if done > heading.end():
                yield heading.start(), done


def _end_of_entries(text: str, start: int) -> int:
    """Entries go on while years, addresses or page numbers keep turning up."""
    end = start
    for line in _LINE.finditer(text, start):
        if _CITES.search(line[0]) and len(line[0]) <= 3 * _ENTRY_CHARACTERS:
            end = line.end()
        elif line.end() - end > _ENTRY_CHARACTERS:
            return end
    return len(text)
