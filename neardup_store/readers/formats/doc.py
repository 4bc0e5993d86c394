"""Word 97 to 2003 files, read as they look with all tracked changes accepted."""

import re
import struct
from bisect import bisect_right
from itertools import accumulate

from neardup_store.errors import UnreadableError
from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats.doc_file import STORIES, STYLE, Properties, WordFile
from neardup_store.readers.formats.draft import Draft
from neardup_store.readers.formats.ink import HIGHLIGHTS, WHITE, Colour, Ink, colour_of
from neardup_store.readers.formats.layout import Layout, named_layout
from neardup_store.readers.kinds import advice_for
from neardup_store.readers.limits import Limits

# The codes of properties. Where there are two, the second is that of Word 97.
_DELETED, _VANISHED, _SIZE, _WIDTH, _LETTER_STYLE = 0x0800, 0x083C, 0x4A43, 0x4852, 0x4A30
_COLOUR, _OLD_COLOUR, _HIGHLIGHT, _PICTURE = 0x6870, 0x2A42, 0x2A0C, 0x6A03
_SHADINGS = ((0xCA71, 0x4866), (0xC64D, 0x442D))  # of letters, and of paragraphs
_INDENT, _FIRST_LINE, _ALIGNMENT = (0x845E, 0x840F), (0x8460, 0x8411), (0x2461, 0x2403)
_IN_TABLE, _LIST, _OUTLINE = 0x2416, 0x460B, 0x2640

_PALETTE = dict(enumerate(map(colour_of, HIGHLIGHTS.values()), 1))
_FIELD, _FIELD_RESULT, _FIELD_END, _PICTURE_MARK = "\x13", "\x14", "\x15", "\x01"
_PARAGRAPH_ENDS = "\r\x07\x0c"
_PIECE = re.compile(r"[\0-\x1f]|[^\0-\x1f]+")
_CHARACTERS = {"\t": "\t", "\x0b": "\n", "\x0e": "\n", "\x1e": "-"}


def read(content: bytes, limits: Limits) -> Extracted:
    draft = Draft(limits)
    try:
        _Reader(WordFile(content), draft).read()
    except (OSError, EOFError, LookupError, ValueError, struct.error):
        raise UnreadableError(advice_for("doc")) from None
    return draft.finish()


class _Reader:
    def __init__(self, file: WordFile, draft: Draft) -> None:
        self._file, self._draft = file, draft
        self._paragraph: list[tuple[str, Properties]] = []
        self._in_codes: list[bool] = []  # for each field that is open

    def read(self) -> None:
        ends = list(accumulate(self._file.lengths.values()))
        for position, text, letters, paragraph in self._file.runs():
            for piece in _PIECE.finditer(text):
                number = bisect_right(ends, position + piece.start())
                story = STORIES[number] if number < len(STORIES) else ""
                if story in ("body", "footnotes", "endnotes", "boxes"):
                    self._take(piece[0], letters, paragraph, story)
        self._draft.target = self._draft.body
        for picture in self._file.floating_pictures():
            self._draft.write_picture(picture)

    def _take(self, text: str, letters: Properties, paragraph: Properties, story: str) -> None:
        if text == _FIELD:
            self._in_codes.append(True)
        elif text in (_FIELD_RESULT, _FIELD_END):
            self._in_codes[-1:] = [False] if text == _FIELD_RESULT else []
        elif _is_on(letters, _DELETED):
            pass
        elif text in _PARAGRAPH_ENDS:
            self._write_paragraph(paragraph, story)
        elif not any(self._in_codes):
            self._paragraph.append((text, letters))

    def _write_paragraph(self, own: Properties, story: str) -> None:
        names, styled = self._file.style(_number(own, STYLE))
        paragraph = styled | own
        pictures: list[bytes] = []
        self._draft.target = self._draft.notes if story.endswith("notes") else self._draft.body
        self._draft.lay_out(_layout(paragraph, names, story))
        # A shape or a shaded cell may lie behind white letters.
        is_plain = not (self._file.has_shapes or _is_on(paragraph, _IN_TABLE))
        for text, letters in self._paragraph:
            if text == _PICTURE_MARK and _PICTURE in letters:
                pictures += self._file.picture_at(_number(letters, _PICTURE))
            elif text >= " " or text in _CHARACTERS:
                style = self._file.style(_number(letters, _LETTER_STYLE, default=0xFFF))[1]
                ink = _ink(paragraph | style | letters, WHITE if is_plain else None)
                self._draft.write(_CHARACTERS.get(text, text), ink)
        self._draft.write("\n\n")
        self._paragraph.clear()
        for picture in pictures:
            self._draft.write_picture(picture)


def _layout(paragraph: Properties, style_names: list[str], story: str) -> Layout:
    named = (layout for layout in map(named_layout, style_names) if layout != Layout())
    role, quoted, *_ = next(named, Layout())
    is_boxed = story == "boxes" or _is_on(paragraph, _IN_TABLE)
    if story.endswith("notes"):
        role = "note"
    elif _number(paragraph, _OUTLINE, default=9) < 9:
        role = "heading"
    elif role == "text" and _number(paragraph, _LIST):
        role = "item"
    elif role == "text" and (is_boxed or _number(paragraph, *_ALIGNMENT) in (1, 2)):
        role = "other"
    indent, first_line = _number(paragraph, *_INDENT), _number(paragraph, *_FIRST_LINE)
    return Layout(role, quoted, indent / 20, first_line / 20)


def _ink(look: Properties, paper: Colour | None) -> Ink:
    shades = [_PALETTE.get(_number(look, _HIGHLIGHT))]
    for code, old_code in _SHADINGS:
        shading, old = look.get(code, b""), _number(look, old_code)
        # Its two colours are those of a pattern and of the ground. The pattern 1 is solid.
        if shading:
            shades.append(_colour(shading[:4] if shading[8:9] == b"\1" else shading[4:8]))
        else:
            shades.append(_PALETTE.get((old if old >> 10 == 1 else old >> 5) & 0x1F))
    old_colour = _PALETTE.get(_number(look, _OLD_COLOUR))
    width = min(_number(look, _WIDTH) or 100, 100) / 100
    return Ink(
        colour=_colour(look[_COLOUR]) if _COLOUR in look else old_colour,
        backdrop=next(filter(None, shades), paper),
        points=(_number(look, _SIZE) or 20) / 2 * width,
        is_hidden=_is_on(look, _VANISHED),
    )


def _colour(value: bytes) -> Colour | None:
    """The fourth byte marks the automatic colour."""
    return (value[0], value[1], value[2]) if value[3:] == b"\0" else None


def _number(properties: Properties, *codes: int, default: int = 0) -> int:
    values = (properties[code] for code in codes if code in properties)
    return next((int.from_bytes(v, "little", signed=len(v) > 1) for v in values), default)


def _is_on(properties: Properties, code: int) -> bool:
    """1 is on, and 0x81 the opposite of the style, which is off as a rule."""
    return bool(_number(properties, code) & 1)
