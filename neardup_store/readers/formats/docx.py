"""Word files, read as they look with all tracked changes accepted."""

import re

from neardup_store.readers.encoding import decode
from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats.docx_styles import (
    UNKNOWN,
    Lists,
    Look,
    Styles,
    ink_of,
    layout_of,
)
from neardup_store.readers.formats.draft import Draft
from neardup_store.readers.formats.drawing import Painter, Theme
from neardup_store.readers.formats.package import (
    Element,
    Package,
    alternative,
    attribute,
    blocks,
    child,
    name_of,
)
from neardup_store.readers.limits import Limits

_CHARACTERS = {"tab": "\t", "ptab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
# Deletions, pronunciation guides, and properties, which have tab stops and former states in them.
_LEFT_OUT = frozenset(("del", "moveFrom", "rt", "pPr", "rPr", "tblPr", "tcPr", "sdtPr", "sectPr"))
_PAGE_COLOUR = re.compile(rb'<\w+:background [^>]*?\bw:color="([0-9A-Fa-f]{6})"')
_SHAPE = re.compile(rb"<wp:anchor\b|<w:pict\b")
_SHAPE_BEHIND = re.compile(rb'behindDoc="(?:1|true)"|z-index:-')
_PICTURES = {"blip": "embed", "imagedata": "id"}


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
        self._theme = Theme(package.xml(self._parts.get("theme")))
        self._notes: dict[tuple[str, str | None], tuple[Element, dict[str, str]]] = {}
        for kind in ("footnote", "endnote"):
            part = self._parts.get(f"{kind}s", f"word/{kind}s.xml")
            links = package.related(part)
            for note in package.xml(part):
                self._notes[f"{kind}Reference", attribute(note, "id")] = note, links
        self._boxes: list[Element] = []
        self._cited: list[tuple[Element, dict[str, str]]] = []
        self._has_one_shape = False

    def read(self) -> None:
        xml, look = self._package.read(self._main), self._styles.default
        if page := _PAGE_COLOUR.search(xml, 0, 1 << 16):
            look = look | {"backdrop": page[1].decode()}
        # A shape behind the text may be what white letters are written on.
        if _SHAPE_BEHIND.search(xml):
            look = look | {"backdrop": UNKNOWN}
        self._has_one_shape = len(_SHAPE.findall(xml)) - xml.count(b"<mc:Fallback><w:pict") == 1
        # Only Word notes where the pages began when it saved the file.
        if b"lastRenderedPageBreak" in xml:
            self._draft.begin_page()
        for block in blocks(xml, "body", ("p", "tbl")):
            self._write(block, look)
        self._draft.target = self._draft.notes
        for note, links in self._cited:
            self._parts = links
            self._write(note, look | {"note": "on"})

    def _write(self, element: Element, look: Look) -> None:
        name = name_of(element)
        if name == "t":
            self._draft.write(element.text or "", ink_of(look))
        elif name in _LEFT_OUT:
            pass
        elif name in _CHARACTERS:
            self._draft.write(_CHARACTERS[name], ink_of(look))
        elif name == "p":
            self._write_paragraph(element, look)
        elif name == "r":
            self._write_all(element, look | self._styles.look(child(element, "rPr")))
        elif name in ("tc", "tbl"):
            self._write_all(element, look | self._table_look(element))
        elif name == "lastRenderedPageBreak":
            if "repeats_break" not in look:
                self._draft.begin_page()
        elif name in ("txbxContent", "relIds", *_PICTURES):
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
        self._draft.lay_out(layout_of(look))
        if "numId" in look and not joins_next:
            self._draft.write(self._lists.next_label(look))
        self._write_all(paragraph, look)
        boxes, self._boxes = self._boxes, []
        if boxes or not joins_next:
            self._draft.write("\n\n")
        for box in boxes:
            self._write_box(box, look)

    def _table_look(self, element: Element) -> Look:
        """Word marks a page break in each cell of the row that it goes through."""
        look = self._styles.look(child(element, f"{name_of(element)}Pr")) | {"boxed": "on"}
        for earlier in element.itersiblings("{*}tc", preceding=True):
            if earlier.find(".//{*}lastRenderedPageBreak") is not None:
                return look | {"repeats_break": "on"}
        return look

    def _write_box(self, box: Element, around: Look) -> None:
        if link := _PICTURES.get(name_of(box)):
            part = self._parts.get(attribute(box, link) or "")
            self._draft.write_picture(self._package.optional(part))
        elif name_of(box) == "relIds":  # SmartArt
            diagram = self._parts.pop(attribute(box, "dm") or "", None)
            Painter(self._draft, self._theme).write(self._package.xml(diagram))
        else:
            look = {"backdrop": self._behind(box, around), "boxed": "on", "repeats_break": "on"}
            self._write_all(box, self._styles.default | look)

    def _behind(self, box: Element, around: Look) -> str:
        """The colour behind a text box's letters. One with no fill may lie over another shape."""
        shape = child(next(box.iterancestors("{*}wsp"), None), "spPr")
        if child(shape, "noFill") is None:
            fill = self._theme.colour(child(shape, "solidFill"))
            return bytes(fill).hex() if fill else UNKNOWN
        is_alone = self._has_one_shape and next(box.iterancestors("{*}wgp", "{*}wpc"), None) is None
        return around.get("backdrop", "ffffff") if is_alone else UNKNOWN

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
        self._draft.include(found)
