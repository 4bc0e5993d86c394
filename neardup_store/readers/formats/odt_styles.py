"""What an OpenDocument's styles say about text: whether it shows, its layout and its number."""

from neardup_store.readers.formats.ink import WHITE, Ink, colour_of
from neardup_store.readers.formats.layout import Layout, named_layout, points_of
from neardup_store.readers.formats.numbering import Counters, numeral, whole_number
from neardup_store.readers.formats.package import Element, attribute, child, name_of

Look = dict[str, str]

_SETTINGS = {
    "text-properties": ("display", "color", "font-size", "text-scale", "opacity"),
    "paragraph-properties": ("margin-left", "text-indent", "text-align", "break-before"),
}


class Styles:
    def __init__(self, roots: list[Element]) -> None:
        sheets = [sheet for root in roots for sheet in root if name_of(sheet).endswith("styles")]
        self.named = {(name_of(s), attribute(s, "name")): s for sheet in sheets for s in sheet}
        self.outline = next((s for (k, _), s in self.named.items() if k == "outline-style"), None)
        self._looks: dict[str | None, Look] = {None: {}}

    def paper(self) -> Look:
        """White letters may be written on a page's colour, or on a shape behind the text."""
        for (kind, _), style in self.named.items():
            behind = attribute(child(style, "graphic-properties"), "run-through") == "background"
            if behind or (kind == "page-layout" and ink_of(_direct(style)).backdrop != WHITE):
                return {"backdrop": "unknown"}
        return {}

    def look(self, name: str | None) -> Look:
        if name and name not in self._looks:
            self._looks[name] = look = {}  # styles can be based on each other in a ring
            if (style := self.named.get(("style", name))) is not None:
                look = within(self.look(attribute(style, "parent-style-name")), _direct(style))
            if named_layout(title := name.replace("_20_", " ")) != Layout():
                look["name"] = title
            self._looks[name] = look
        return self._looks.get(name, {})


def within(outer: Look, inner: Look) -> Look:
    """The look of both together. A size can be a percentage of the outer one."""
    look = outer | inner
    if inner.get("font-size", "").endswith("%") and "font-size" in outer:
        look["font-size"] = f"{points_of(inner['font-size'], _size(outer)) or 0:f}pt"
    return look


def ink_of(look: Look) -> Ink:
    width = min(points_of(look.get("text-scale"), 1) or 1, 1)
    opacity = points_of(look.get("opacity"), 1)
    return Ink(
        colour=colour_of(look.get("color")),
        backdrop=colour_of(look.get("backdrop", "ffffff")),
        points=_size(look) * width,
        is_hidden=look.get("display") == "none",
        is_transparent=opacity is not None and opacity < 0.1,
    )


def layout_of(look: Look) -> Layout:
    role, quoted, *_ = named_layout(look.get("name", ""))
    if "note" in look:
        role = "note"
    elif "heading" in look:
        role = "heading"
    elif role == "text" and "listed" in look:
        role = "item"
    elif role == "text" and ("boxed" in look or look.get("text-align") in ("center", "end")):
        role = "other"
    indent, first_line = (points_of(look.get(name)) or 0 for name in ("margin-left", "text-indent"))
    return Layout(role, quoted, indent, first_line)


def _size(look: Look) -> float:
    return points_of(look.get("font-size")) or 12


def _direct(style: Element) -> Look:
    look = {}
    if attribute(style, "list-style-name") == "":
        look["list-style"] = "none"
    for properties in style:
        for name in _SETTINGS.get(name_of(properties), ()):
            if value := attribute(properties, name):
                look[name] = value
        if attribute(properties, "use-window-font-color") == "true":
            look["color"] = "auto"
        if attribute(properties, "opacity") and name_of(properties) == "text-properties":
            # LibreOffice writes an opacity of 0 for the automatic colour.
            look["opacity"] = look["opacity"] if colour_of(look.get("color")) else "100%"
        fill, colour = attribute(properties, "fill"), attribute(properties, "background-color")
        if fill not in (None, "none"):
            colour = (fill == "solid" and attribute(properties, "fill-color")) or "unknown"
        if len(picture := properties.findall("{*}background-image")) and len(picture[0].keys()):
            colour = "unknown"
        if colour and colour != "transparent":
            look["backdrop"] = colour
    return look


def next_label(style: Element | None, counters: Counters, level: int, start: str | None) -> str:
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
