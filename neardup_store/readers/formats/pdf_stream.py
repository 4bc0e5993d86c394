"""Every character of a PDF's pages, seen or not, in the order in which it is drawn."""

from contextlib import closing

import pypdfium2 as pdfium

from neardup_store.readers.extracted import Extracted
from neardup_store.readers.limits import Limits


def read(content: bytes, limits: Limits) -> Extracted:
    pages = []
    with closing(pdfium.PdfDocument(content)) as document:
        for page in document:
            with closing(page), closing(page.get_textpage()) as layer:
                pages.append(layer.get_text_range() if layer.count_chars() > 0 else "")
    return Extracted("\n".join(pages))
