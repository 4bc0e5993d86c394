"""Rich Text Format, read with all tracked changes accepted."""

import codecs
import re
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field

from neardup_store.errors import UnreadableError
from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats.draft import Draft
from neardup_store.readers.formats.flow import Flow
from neardup_store.readers.formats.rtf_styles import Look, Styles
from neardup_store.readers.limits import Limits
from neardup_store.readers.streams import DAMAGED

_TOKEN = re.compile(
    rb"\\(?P<word>[a-zA-Z]{1,32})(?P<number>-?\d{1,10})? ?|(?P<hex>(?:\\'[0-9a-fA-F]{2})++)"
    rb"|\\(?P<symbol>.)|(?P<brace>[{}])|(?P<text>[^\\{}\r\n\0]+)",
    re.DOTALL,
)
_CHARACTERS = {
    **dict.fromkeys(("par", "sect", "page", "row", "cell", "nestcell", "\n", "\r"), "\n\n"),
    **dict.fromkeys(("emspace", "enspace", "qmspace"), " "),
    **{"line": "\n", "column": "\n", "tab": "\t", "emdash": "—", "endash": "–", "bullet": "•"},
    **{"lquote": "‘", "rquote": "’", "ldblquote": "“", "rdblquote": "”", "~": "\xa0", "_": "-"},
}
_LEFT_OUT = re.compile(
    "info|nonshppict|objdata|fldinst|annotation|atn(?:id|author)|xe|tcn?|shprslt"
    "|(?:header|footer)[lrf]?|list(?:override)?table|revtbl|nonesttables|sp|NeXTGraphic"
)
# Groups marked \* are optional, and only these hold text of the document.
_OPTIONAL_WITH_TEXT = frozenset(
    ("footnote", "shpinst", "shptxt", "do", "dptxbxtext", "ud", "moMath", "shppict")
)
_CODE_PAGES = {"mac": "mac_roman", "pc": "cp437", "pca": "cp850"}
_CHARSETS = {
    **{0: "cp1252", 77: "mac_roman"},
    **{128: "cp932", 129: "cp949", 130: "johab", 134: "gbk", 136: "cp950"},
    **{161: "cp1253", 162: "cp1254", 163: "cp1258", 177: "cp1255", 178: "cp1256", 186: "cp1257"},
    **{204: "cp1251", 222: "cp874", 238: "cp1250", 254: "cp437", 255: "cp850"},
}
_SURROGATE = re.compile("[\ud800-\udfff]")


@dataclass
class _Group:
    """What holds until the closing brace."""

    target: Flow
    role: str = "text"  # or "left out", "fonttbl", "colortbl", "stylesheet", "pict"
    font: int | None = None
    fallback_length: int = 1
    deleted: bool = False
    look: Look = field(default_factory=dict)


def read(content: bytes, limits: Limits) -> Extracted:
    draft = Draft(limits)
    _Reader(draft).read(_with_utf8_escaped(content))
    return draft.finish()


def _with_utf8_escaped(content: bytes) -> bytes:
    """RTF has no UTF-8, but scripts and text editors write it all the same."""
    if content.isascii() or b"\\bin" in content:
        return content
    try:
        text = content.decode()
    except UnicodeDecodeError:
        return content
    return re.sub("[^\0-\x7f]", lambda found: f"{{\\uc0\\u{ord(found[0])}}}", text).encode()


