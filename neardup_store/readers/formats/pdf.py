"""PDF files, with Tesseract for the pages that are only a picture of text."""

import re
import time
from contextlib import closing
from typing import Any

import pypdfium2 as pdfium
from pypdfium2 import raw

from neardup_store.errors import UnreadableError
from neardup_store.readers.extracted import OCR, UNREAD_PAGES, Extracted
from neardup_store.readers.formats import ocr
from neardup_store.readers.formats.pdf_layout import Line, in_reading_order, without_margins
from neardup_store.readers.formats.pdf_words import mend_characters, mend_line_ends
from neardup_store.readers.kinds import PASSWORD
from neardup_store.readers.limits import Limits, check_text_size, exceeded

# pdfium puts this for a hyphen at a line end, and leaves out the line break.
_BREAKING_HYPHEN = "\ufffe"
_WORD = re.compile(f"[^ \r\n{_BREAKING_HYPHEN}]+{_BREAKING_HYPHEN}?")
_GARBLED = re.compile("[\0-\x08\x0e-\x1f\ue000-\uf8ff\ufffd]")
# A scanner's stamp or a page number does not make a page typed.
_FEW_CHARACTERS = 150
_WORD_PROCESSOR = re.compile("Microsoft|LibreOffice|OpenOffice|Skia|Google|Pages|WPS")


def read(content: bytes, limits: Limits) -> Extracted:
    deadline = time.monotonic() + 0.9 * limits.max_seconds
    try:
        document = pdfium.PdfDocument(content)
    except pdfium.PdfiumError as error:
        if error.err_code in (raw.FPDF_ERR_PASSWORD, raw.FPDF_ERR_SECURITY):
            raise UnreadableError(PASSWORD) from None
        raise
    with closing(document):
        pages, scanned, flags = _typed_pages(document, limits)
        texts = [_joined(lines) for lines in without_margins(pages)]
        if scanned:
            flags |= _recognise(document, scanned, texts, limits, deadline)
        maker = " ".join(_metadata(document, key) for key in ("Producer", "Creator"))
    text = mend_characters("\n".join(filter(None, texts)))
    text = mend_line_ends(text, usually_unhyphenated=bool(_WORD_PROCESSOR.search(maker)))
    return Extracted(text.strip(), tuple(sorted(flags)))


def _typed_pages(document: Any, limits: Limits) -> tuple[list[list[Line]], list[int], set[str]]:
    pages: list[list[Line]] = []
    scanned, flags, words = [], set(), 0
    for number in range(len(document)):
        try:
            page = document[number]
        except pdfium.PdfiumError:
            pages.append([])
            flags.add(UNREAD_PAGES)
            continue
        with closing(page), closing(page.get_textpage()) as layer:
            text = _characters(layer)
            check_text_size(text, limits)
            words += len(text.split())
            if words > 1.1 * limits.max_words:  # the exact count comes at the end
                raise exceeded(limits, "max_words")
            pages.append(in_reading_order(_lines(layer, text, page.get_bbox())))
            if _needs_recognition(page, text):
                scanned.append(number)
    if flags and not words and not scanned:
        raise pdfium.PdfiumError("no page can be loaded")
    return pages, scanned, flags


def _characters(layer: Any) -> str:
    """The page's text, with one character for each of pdfium's positions."""
    count = layer.count_chars()
    text: str = layer.get_text_range(errors="surrogatepass") if count > 0 else ""
    if len(text) == count:
        return text
    codes = (raw.FPDFText_GetUnicode(layer.raw, at) for at in range(count))
    return "".join(
        _BREAKING_HYPHEN if code == 2 else chr(code if code < 0x110000 else 0xFFFD)
        for code in codes
    )


def _lines(layer: Any, text: str, page_box: tuple[float, float, float, float]) -> list[Line]:
    """The lines in the order drawn, cut where a gap is as wide as a gutter."""
    _, page_bottom, _, page_top = page_box
    lines: list[Line] = []
    handle, first, last, end = layer.raw, raw.FS_RECTF(), raw.FS_RECTF(), 0
    for word in _WORD.finditer(text):
        raw.FPDFText_GetLooseCharBox(handle, word.start(), first)
        raw.FPDFText_GetLooseCharBox(handle, word.end() - 1, last)
        left, right = min(first.left, last.left), max(first.right, last.right)
        between, end = text[end : word.start()], word.end()
        line = lines[-1] if lines and between and "\n" not in between else None
        if line and left - line.right < line.height:
            line.words.append(word[0])
            line.left, line.right = min(line.left, left), max(line.right, right)
        else:
            top, height = page_top - first.top, max(first.top - first.bottom, 1)
            place = (top + height / 2) / max(page_top - page_bottom, 1)
            lines.append(Line([word[0]], left, right, top, height, place))
    return lines


def _joined(lines: list[Line]) -> str:
    pieces = []
    for before, line in zip([None, *lines], lines, strict=False):
        if before:
            drop = (line.top - before.top) / before.height
            beside = abs(drop) < 0.5 and not before.words[-1].endswith(_BREAKING_HYPHEN)
            pieces.append(" " if beside else "\n\n" if drop > 2.5 else "\n")
        pieces.append(" ".join(line.words))
    return "".join(pieces).replace(_BREAKING_HYPHEN, "-")


def _needs_recognition(page: Any, text: str) -> bool:
    length = len("".join(text.split()))
    if len(_GARBLED.findall(text)) > max(length / 2, 20):
        return True  # its fonts do not say which letter each shape is
    if length >= _FEW_CHARACTERS:
        return False
    width, height = page.get_size()
    covered, shapes = 0.0, 0
    for item in page.get_objects():
        shapes += item.type == raw.FPDF_PAGEOBJ_PATH
        if item.type == raw.FPDF_PAGEOBJ_IMAGE:
            left, bottom, right, top = item.get_bounds()
            covered += (right - left) * (top - bottom)
    # Some printer drivers turn each letter into an outline.
    return bool(covered > 0.5 * width * height if length else covered or shapes > 20)


def _recognise(
    document: Any, scanned: list[int], texts: list[str], limits: Limits, deadline: float
) -> set[str]:
    """Put the recognised text into `texts`. A mostly typed file can do without some."""
    typed = sum(map(len, texts)) - sum(len(texts[number]) for number in scanned)
    is_scan = typed < _FEW_CHARACTERS * len(scanned)
    flags: set[str] = set()
    for number in scanned:
        try:
            with closing(document[number]) as page:
                found = ocr.read_page(page, deadline - time.monotonic())
        except (UnreadableError, TimeoutError) as error:
            if is_scan:
                late = isinstance(error, TimeoutError)
                raise exceeded(limits, "max_seconds") if late else error from None
            return flags | {UNREAD_PAGES}
        if len(found.split()) > len(_GARBLED.sub("", texts[number]).split()):
            texts[number] = found
            flags.add(OCR)
    if not any(texts):
        raise UnreadableError(
            "the PDF holds only pictures without legible text; hand in the typed text"
        )
    return flags


def _metadata(document: Any, key: str) -> str:
    try:
        return str(document.get_metadata_value(key))
    except UnicodeError:
        return ""
