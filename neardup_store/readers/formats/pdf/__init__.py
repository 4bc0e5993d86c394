"""PDF files, read as their pages look.

`objects` lists what a page draws, `visibility` keeps the text that can be seen, and `typed` groups
it into lines. `pages` adds the lines of answers and pictures. `layout` turns the lines of all pages
into one text, and needs no PDF for that.
"""

import re
import time
from contextlib import closing
from typing import Any

import pypdfium2 as pdfium
from pypdfium2 import raw

from neardup_store.errors import UnreadableError
from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats.pdf.layout import laid_out
from neardup_store.readers.formats.pdf.pages import PageReader
from neardup_store.readers.kinds import PASSWORD
from neardup_store.readers.limits import Limits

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
        document.init_forms()
        reader = PageReader(document, limits, deadline)
        pages = reader.read()
        maker = " ".join(_metadata(document, key) for key in ("Producer", "Creator"))
    text, blocks = laid_out(pages, usually_unhyphenated=bool(_WORD_PROCESSOR.search(maker)))
    return Extracted(text, tuple(sorted(reader.flags)), tuple(blocks))


def _metadata(document: Any, key: str) -> str:
    try:
        return str(document.get_metadata_value(key))
    except UnicodeError:
        return ""
