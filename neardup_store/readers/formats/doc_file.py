"""The tables of a Word 97 file, as Microsoft's specification [MS-DOC] lays them out."""

import io
import re
import struct
from bisect import bisect_right
from collections.abc import Iterator
from functools import cache
from itertools import pairwise

import olefile

from neardup_store.errors import UnreadableError
from neardup_store.readers.kinds import PASSWORD, advice_for

# A property's code -> its value.
Properties = dict[int, bytes]

# The parts of the text, in the order in which the file counts their characters.
STORIES = ("body", "footnotes", "headers", "macros", "comments", "endnotes", "boxes")
STYLE = 0  # no real code; its value is the number of a paragraph's style

_WORD_97 = 0xC0
_ENCRYPTED, _SECOND_TABLE = 0x100, 0x200
_STYLES, _LETTER_PAGES, _PARAGRAPH_PAGES, _PIECES, _SHAPES = 1, 12, 13, 33, 40
_VALUE_SIZES = (1, 1, 2, 4, 2, 2, None, 3)
_TABLE_DEFINITION = 0xD608
_PAGE = 512
_EIGHT_BIT = 1 << 30
_NO_STYLE = 0xFFF
_PICTURE = re.compile(
    rb"[\x1d\x1e\x2a]\xf0(.{4})(?:.{17}|.{33})(?=\x89PNG|\xff\xd8\xff)", re.DOTALL
)


