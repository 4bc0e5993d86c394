"""The characters that PDFium finds on a page, and the object that draws each."""

from collections.abc import Sequence
from itertools import repeat

import numpy as np

from neardup_store.readers.formats.pdf import calls
from neardup_store.readers.formats.pdf.line import LOWER, RAISE
from neardup_store.readers.formats.pdf.objects import Floats, Objects

# PDFium puts this for a hyphen at a line end, and leaves out the line break.
BREAKING_HYPHEN = "\ufffe"


class Characters:
    """`text` has one character for each of PDFium's positions. It covers the text that is shown.

    PDFium adds spaces and line breaks where it sees gaps; no object draws those.
    """

    def __init__(self, objects: Objects) -> None:
        self._objects = objects
        self._layer = objects.page.get_textpage()
        self._handle = calls.handle_of(self._layer)
        self._rows = dict(zip(objects.addresses, range(len(objects.addresses)), strict=True))
        self.text = self._read().replace(RAISE, "\0").replace(LOWER, "\0")
        self.codes = np.frombuffer(self.text.encode("utf-32-le", "surrogatepass"), dtype=np.uint32)
        self.stretches = self._stretches()

    def close(self) -> None:
        self._layer.close()

    def owners(self, positions: Sequence[int]) -> list[int]:
        """The row of the object that draws each character, or -1."""
        addresses = calls.addresses("FPDFText_GetTextObject", repeat(self._handle), positions)
        return list(map(self._rows.get, addresses, repeat(-1)))

    def are_added(self, positions: Sequence[int]) -> list[int]:
        return calls.integers("FPDFText_IsGenerated", repeat(self._handle), positions)

    def cells(self, positions: Sequence[int]) -> Floats:
        """The box of the room that each character takes."""
        handles = [self._handle] * len(positions)
        boxes = calls.structs("FPDFText_GetLooseCharBox", 4, handles, positions)
        return self._objects.in_view(boxes[:, [0, 3, 2, 1]].astype(float))

    def ink(self, positions: Sequence[int]) -> Floats:
        """The box of each character's shape."""
        handles = [self._handle] * len(positions)
        boxes = calls.outputs("FPDFText_GetCharBox", 4, np.float64, handles, positions)
        return self._objects.in_view(boxes[:, [0, 2, 1, 3]])

    def are_unnamed(self, positions: Sequence[int]) -> list[int]:
        """Whether the font gives no letter for each, so that PDFium gives the glyph's number."""
        return calls.integers("FPDFText_HasUnicodeMapError", repeat(self._handle), positions)

    def _stretches(self) -> list[tuple[int, int]]:
        """The spans between PDFium's line breaks, without the spaces at their ends."""
        found, at = [], 0
        text = self.text.replace("\r", "\n").replace(BREAKING_HYPHEN, BREAKING_HYPHEN + "\n")
        for line in text.split("\n"):
            if bare := line.strip(" "):
                start = at + line.index(bare[0])
                found.append((start, start + len(bare)))
            at += len(line) + (not line.endswith(BREAKING_HYPHEN))
        return found

    def _read(self) -> str:
        count = self._layer.count_chars()
        text: str = self._layer.get_text_range(errors="surrogatepass") if count > 0 else ""
        if len(text) == count:
            return text
        codes = np.array(calls.integers("FPDFText_GetUnicode", repeat(self._handle), range(count)))
        codes[(codes < 0) | (codes > 0x10FFFF)] = 0xFFFD
        codes[codes == 2] = ord(BREAKING_HYPHEN)
        return codes.astype("<u4").tobytes().decode("utf-32-le", "surrogatepass")
