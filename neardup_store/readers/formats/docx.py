"""Word files, read as they look with all tracked changes accepted."""

import re

from neardup_store.readers.encoding import decode
from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats.docx_styles import Lists, Look, Styles
from neardup_store.readers.formats.draft import TINY_POINTS, Draft, is_white
from neardup_store.readers.formats.numbering import whole_number
from neardup_store.readers.formats.package import (
    Element,
    Package,
    alternative,
    attribute,
    blocks,
    child,
    name_of,
)
from neardup_store.readers.formats.pptx import write_drawing
from neardup_store.readers.limits import Limits

_CHARACTERS = {"tab": "\t", "ptab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
# Deletions, pronunciation guides, and properties, which have tab stops and former states in them.
_LEFT_OUT = frozenset(("del", "moveFrom", "rt", "pPr", "rPr", "tblPr", "tcPr", "sdtPr", "sectPr"))
_PAGE_COLOUR = re.compile(rb'<\w+:background [^>]*?\bw:color="([0-9A-Fa-f]{6})"')


def read(content: bytes, limits: Limits) -> Extracted:
    package, draft = Package(content, limits), Draft(limits)
    _Reader(package, draft, limits).read()
    return package.unless_only_pictures(draft.finish(), "word/media/")


class _Reader:
    def __init__(self, package: Package, draft: Draft, limits: Limits) -> None:
        self._package, self._draft, self._limits = package, draft, limits
        self._main = package.related("").get("officeDocument", "word/document.xml")
        self._parts = package.related(self._main)
        self._styles = Styles(package.xml(self._parts.get("styles")))
        self._lists = Lists(package.xml(self._parts.get("numbering")))
        self._notes = {
            (f"{kind}Reference", attribute(note, "id")): note
            for kind in ("footnote", "endnote")
            for note in package.xml(self._parts.get(f"{kind}s", f"word/{kind}s.xml"))
        }
        self._boxes: list[Element] = []
        self._cited: list[Element] = []

    def read(self) -> None:
        xml, look = self._package.read(self._main), self._styles.default
        page = _PAGE_COLOUR.search(xml, 0, 1 << 16)
        # A shape behind the text may be what white letters are written on.
        if (page and not is_white(page[1].decode())) or b'behindDoc="1"' in xml:
            look = look | {"backdrop": "on"}
        for block in blocks(xml, "body", ("p", "tbl")):
            self._write(block, look)
        self._draft.target = self._draft.notes
        for note in self._cited:
            self._write(note, look)

    def _write(self, element: Element, look: Look) -> None:
        name = name_of(element)
        if name == "t":
            self._write_text(element.text or "", look)
        elif name in _LEFT_OUT:
            pass
        elif name in _CHARACTERS:
            self._write_text(_CHARACTERS[name], look)
        elif name == "p":
            self._write_paragraph(element, look)
        elif name in ("r", "tc", "tbl"):
            self._write_all(element, look | self._styles.look(child(element, f"{name}Pr")))
        elif name in ("txbxContent", "relIds"):
            self._boxes.append(element)
        elif name in ("footnoteReference", "endnoteReference"):
            if (note := self._notes.pop((name, attribute(element, "id")), None)) is not None:
                self._cited.append(note)
        elif name == "AlternateContent":
            for version in alternative(element) or list(element)[:1]:
                self._write_all(version, look)
        elif name == "altChunk":
            self._write_included(self._parts.pop(attribute(element, "id") or "", None))
        elif name != "tr" or child(element, "trPr", "del") is None:
            self._write_all(element, look)

    def _write_all(self, element: Element, look: Look) -> None:
        for inner in element:
            self._write(inner, look)

    def _write_paragraph(self, paragraph: Element, outer: Look) -> None:
        properties = child(paragraph, "pPr")
        look = outer | self._styles.look(properties)
        mark = child(properties, "rPr")
        joins_next = mark is not None and any(name_of(e) in ("del", "moveFrom") for e in mark)
        if "numId" in look and not joins_next:
            self._draft.write(self._lists.next_label(look))
        self._write_all(paragraph, look)
        boxes, self._boxes = self._boxes, []
        if boxes or not joins_next:
            self._draft.write("\n\n")
        for box in boxes:
            if name_of(box) == "relIds":  # SmartArt
                diagram = self._parts.pop(attribute(box, "dm") or "", None)
                write_drawing(self._package.xml(diagram), self._draft)
            else:
                self._write_all(box, self._styles.default | {"backdrop": "on"})

    def _write_text(self, text: str, look: Look) -> None:
        vanished = look.get("vanish", "off") not in ("0", "false", "off")
        if text.isspace() and not vanished:
            self._draft.write(text)
        elif vanished or whole_number(look.get("sz"), 24) <= 2 * TINY_POINTS:
            self._draft.hide(text, takes_room=False)
        elif "backdrop" not in look and is_white(look.get("color")):
            self._draft.hide(text, takes_room=True)
        else:
            self._draft.write(text)

    def _write_included(self, part: str | None) -> None:
        """Web editors that "export to Word" put a whole file of another format inside."""
        from neardup_store.readers.formats import html, mhtml, rtf

        content = self._package.read(part) if part else b""
        if content.startswith(b"PK"):
            found = read(content, self._limits)
        elif content.startswith(b"{\\rtf"):
            found = rtf.read(content, self._limits)
        elif content.lstrip().lower().startswith((b"mime-version", b"content-type")):
            found = mhtml.read(content, self._limits)
        else:
            found = html.read(decode(content).encode(), self._limits)
        self._draft.write(found.text + "\n\n")
