"""PowerPoint files: the slides in the order shown, then the speaker's notes."""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from neardup_store.readers.extracted import Extracted
from neardup_store.readers.formats.draft import Draft
from neardup_store.readers.formats.drawing import Painter, Theme, is_filled
from neardup_store.readers.formats.ink import WHITE, Colour, Ink
from neardup_store.readers.formats.package import Element, Package, attribute, child, name_of
from neardup_store.readers.limits import Limits


class _Box(NamedTuple):
    left: int
    top: int
    right: int
    bottom: int

    def meets(self, other: "_Box") -> bool:
        across = self.left <= other.right and other.left <= self.right
        return across and self.top <= other.bottom and other.top <= self.bottom


def read(content: bytes, limits: Limits) -> Extracted:
    package, draft = Package(content, limits), Draft(limits)
    main = package.related("").get("officeDocument", "ppt/presentation.xml")
    slides, presentation = package.related(main), package.xml(main)
    listed = presentation.iter("{*}sldId")
    # A slide has a plain `id` too; the link is the one in a namespace.
    links = [str(v) for slide in listed for k, v in slide.items() if str(k).endswith("}id")]
    reader = _Reader(package, draft, child(presentation, "sldSz"))
    for name in dict.fromkeys(slides.get(link, link) for link in links):
        if name in package:
            reader.read_slide(name)
        else:
            draft.skip_page()
    return package.unless_only_pictures(draft.finish(), "ppt/media/")


class _Reader:
    def __init__(self, package: Package, draft: Draft, size: Element | None) -> None:
        self._package, self._draft = package, draft
        self._shared_xml, self._shared_links = cache(package.xml), cache(package.related)
        self._area = None if size is None else _Box(0, 0, _number(size, "cx"), _number(size, "cy"))

    def read_slide(self, name: str) -> None:
        slide, parts = self._package.xml(name), self._package.related(name)
        layout = parts.get("slideLayout", "")
        master = self._shared_links(layout).get("slideMaster", "")
        layers = [slide, self._shared_xml(layout), self._shared_xml(master)]
        names = (e for layer in layers for e in layer.iter("{*}overrideClrMapping", "{*}clrMap"))
        theme = Theme(self._shared_xml(self._shared_links(master).get("theme")), next(names, None))
        paper, covers = _paper(layers, theme), list(_covers(layers))
        painter = Painter(self._draft, theme)
        self._draft.target = self._draft.body
        self._draft.begin_page()
        tree = child(slide, "cSld", "spTree")
        for shape in slide if tree is None else tree:
            box = _box(shape)
            is_covered = any(not (box and cover) or box.meets(cover) for cover in covers)
            is_outside = bool(box and self._area and not box.meets(self._area))
            painter.write(shape, Ink(backdrop=None if is_covered else paper, is_hidden=is_outside))
        for diagram in slide.iter("{*}relIds"):
            painter.write(self._package.xml(parts.pop(attribute(diagram, "dm") or "", None)))
        for picture in slide.iter("{*}blip"):
            part = parts.get(attribute(picture, "embed") or "")
            self._draft.write_picture(self._package.optional(part))
        self._draft.target = self._draft.notes
        Painter(self._draft, theme, is_note=True).write(self._package.xml(parts.get("notesSlide")))


def _paper(layers: list[Element], theme: Theme) -> Colour | None:
    """The colour of the first background that the slide, its layout or its master sets."""
    for layer in layers:
        if (background := child(layer, "cSld", "bg")) is not None:
            if attribute(child(background, "bgRef"), "idx") == "1001":  # the theme's plain fill
                return theme.colour(child(background, "bgRef"))
            return theme.colour(child(background, "bgPr", "solidFill"))
    return WHITE


def _covers(layers: list[Element]) -> Iterator[_Box | None]:
    """Where pictures and filled shapes lie. None is a place that is not known."""
    for layer in layers:
        for shape in layer.iter("{*}sp", "{*}pic", "{*}graphicFrame"):
            if name_of(shape) != "sp" or is_filled(shape):
                groups = list(shape.iterancestors("{*}grpSp"))
                yield _box(groups[-1] if groups else shape)


def _box(shape: Element) -> _Box | None:
    frame = next(shape.iter("{*}xfrm"), None)
    corner, size = child(frame, "off"), child(frame, "ext")
    if corner is None or size is None or _number(frame, "rot"):
        return None
    left, top = _number(corner, "x"), _number(corner, "y")
    return _Box(left, top, left + _number(size, "cx"), top + _number(size, "cy"))


def _number(element: Element | None, name: str) -> int:
    text = attribute(element, name) or ""
    return int(text) if text.removeprefix("-").isdecimal() and len(text) < 20 else 0
