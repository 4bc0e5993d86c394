"""Where a text lists its sources: entries under a heading, or several entries in a row."""

import re
from collections.abc import Iterator

from neardup_store.align.entries import Piece, pieces
from neardup_store.align.wrapping import unwrapped
from neardup_store.text.structure import Span

# A heading is a short line with one of these words, as in "References and further reading".
_HEADING_WORDS = r"""
    r[eé]f[eé]r[eê]n[cstzț]\w*|bibli?ogra\w+|works?|sources?|citations?|readings?|literature
    |(?:end|foot)?notes|webography|sitogra\w+|\w*literatur\w*|\w*quellen\w*|ouvrages|obras|fuentes
    |fontes|fonti|riferimenti|bronnen\w*|literatuur\w*|\w*litteratur\w*|käll\w+|kilde\w+|lähteet
    |kirjallisuus|heimild\w+|kaynak\w+|pustaka|rujukan|sanggunian|marejeo|tham\skhảo|źródła|zdroje
    |piśmiennictwo|\w*irodalom\w*|hivatkozások|források|izvori|viri|šaltiniai|literatūra|kirjandus
    |л[иі]тератур\w+|источник\w+|джерел\w*|б[иі]бл[иі]ограф\w+|βιβλιογραφ[ίι]α|πηγ[έε]ς|αναφορ[έε]ς
    |و?(?:ال)?(?:مراجع|مصادر)|منابع|حوالہ|کتابیات|ביבליוגרפיה|מקורות|संदर्भ|सन्दर्भ|তথ্যসূত্র
    |\w*(?:参考文献|參考文獻|引用文献|参考资料|參考資料|参考書目)|참고\s?문헌|บรรณานุกรม|เอกสารอ้างอิง
"""
_HEADING_WORD = re.compile(rf"(?<!\w)(?:{_HEADING_WORDS})(?!\w)", re.IGNORECASE | re.VERBOSE)
_SHORT_LINE = re.compile(r"^[^\n:：]{2,70}(?:[:：]|$)", re.MULTILINE)
_HEADING_LENGTH = 6
_PARAGRAPH = re.compile(r"\S[^\n]*")
_DATED = re.compile(r"\d{4}|http|www\.|n\.d\.")
_ENTRIES_IN_A_ROW = 3
_MOST_BETWEEN_ENTRIES = 400


def lists_of_works(text: str) -> Iterator[Span]:
    """In the order of the text. Prose is no part of them, even under such a heading."""
    if not _DATED.search(text):
        return
    flowing = unwrapped(text)
    run = _Run(0, is_headed=False)
    at, after_list = 0, False
    for start, end in [*_headings(text), (len(text), len(text))]:
        for paragraph in _PARAGRAPH.finditer(flowing, at, start):
            for piece in _pieces(flowing, paragraph, run):
                if not run.add(piece):
                    after_list |= run.is_headed and run.entries > 0
                    yield from run.spans(least=1 if after_list else _ENTRIES_IN_A_ROW)
                    run = _Run(piece.end, is_headed=False)
        is_last = start == len(text)
        yield from run.spans(least=1 if after_list else _ENTRIES_IN_A_ROW - is_last, whole=is_last)
        run, at, after_list = _Run(start, is_headed=True), end, False


def _headings(text: str) -> Iterator[Span]:
    for line in _SHORT_LINE.finditer(text):
        words = line[0].split()
        is_sentence = line[0].rstrip().endswith(".") and len(words) > 3
        is_short = len(words) <= _HEADING_LENGTH and not is_sentence
        if is_short and _HEADING_WORD.search(line[0].strip("_")) and not _DATED.search(line[0]):
            yield line.span()


class _Run:
    """Entries that follow each other, with nothing but scraps such as subheadings between them."""

    def __init__(self, start: int, *, is_headed: bool) -> None:
        self.is_headed = is_headed
        self.entries = self._clear_entries = 0
        self._start = self._end = self._scraps_end = start

    def add(self, piece: Piece) -> bool:
        """False if the piece ends the run."""
        if piece.signs > 1 or (piece.signs and (self.is_headed or self.entries)):
            if not (self.is_headed or self.entries):
                self._start = piece.start
            self.entries += 1
            self._clear_entries += piece.signs > 1
            self._end = piece.end
        elif piece.is_prose or piece.end - self._end > _MOST_BETWEEN_ENTRIES:
            return False
        self._scraps_end = piece.end
        return True

    def spans(self, *, least: int, whole: bool = False) -> Iterator[Span]:
        if self._clear_entries >= least or (self.is_headed and self.entries):
            yield self._start, self._scraps_end if whole else self._end


def _pieces(flowing: str, paragraph: re.Match[str], run: _Run) -> Iterator[Piece]:
    if run.is_headed or run.entries or _DATED.search(paragraph[0]):
        yield from pieces(flowing, *paragraph.span())