class _Reader:
    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._group = _Group(draft.body)
        self._outer: list[_Group] = []
        self._code_page = "cp1252"
        self._default_font: int | None = None
        self._fonts: dict[int | None, str] = {}
        self._styles = Styles()
        self._half = ""  # of a character that is written as two codes
        self._picture = bytearray()
        self._pictures: list[bytes] = []  # of the paragraph
        self._bytes = bytearray()  # one character's bytes can span several tokens
        self._to_skip = 0
        self._optional = False

    def read(self, content: bytes) -> None:
        position = max(0, content.find(b"{"))
        while token := _TOKEN.search(content, position):
            position = token.end()
            if token["text"]:
                self._add(token["text"])
            elif token["hex"]:
                self._add(bytes.fromhex(token["hex"].replace(b"\\'", b"").decode()))
            elif token["symbol"] in (b"\\", b"{", b"}"):
                self._add(token["symbol"])
            else:
                self._flush()
                if token["word"] == b"bin":
                    start, position = position, position + max(0, int(token["number"] or 0))
                    if self._group.role == "pict":
                        self._picture += content[start:position].hex().encode()
                elif token["brace"]:
                    self._nest(token["brace"] == b"{")
                    if not self._outer and b"\\par" not in content[position : position + 4096]:
                        break
                else:
                    number = int(token["number"]) if token["number"] else None
                    self._control((token["word"] or token["symbol"]).decode("latin-1"), number)
        self._flush()
        self._write_pictures()
        if self._outer and not content.rstrip(b" \r\n\0").endswith(b"}"):
            raise UnreadableError(DAMAGED)

    def _nest(self, opening: bool) -> None:
        self._to_skip, self._optional = 0, False
        if opening:
            self._outer.append(self._group)
            self._group = copy(self._group)
        elif self._outer:
            if self._group.target is not self._outer[-1].target:
                self._group.target.append("\n\n")
            self._group = self._outer.pop()
            if self._picture and self._group.role != "pict":
                with suppress(ValueError):
                    self._pictures.append(bytes.fromhex(self._picture.decode()))
                self._picture.clear()

    def _control(self, word: str, number: int | None) -> None:
        group = self._group
        optional, self._optional = self._optional, word == "*"
        if word == "ud" and group.role == "upr":  # the Unicode twin of the group before it
            group.role = "text"
        elif group.role in ("left out", "upr"):
            pass
        elif (optional and word not in _OPTIONAL_WITH_TEXT) or _LEFT_OUT.fullmatch(word):
            group.role = "left out"
        elif word in ("fonttbl", "colortbl", "stylesheet", "pict", "upr"):
            group.role = word
        elif word in ("footnote", "shptxt", "dptxbxtext"):
            group.target = self._draft.notes
            group.look = {"footnote" if word == "footnote" else "shptxt": 1}
        elif word == "u" and number is not None:
            self._write(chr(number if 0 <= number < 0x110000 else number % 0x10000))
            self._to_skip = group.fallback_length
        elif word in _CHARACTERS:
            self._write(_CHARACTERS[word])
            self._to_skip = 0
            if word == "par" and group.role == "text":
                self._write_pictures()
        elif word in ("deleted", "mvf"):
            group.deleted = number != 0
        else:
            if word == "plain":
                group.font, group.deleted = None, False
            self._set_encoding(word, number or 0)
            group.look = self._styles.changed(group.look, word, number)

    def _set_encoding(self, word: str, number: int) -> None:
        if word == "f":
            self._group.font = number
        elif word == "uc":
            self._group.fallback_length = max(0, number)
        elif word == "deff":
            self._default_font = number
        elif word == "fcharset" and number in _CHARSETS:
            self._fonts[self._group.font] = _CHARSETS[number]
        elif word == "ansicpg" or word in _CODE_PAGES:
            name = _CODE_PAGES.get(word) or ("mac_roman" if number == 10000 else f"cp{number}")
            self._code_page = name if _is_known(name) else self._code_page

    def _add(self, data: bytes) -> None:
        if self._group.role == "colortbl":
            self._group.look = self._styles.end_colours(self._group.look, data.count(b";"))
        elif self._group.role == "stylesheet":
            self._styles.name(self._group.look, data.decode("latin-1"))
        elif self._group.role == "pict":
            self._picture += data
        elif self._group.role == "text":
            self._bytes += data[self._to_skip :]
        self._to_skip = max(0, self._to_skip - len(data))

    def _flush(self) -> None:
        if self._bytes:
            font = self._default_font if self._group.font is None else self._group.font
            code_page = self._fonts.get(font, self._code_page)
            self._write(self._bytes.decode(code_page, "replace"))
            self._bytes.clear()

    def _write(self, text: str) -> None:
        group = self._group
        if group.role != "text" or group.deleted:
            return
        text, self._half = self._half + text, ""
        if "\ud800" <= text[-1:] <= "\udbff":
            text, self._half = text[:-1], text[-1]
        if _SURROGATE.search(text):
            text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
        self._draft.target = group.target
        self._draft.lay_out(self._styles.layout(group.look))
        self._draft.write(text, self._styles.ink(group.look))

    def _write_pictures(self) -> None:
        for picture in self._pictures:
            self._draft.write_picture(picture)
        self._pictures.clear()


def _is_known(code_page: str) -> bool:
    try:
        return bool(codecs.lookup(code_page))
    except LookupError:
        return False
