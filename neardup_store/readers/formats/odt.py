"""OpenDocument texts and slides, zipped or flat, read with all tracked changes accepted."""

import re

from neardup_store.errors import UnreadableError
from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats.draft import TINY_POINTS, Draft, is_white
from neardup_store.readers.formats.numbering import Counters, numeral, whole_number
from neardup_store.readers.formats.package import Element, Package, attribute, child, name_of, parse
from neardup_store.readers.kinds import PASSWORD
from neardup_store.readers.limits import Limits
from neardup_store.readers.streams import DAMAGED

_Look = dict[str, str]

_CHARACTERS = {"s": " ", "tab": "\t", "line-break": "\n"}
_LEFT_OUT = frozenset(
    (
        *("tracked-changes", "annotation", "note-citation", "ruby-text", "number", "script"),
        *("forms", "binary-data", "object", "desc", "index-title-template", "hidden-text"),
    )
)
_DRAWING = "{urn:oasis:names:tc:opendocument:xmlns:drawing:1.0}"
_SVG_TITLE = "{urn:oasis:names:tc:opendocument:xmlns:svg-compatible:1.0}title"
_WHITE_SPACE = re.compile("[ \t\r\n]+")
_POINTS = re.compile(r"(\d+(?:\.\d+)?)pt")


def read(content: bytes, limits: Limits) -> Extracted:
    draft = Draft(limits)
    if not content.startswith(b"PK"):
        _Reader([parse(content)], draft).read()
        return draft.finish()
    package = Package(content, limits)
    if any(True for _ in package.xml("META-INF/manifest.xml").iter("{*}encryption-data")):
        raise UnreadableError(PASSWORD)
    _Reader([package.xml("styles.xml"), package.xml("content.xml")], draft).read()
    return package.unless_only_pictures(draft.finish(), "pictures/")


class _Reader:
    def __init__(self, roots: list[Element], draft: Draft) -> None:
        self._draft = draft
        self._body = child(roots[-1], "body")
        sheets = [sheet for root in roots for sheet in root if name_of(sheet).endswith("styles")]
        self._styles = {(name_of(s), attribute(s, "name")): s for sheet in sheets for s in sheet}
        self._outline = next(
            (s for (k, _), s in self._styles.items() if k == "outline-style"), None
        )
        self._looks: dict[str | None, _Look] = {None: {}}
        self._counters: dict[str | None, Counters] = {}
        self._headings = Counters()
        self._list: tuple[Element | None, Counters, int] = (None, Counters(), 0)
        self._label = ""
        self._boxes: list[Element] | None = None

    def read(self) -> None:
        if self._body is None:
            raise UnreadableError(DAMAGED)
        look = {}
        for (kind, _), style in self._styles.items():
            # White letters may be written on the page's colour, or on a shape behind the text.
            behind = attribute(child(style, "graphic-properties"), "run-through") == "background"
            if behind or (kind == "page-layout" and "backdrop" in _direct(style)):
                look["backdrop"] = "on"
        self._write_all(self._body, look)

    def _write(self, element: Element, outer: _Look) -> None:
        name = name_of(element)
        if not name or name in _LEFT_OUT or element.tag == _SVG_TITLE:
            return
        look = outer | self._look(attribute(element, "style-name"))
        if name in _CHARACTERS:
            self._draft.write(_CHARACTERS[name])
        elif name in ("p", "h"):
            self._write_paragraph(element, look)
        elif name == "note":
            target, self._draft.target = self._draft.target, self._draft.notes
            self._write_all(element, {key: look[key] for key in look.keys() & {"backdrop"}})
            self._draft.target = target
        elif name == "list":
            self._write_list(element, look)
        elif element.tag.startswith(_DRAWING) and self._boxes is not None:
            self._boxes.append(element)
        elif element.tag.startswith(_DRAWING):
            self._write_all(element, {"backdrop": "on"})
        else:
            self._write_all(element, look)

    def _write_all(self, element: Element, look: _Look) -> None:
        self._write_text(element.text, look)
        for inner in element:
            self._write(inner, look)
            self._write_text(inner.tail, look)

    def _write_paragraph(self, paragraph: Element, look: _Look) -> None:
        if name_of(paragraph) == "h" and not self._list[2] and "list-style" not in look:
            level = whole_number(attribute(paragraph, "outline-level"), 1)
            self._label = _next_label(self._outline, self._headings, level, None)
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

    def _write_list(self, element: Element, look: _Look) -> None:
        style, counters, level = outer = self._list
        if not level:
            name = attribute(element, "style-name")
            style = self._styles.get(("list-style", name))
            goes_on = attribute(element, "continue-numbering") == "true"
            if not (goes_on or attribute(element, "continue-list")) or name not in self._counters:
                self._counters[name] = Counters()
            counters = self._counters[name]
        self._list = style, counters, level + 1
        for item in element:
            if name_of(item) == "list-item" and len(item) and name_of(item[0]) != "list":
                start = attribute(item, "start-value")
                self._label = _next_label(style, counters, level + 1, start)
            self._write_all(item, look)
        self._list = outer

    def _write_text(self, text: str | None, look: _Look) -> None:
        if not text:
            return
        text, size = _WHITE_SPACE.sub(" ", text), _POINTS.fullmatch(look.get("font-size", ""))
        if look.get("display") == "none" or (
            size and float(size[1]) <= TINY_POINTS and text != " "
        ):
            self._draft.hide(text, takes_room=False)
        elif "backdrop" not in look and is_white(look.get("color")):
            self._draft.hide(text, takes_room=True)
        else:
            self._draft.write(text)

    def _look(self, name: str | None) -> _Look:
        if name not in self._looks:
            self._looks[name] = {}  # styles can be based on each other in a ring
            if (style := self._styles.get(("style", name))) is not None:
                parent = self._look(attribute(style, "parent-style-name"))
                self._looks[name] = parent | _direct(style)
        return self._looks[name]


def _direct(style: Element) -> _Look:
    look = {}
    if attribute(style, "list-style-name") == "":
        look["list-style"] = "none"
    for properties in style:
        if name_of(properties) == "text-properties":
            for name in ("display", "color", "font-size"):
                if value := attribute(properties, name):
                    look[name] = value
            if attribute(properties, "use-window-font-color") == "true":
                look["color"] = "auto"
        fills = [attribute(properties, "background-color")]
        if attribute(properties, "fill") not in (None, "none"):
            fills.append(attribute(properties, "fill-color") or "picture")
        if any(fill not in (None, "transparent") and not is_white(fill) for fill in fills):
            look["backdrop"] = "on"
    return look


def _next_label(style: Element | None, counters: Counters, level: int, start: str | None) -> str:
    shapes = {whole_number(attribute(s, "level"), 0): s for s in (() if style is None else style)}
    shape = shapes.get(level)
    first = whole_number(start or attribute(shape, "start-value"), 1)
    counters.advance(level, first, restart=bool(start))
    if not attribute(shape, "num-format"):
        return ""
    shown = min(level, whole_number(attribute(shape, "display-levels"), 1))
    numbers = ".".join(
        numeral(counters.at.get(at, 1), attribute(shapes.get(at), "num-format") or "1")
        for at in range(level - shown + 1, level + 1)
    )
    prefix, suffix = (attribute(shape, name) or "" for name in ("num-prefix", "num-suffix"))
    return f"{prefix[:50]}{numbers}{suffix[:50]} "