class WordFile:
    def __init__(self, content: bytes) -> None:
        # olefile takes short bytes for a path, so it is given a stream.
        with olefile.OleFileIO(io.BytesIO(content)) as container:
            self._main: bytes = container.openstream("WordDocument").read()
            version, flags = struct.unpack_from("<2xH6xH", self._main)
            if version < _WORD_97:
                raise UnreadableError(advice_for("doc"))
            if flags & _ENCRYPTED:
                raise UnreadableError(PASSWORD)
            name = "1Table" if flags & _SECOND_TABLE else "0Table"
            self._tables: bytes = container.openstream(name).read()
            self._data = container.openstream("Data").read() if container.exists("Data") else b""
        self.lengths = dict(zip(STORIES, struct.unpack_from("<7I", self._main, 0x4C), strict=True))
        self.has_shapes = bool(self._table(_SHAPES))
        self._letters = self._formatted(_LETTER_PAGES)
        self._paragraphs = self._formatted(_PARAGRAPH_PAGES)
        self._styles = list(self._style_entries())
        self.style = cache(self._style)

    def runs(self) -> Iterator[tuple[int, str, Properties, Properties]]:
        """The text in stretches of one format: position, text, its and its paragraph's properties.

        A paragraph's properties are those of the stretch that ends it.
        """
        ends = sorted({*self._letters[0], *self._paragraphs[0]})
        for position, start, end, width in self._pieces():
            cuts = ends[bisect_right(ends, start) : bisect_right(ends, end - 1)]
            for first, last in pairwise([start, *cuts, end]):
                text = self._main[first:last].decode(
                    "cp1252" if width == 1 else "utf-16-le", "replace"
                )
                at = position + (first - start) // width
                yield at, text, _at(self._letters, first), _at(self._paragraphs, first)

    def picture_at(self, offset: int) -> Iterator[bytes]:
        size = int.from_bytes(self._data[offset : offset + 4], "little")
        return _pictures(self._data[offset : offset + size])

    def floating_pictures(self) -> Iterator[bytes]:
        return _pictures(self._main if self.has_shapes else b"")

    def _table(self, number: int) -> bytes:
        start, size = struct.unpack_from("<II", self._main, 0x9A + 8 * number)
        return self._tables[start : start + size]

    def _pieces(self) -> Iterator[tuple[int, int, int, int]]:
        """Each piece's position in the text, its bytes in the file, and the bytes of a letter."""
        table, at = self._table(_PIECES), 0
        while table[at] == 1:
            at += 3 + int.from_bytes(table[at + 1 : at + 3], "little")
        count = (struct.unpack_from("<I", table, at + 1)[0] - 4) // 12
        positions = struct.unpack_from(f"<{count + 1}I", table, at + 5)
        for number, (position, end) in enumerate(pairwise(positions)):
            [place] = struct.unpack_from("<2xI", table, at + 9 + 4 * count + 8 * number)
            start, width = ((place - _EIGHT_BIT) // 2, 1) if place & _EIGHT_BIT else (place, 2)
            if start + (end - position) * width > len(self._main):
                raise EOFError
            yield position, start, start + (end - position) * width, width

    def _formatted(self, number: int) -> tuple[list[int], list[Properties]]:
        """Where in the file each format ends, and the formats."""
        ends: list[int] = []
        table, formats = self._table(number), []
        count = (len(table) - 4) // 8
        for page_number in struct.unpack_from(f"<{count}I", table, 4 * count + 4):
            start = (page_number & 0x3FFFFF) * _PAGE
            page = self._main[start : start + _PAGE]
            runs = page[-1]
            ends += struct.unpack_from(f"<{runs}I", page, 4)
            step = 1 if number == _LETTER_PAGES else 13
            for half_offset in page[4 * runs + 4 :: step][:runs]:
                entry = page[2 * half_offset :] if half_offset else b"\0\0"
                if number == _LETTER_PAGES:
                    formats.append(_properties(entry[1 : 1 + entry[0]]))
                else:
                    own = entry[1 : 2 * entry[0]] if entry[0] else entry[2 : 2 + 2 * entry[1]]
                    formats.append({STYLE: own[:2]} | _properties(own[2:]))
        return ends, formats

    def _style_entries(self) -> Iterator[tuple[str, int, Properties]]:
        table = self._table(_STYLES)
        header, count, fixed = struct.unpack_from("<3H", table)
        at = 2 + header
        for _ in range(count):
            entry, at = _counted(table, at)
            if not entry:
                yield "", _NO_STYLE, {}
                continue
            number, kind = struct.unpack_from("<2H", entry)
            [letters] = struct.unpack_from("<H", entry, fixed)
            name = entry[fixed + 2 :][: 2 * letters].decode("utf-16-le", "replace")
            first, after = _counted(entry, fixed + 2 * letters + 4)
            if kind & 0xF == 1:  # of paragraphs; the others have no more than one list
                properties = _properties(first[2:]) | _properties(_counted(entry, after)[0])
            else:
                properties = _properties(first) if kind & 0xF == 2 else {}
            # The names of the built-in styles 1 to 9 are in the language of the program.
            yield "heading" if 1 <= number & 0xFFF <= 9 else name, kind >> 4, properties

    def _style(self, number: int) -> tuple[list[str], Properties]:
        """The names of a style and of those that it is based on, and what they set."""
        names: list[str] = []
        found: Properties = {}
        while number < len(self._styles) and len(names) < 20:
            name, number, own = self._styles[number]
            names.append(name)
            found = own | found
        return names, found


def _counted(table: bytes, at: int) -> tuple[bytes, int]:
    """The bytes that follow their count, and the even place after them."""
    size = int.from_bytes(table[at : at + 2], "little")
    return table[at + 2 : at + 2 + size], at + 2 + size + size % 2


def _properties(packed: bytes) -> Properties:
    found, at = {}, 0
    while at + 2 < len(packed):
        code = int.from_bytes(packed[at : at + 2], "little")
        at, size = at + 2, _VALUE_SIZES[code >> 13]
        if code == _TABLE_DEFINITION:
            at, size = at + 2, max(0, int.from_bytes(packed[at : at + 2], "little") - 1)
        elif size is None:
            at, size = at + 1, packed[at]
        found[code] = packed[at : at + size]
        at += size
    return found


def _at(formatted: tuple[list[int], list[Properties]], place: int) -> Properties:
    ends, formats = formatted
    number = bisect_right(ends, place)
    return formats[number] if number < len(formats) else {}


def _pictures(data: bytes) -> Iterator[bytes]:
    for found in _PICTURE.finditer(data):
        yield data[found.end() : found.end(1) + int.from_bytes(found[1], "little")]
