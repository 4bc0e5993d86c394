"""The text of a document while it is put together."""

import re
import time

from neardup_store.readers.extracted import HIDDEN_TEXT, OCR, UNREAD_PAGES, Extracted
from neardup_store.readers.formats.flow import (
    Doubtful,
    Flow,
    NewPage,
    laid_out,
    plain,
    settle_doubts,
)
from neardup_store.readers.formats.ink import Ink
from neardup_store.readers.formats.layout import Layout
from neardup_store.readers.formats.metafile import is_metafile, read_metafile
from neardup_store.readers.limits import Limits, check_text_size

_VISIBLE = re.compile(r"[^\s\xad\u200b-\u200f\u2060\ufeff]")
_LAYOUTS = {"heading": Layout("heading"), "note": Layout("note"), "quotation": Layout(quoted=1)}
_LONGEST_DOUBTFUL = 2
_TIME_FOR_PICTURES = 0.7  # of the limit


class Draft:
    """Collects the running text, and keeps notes and hidden text from breaking into it."""

    def __init__(self, limits: Limits) -> None:
        self.body: Flow = []
        self.notes: Flow = []
        self.target = self.body
        self._hidden: Flow = []
        self._typed: list[str] = []
        self._is_as_typed = True
        self._flags: set[str] = set()
        self._pictures: set[int] = set()
        self._page = 0
        self._limits = limits
        self._deadline = time.monotonic() + _TIME_FOR_PICTURES * limits.max_seconds
        self._length = 0
        self._next_check = 4 * limits.max_words

    def lay_out(self, layout: Layout) -> None:
        """Say what the paragraphs are that begin from here on."""
        self.target.append(layout)

    def write(self, text: str, ink: Ink | None = None) -> None:
        """Add text, unless no reader sees it. White letters can stand in for spaces."""
        if ink is None:
            self.target.append(text)
        elif text.isspace() and not ink.is_hidden:
            self.target.append(Doubtful(text, "") if ink.is_tiny and text == " " else text)
        elif ink.is_hidden or ink.is_tiny:
            self._hidden.append(text)
        elif ink.blends_in:
            self._hidden.append(text)
            self.target.append(" ")
        elif ink.may_blend_in and 0 < len(text) <= _LONGEST_DOUBTFUL:
            self.target.append(Doubtful(text, " "))
        else:
            self.target.append(text)
        self._typed.append(text)
        self._grow(len(text))

    def pass_over(self, text: str) -> None:
        """Note text that is in the file but no part of the document, such as a folded menu."""
        self._typed.append(text)
        self._is_as_typed = False

    def begin_page(self) -> None:
        self._page += 1
        self.body.append(NewPage(str(self._page)))

    def skip_page(self) -> None:
        """Count a page that the file has lost."""
        self.begin_page()
        self._flags.add(UNREAD_PAGES)

    def write_picture(self, content: bytes) -> None:
        """Add the prose that a picture shows, as paragraphs. A figure adds nothing."""
        if not content or hash(content) in self._pictures:
            return
        self._pictures.add(hash(content))
        if is_metafile(content):
            self.include(read_metafile(content))
        else:
            from neardup_store.readers.formats import ocr  # slow to load, and seldom needed

            self.include(ocr.read_picture(content, self._deadline))

    def include(self, found: Extracted) -> None:
        """Add a text that was read by itself, with its flags and the kinds of its blocks."""
        self._flags.update(found.flags)
        typed_before = len(self._typed)
        blocks = [block for block in found.structure if block.kind != "page"]
        parts = [(found.text[block.start : block.end], block.kind) for block in blocks]
        for text, kind in parts or [(found.text, "paragraph")]:
            if text:
                self.write("\n\n")
                self.lay_out(_LAYOUTS.get(kind, Layout()))
                self.write(text + "\n\n")
        del self._typed[typed_before:]
        if found.text:
            self.pass_over("\n" if OCR in found.flags else f"\n{found.typed or found.text}\n")

    def finish(self) -> Extracted:
        flow: Flow = [*self.body, "\n\n", NewPage(""), Layout(), *self.notes]
        if settle_doubts(flow) or _VISIBLE.search(plain(self._hidden)):
            self._flags.add(HIDDEN_TEXT)
        text, structure = laid_out(flow)
        if not text:
            text, structure = laid_out(self._hidden)
        typed = "" if self._is_as_typed and not self._flags else "".join(self._typed)
        return Extracted(text, tuple(sorted(self._flags)), structure, typed)

    def _grow(self, length: int) -> None:
        self._length += length
        if self._length > self._next_check:
            self._next_check = 2 * self._length
            check_text_size(plain(self.body + self.notes + self._hidden), self._limits)
