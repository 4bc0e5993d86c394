"""OpenDocument texts and slides, zipped or flat, read with all tracked changes accepted."""

import base64
import re

from neardup_store.errors import UnreadableError
from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats.draft import Draft
from neardup_store.readers.formats.numbering import Counters, whole_number
from neardup_store.readers.formats.odt_styles import (
    Look,
    Styles,
    ink_of,
    layout_of,
    next_label,
    within,
)
from neardup_store.readers.formats.package import (
    Element,
    Package,
    attribute,
    child,
    name_of,
    parse,
    resolve,
)
from neardup_store.readers.kinds import PASSWORD
from neardup_store.readers.limits import Limits
from neardup_store.readers.streams import DAMAGED

_CHARACTERS = {"s": " ", "tab": "\t", "line-break": "\n"}
_LEFT_OUT = frozenset(
    (
        *("tracked-changes", "annotation", "note-citation", "ruby-text", "number", "script"),
        *("forms", "binary-data", "object", "desc", "hidden-text"),
    )
)
# The templates from which a table of contents or a bibliography is made.
_TEMPLATES = "-source"
_SETS_APART = {"table-cell": "boxed", "list": "listed", "h": "heading"}
_DRAWING = "{urn:oasis:names:tc:opendocument:xmlns:drawing:1.0}"
_SVG_TITLE = "{urn:oasis:names:tc:opendocument:xmlns:svg-compatible:1.0}title"
_WHITE_SPACE = re.compile("[ \t\r\n]+")


def read(content: bytes, limits: Limits) -> Extracted:
    draft = Draft(limits)
    if not content.startswith(b"PK"):
        _Reader([parse(content)], draft, None).read()
        return draft.finish()
    package = Package(content, limits)
    if any(True for _ in package.xml("META-INF/manifest.xml").iter("{*}encryption-data")):
        raise UnreadableError(PASSWORD)
    _Reader([package.xml("styles.xml"), package.xml("content.xml")], draft, package).read()
    return package.unless_only_pictures(draft.finish(), "pictures/")


class _Reader:
    def __init__(self, roots: list[Element], draft: Draft, package: Package | None) -> None:
        self._draft, self._package = draft, package
        if (body := child(roots[-1], "body")) is None:
            raise UnreadableError(DAMAGED)
        self._body = body
        self._styles = Styles(roots)
        self._paper = self._styles.paper()
        self._counters: dict[str | None, Counters] = {}
        self._headings = Counters()
        self._list: tuple[Element | None, Counters, int] = (None, Counters(), 0)
        self._label = ""
        self._boxes: list[Element] | None = None
        self._has_pages = attribute(child(body, "text"), "use-soft-page-breaks") == "true"
        drawn = [name_of(element) for element in body.iter(_DRAWING + "*")]
        self._has_one_box = drawn == ["frame", "text-box"]

    def read(self) -> None:
        if self._has_pages:
            self._draft.begin_page()
        self._write_all(self._body, self._paper)

    def _write(self, element: Element, outer: Look) -> None:
        name = name_of(element)
        if not name or name in _LEFT_OUT or element.tag == _SVG_TITLE:
            return
        if name.endswith(_TEMPLATES):
            self._draft.pass_over(" ".join(map(str, element.itertext())))
            return
        own = self._styles.look(attribute(element, "style-name"))
        look = within(outer, own)
        if name in _SETS_APART:
            look[_SETS_APART[name]] = "on"
        if name in _CHARACTERS:
            self._draft.write(_CHARACTERS[name], ink_of(look)._replace(is_hidden=False))
        elif name in ("p", "h"):
            self._write_paragraph(element, look)
        elif name == "note":
            target, self._draft.target = self._draft.target, self._draft.notes
            self._write_all(element, self._paper | {"note": "on"})
            self._draft.target = target
        elif name == "list":
            self._write_list(element, look)
        elif name == "soft-page-break":
            self._turn_page(look)
        elif name == "section" and attribute(element, "display") == "none":
            self._write_all(element, look | {"display": "none"})
        elif not element.tag.startswith(_DRAWING):
            self._write_all(element, look)
        elif self._boxes is not None:
            self._boxes.append(element)
        else:
            self._write_drawing(element, own.get("backdrop"), outer)

    def _write_drawing(self, element: Element, fill: str | None, outer: Look) -> None:
        if name_of(element) == "page":  # a slide
            self._draft.begin_page()
        elif name_of(element) == "image":
            self._draft.write_picture(self._picture(element))
        # A box with no fill may lie over any other drawing.
        behind = (fill or outer.get("backdrop", "ffffff")) if self._has_one_box else "unknown"
        self._write_all(element, {"backdrop": behind, "boxed": "on"})

    def _picture(self, image: Element) -> bytes:
        if (inline := child(image, "binary-data")) is not None:
            return base64.b64decode((inline.text or "") + "==")
        name = resolve("", attribute(image, "href") or "")
        return self._package.optional(name) if self._package else b""

    def _turn_page(self, look: Look) -> None:
        if self._has_pages and not look.keys() & {"boxed", "note"}:
            self._draft.begin_page()

    def _write_all(self, element: Element, look: Look) -> None:
        self._write_text(element.text, look)
        for inner in element:
            self._write(inner, look)
            self._write_text(inner.tail, look)

    def _write_paragraph(self, paragraph: Element, look: Look) -> None:
        if name_of(paragraph) == "h" and not self._list[2] and "list-style" not in look:
            level = whole_number(attribute(paragraph, "outline-level"), 1)
            self._label = next_label(self._styles.outline, self._headings, level, None)
        if look.get("break-before") == "page" and len(self._draft.body) > 1:
            self._turn_page(look)
        self._draft.lay_out(layout_of(look))
        self._draft.write(self._label)
        outer, self._label = self._boxes, ""
        boxes: list[Element] = []
        self._boxes = boxes
        self._write_all(paragraph, look)
        self._draft.write("\n\n")
        self._boxes = None
        for box in boxes:
            self._write(box, look)
        self._boxes = outer

    def _write_list(self, element: Element, look: Look) -> None:
        style, counters, level = outer = self._list
        if not level:
            name = attribute(element, "style-name")
            style = self._styles.named.get(("list-style", name))
            goes_on = attribute(element, "continue-numbering") == "true"
            if not (goes_on or attribute(element, "continue-list")) or name not in self._counters:
                self._counters[name] = Counters()
            counters = self._counters[name]
        self._list = style, counters, level + 1
        for item in element:
            if name_of(item) == "list-item" and len(item) and name_of(item[0]) != "list":
                start = attribute(item, "start-value")
                self._label = next_label(style, counters, level + 1, start)
            self._write_all(item, look)
        self._list = outer

    def _write_text(self, text: str | None, look: Look) -> None:
        if text and (self._boxes is not None or not text.isspace()):
            self._draft.write(_WHITE_SPACE.sub(" ", text), ink_of(look))
