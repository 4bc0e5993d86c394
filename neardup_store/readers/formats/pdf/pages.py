"""Read every page of a file into lines, by typed text where it can be trusted and else by OCR."""

import re
from collections.abc import Hashable
from contextlib import closing
from dataclasses import dataclass
from typing import Any

import numpy as np
import pypdfium2 as pdfium

from neardup_store.errors import UnreadableError
from neardup_store.readers.extracted import (
    HIDDEN_TEXT,
    OCR,
    UNREAD_PAGES,
    UNREAD_PICTURES,
    WRONG_LETTERS,
)
from neardup_store.readers.formats.pdf import annotations, pictures
from neardup_store.readers.formats.pdf.characters import Characters
from neardup_store.readers.formats.pdf.fonts import Fonts
from neardup_store.readers.formats.pdf.line import Line, Page
from neardup_store.readers.formats.pdf.objects import Objects
from neardup_store.readers.formats.pdf.typed import TypedLines
from neardup_store.readers.formats.pdf.visibility import TINY_POINTS, Sight, look_at
from neardup_store.readers.limits import Limits, check_text_size, exceeded

# A scanner's stamp or a page number does not make a page typed.
_FEW_CHARACTERS = 150
# A stray label in a figure is not worth a flag, as a sentence is.
_SENTENCE = re.compile(r"(?:[^\W\d_]{2}\S* +(?:\S{1,2} +)?){6}|[\u0e00-\u0eff\u3040-\u9fff]{12}")
_WORD = re.compile(r"[^\W\d_]{3,}")
_FEWEST_HIDDEN_WORDS = 25


@dataclass
class _Unread:
    """What a page holds beside its trusted text. `wrong` stands for a font with wrong letters."""

    number: int
    boxes: list[pictures.Box]
    wrong: bool
    looks_scanned: bool


class PageReader:
    """After `read`, `flags` has the file's warnings."""

    def __init__(self, document: Any, limits: Limits, deadline: float) -> None:
        self._document, self._limits, self._deadline = document, limits, deadline
        self.flags: set[str] = set()
        self._pages: list[Page] = []
        self._unread: list[_Unread] = []
        self._fonts = Fonts()
        self._judged: dict[Hashable, bool] = {}
        self._words = 0

    def read(self) -> list[Page]:
        previous = None
        for number in range(len(self._document)):
            try:
                page, entries = annotations.load_page(self._document, number)
            except pdfium.PdfiumError:
                self._pages.append(Page(0, []))
                self.flags.add(UNREAD_PAGES)
                continue
            if previous:
                previous.close()  # only now: see `Fonts`
            self._read_typed(Objects(page), entries)
            previous = page
        if previous:
            previous.close()
        elif self.flags:
            raise pdfium.PdfiumError("no page can be loaded")
        self._recognise()
        return self._pages

    def _read_typed(self, objects: Objects, entries: list[annotations.Entry]) -> None:
        sight = look_at(objects)
        if (unseen := objects.is_text & ~sight.seen & ~sight.blank).any():
            objects.discard_text(unseen)
        with closing(Characters(objects)) as characters:
            check_text_size(characters.text, self._limits)
            typed = TypedLines(objects, sight, characters)
            wrong = self._fonts.examine(objects, characters, typed)
        if sight.hidden.any() and HIDDEN_TEXT not in self.flags and _hides(objects, sight, typed):
            self.flags.add(HIDDEN_TEXT)
        lines = [line for line in typed.lines if line.text]
        for entry in entries:
            lines += annotations.entry_lines(entry, objects)
        self._count_words(lines)
        length = _length(lines)
        scanned = length < _FEW_CHARACTERS and pictures.looks_scanned(objects, length)
        boxes = list(pictures.prose_boxes(objects, lines, self._judged, scanned))
        if boxes or wrong or scanned:
            self._unread.append(_Unread(len(self._pages), boxes, wrong, scanned))
        self._pages.append(Page(objects.height, lines))

    def _count_words(self, lines: list[Line]) -> None:
        self._words += sum([line.text.count(" ") for line in lines])
        if self._words > 1.5 * self._limits.max_words:  # the exact count comes at the end
            raise exceeded(self._limits, "max_words")

    def _recognise(self) -> None:
        """A mostly typed file can do without some of its pictures. A scan fails without them."""
        scans = [unread for unread in self._unread if unread.looks_scanned]
        typed = sum(_length(page.lines) for page in self._pages)
        typed -= sum(_length(self._pages[unread.number].lines) for unread in scans)
        # Pages of photographs do not make a scan of a file that has typed text.
        is_scan = typed < _FEW_CHARACTERS * sum(bool(u.boxes) or not typed for u in scans)
        for unread in self._unread:
            if unread.wrong:
                self.flags.add(WRONG_LETTERS)
            if unread.boxes or unread.wrong or is_scan:
                with closing(self._document[unread.number]) as page:
                    self._recognise_page(Objects(page), unread, is_scan and unread.looks_scanned)
        if is_scan and not any(page.lines for page in self._pages):
            raise UnreadableError(
                "the PDF holds only pictures without legible text; hand in the typed text"
            )

    def _recognise_page(self, objects: Objects, unread: _Unread, is_scan: bool) -> None:
        page = self._pages[unread.number]
        if is_scan or unread.wrong:
            whole = (0, 0, objects.width, objects.height)
            try:
                found = pictures.read_box(objects, whole, self._deadline, guess=is_scan)
            except TimeoutError:
                raise exceeded(self._limits, "max_seconds") from None
            if _length(found) > (_length(page.lines) if is_scan else 0):
                page.lines = found
                self.flags.add(OCR)
            return
        objects.show_text(np.zeros_like(objects.is_text))
        for box in unread.boxes:
            found = pictures.read_box(objects, box, self._deadline)
            page.lines += found
            missed = UNREAD_PAGES if unread.looks_scanned else UNREAD_PICTURES
            self.flags.add(OCR if found else missed)


def _length(lines: list[Line]) -> int:
    return sum([len(line.text) for line in lines])


def _hides(objects: Objects, sight: Sight, typed: TypedLines) -> bool:
    """Whether the hidden text stands among the words of a sentence, or is many words itself."""
    objects.show_text(sight.hidden | sight.blank)
    with closing(Characters(objects)) as characters:
        text = characters.text
    if not text.strip():
        return False
    if sum(len(typed.lines[number].text) for number in typed.hidden_inline) > 30:
        return True
    if objects.size[sight.hidden].max() < TINY_POINTS and objects.is_drawing:
        # The labels of a shrunken chart are as small, but short.
        return any(len(_WORD.findall(line)) > _FEWEST_HIDDEN_WORDS for line in text.splitlines())
    return len(_WORD.findall(text)) >= _FEWEST_HIDDEN_WORDS or bool(_SENTENCE.search(text))
