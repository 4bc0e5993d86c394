"""The prose in an EMF picture, which is what Word's "Paste as picture" makes of a text."""

import struct
from collections.abc import Iterator
from itertools import groupby

from neardup_store.readers.extracted import OCR, Extracted

_TEXT_RECORD, _BY_GLYPH_NUMBER = 84, 0x10
# The labels of a chart or a formula are shorter than this.
_WORDS_IN_A_LINE, _FEWEST_WORDS = 6, 25


def is_metafile(content: bytes) -> bool:
    return content[40:44] == b" EMF"


def read_metafile(content: bytes) -> Extracted:
    rows = groupby(_strings(content), key=lambda string: string[0])
    lines = ["".join(text for _, text in row).split() for _, row in rows]
    running = [word for line in lines if len(line) >= _WORDS_IN_A_LINE for word in line]
    if sum(word[0].isalpha() for word in running) < _FEWEST_WORDS:
        return Extracted("")
    return Extracted(" ".join(word for line in lines for word in line), (OCR,))


def _strings(content: bytes) -> Iterator[tuple[int, str]]:
    """Each string that is drawn, with the height at which it stands."""
    at = 0
    while at + 56 <= len(content):
        kind, size, height, letters, offset, options = struct.unpack_from("<II32xiIII", content, at)
        if kind == _TEXT_RECORD and not options & _BY_GLYPH_NUMBER and offset + 2 * letters <= size:
            start = at + offset
            yield height, content[start : start + 2 * letters].decode("utf-16-le", "replace")
        at += max(size, 8)
