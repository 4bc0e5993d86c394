"""What a Word file's styles say about text: whether it shows, its layout and its list number."""

import re
from collections import defaultdict

from neardup_store.readers.formats.ink import HIGHLIGHTS, WHITE, Ink, colour_of, is_same_shade
from neardup_store.readers.formats.layout import Layout, named_layout, points_of
from neardup_store.readers.formats.numbering import Counters, numeral, whole_number
from neardup_store.readers.formats.package import Element, attribute, child, name_of

Look = dict[str, str]

# A backdrop that is no single colour.
UNKNOWN = "unknown"

_NUMERALS = {"lowerLetter": "a", "upperLetter": "A", "lowerRoman": "i", "upperRoman": "I"}
_VALUED = frozenset(
    (
        "vanish",
        "color",
        "sz",
        "w",
        "numId",
        "ilvl",
        "outlineLvl",
        "jc",
        "pStyle",
        "rStyle",
        "tblStyle",
    )
)


def value(element: Element | None, *path: str) -> str | None:
    return attribute(child(element, *path), "val")


def ink_of(look: Look) -> Ink:
    width = min(whole_number(look.get("w", "").rstrip("%"), 100), 100) / 100
    return Ink(
        colour=colour_of(look.get("color")),
        backdrop=colour_of(look.get("highlight")) or colour_of(look.get("backdrop", "ffffff")),
        points=whole_number(look.get("sz"), 24) / 2 * width,
        is_hidden=look.get("vanish", "off") not in ("0", "false", "off"),
        is_transparent=look.get("textFill") == "none" and "textOutline" not in look,
    )


def layout_of(look: Look) -> Layout:
    role, quoted, *_ = named_layout(look.get("name", ""))
    if "note" in look:
        role = "note"
    elif whole_number(look.get("outlineLvl"), 9) < 9:
        role = "heading"
    elif role != "heading" and look.get("numId", "0") != "0":
        role = "item"
    elif role == "text" and ("boxed" in look or look.get("jc") in ("center", "right", "end")):
        role = "other"
    return Layout(role, quoted, _points(look.get("indent")), _points(look.get("firstLine")))


def _points(length: str | None) -> float:
    """Lengths without a unit are twentieths of a point."""
    return points_of(length) or (points_of(f"{length}pt") or 0) / 20


class Styles:
    def __init__(self, styles: Element) -> None:
        self._own = {attribute(style, "styleId"): style for style in styles}
        self._looks: dict[str, Look] = {}
        self.default = _direct(child(styles, "docDefaults", "rPrDefault", "rPr"))
        for style in styles:
            if attribute(style, "type") == "paragraph" and attribute(style, "default") == "1":
                self.default |= self._style(attribute(style, "styleId") or "")

    def look(self, properties: Element | None) -> Look:
        """What the properties of a run, paragraph, cell or table set, with their style."""
        own = _direct(properties)
        style = own.get("rStyle") or own.get("pStyle") or own.get("tblStyle")
        return self._style(style) | own if style else own

    def _style(self, name: str) -> Look:
        if name not in self._looks:
            self._looks[name] = {}  # styles can be based on each other in a ring
            style = self._own.get(name)
            look = dict(self._style(value(style, "basedOn") or "")) if style is not None else {}
            for part in ("pPr", "rPr", "tblPr", "tcPr"):
                look |= _direct(child(style, part))
            # Which cells a table's style shades depends on their row and column.
            for special in () if style is None else style.iterchildren("{*}tblStylePr"):
                fill = _direct(child(special, "tcPr")).get("backdrop", "ffffff")
                if not is_same_shade(colour_of(fill), WHITE):
                    look["backdrop"] = UNKNOWN
            title = value(style, "name") or name
            if named_layout(title) != Layout():
                look["name"] = title
            self._looks[name] = look
        return self._looks[name]


def _direct(properties: Element | None) -> Look:
    look: Look = {}
    for setting in () if properties is None else properties:
        name = name_of(setting)
        if name in _VALUED:
            look[name] = attribute(setting, "val") or "on"
        elif name == "numPr":
            look |= _direct(setting)
        elif name == "ind":
            look |= _indents(setting)
        elif name == "highlight":
            look[name] = HIGHLIGHTS.get(attribute(setting, "val") or "", "none")
        elif name == "shd" and (shade := _shade(setting)):
            look["backdrop"] = shade
        elif name == "textFill":
            # Unlike the alpha of drawings, this one says how transparent the colour is.
            is_clear = any(whole_number(value(a), 0) > 90_000 for a in setting.iter("{*}alpha"))
            look[name] = "none" if is_clear or child(setting, "noFill") is not None else "on"
        elif name == "textOutline" and child(setting, "noFill") is None:
            look |= {name: "on", "color": "auto"}
    return look


def _indents(setting: Element) -> Look:
    hanging = attribute(setting, "hanging")
    lengths = {
        "indent": attribute(setting, "left") or attribute(setting, "start"),
        "firstLine": f"-{hanging}" if _points(hanging) else attribute(setting, "firstLine"),
    }
    return {name: length for name, length in lengths.items() if length}


def _shade(shading: Element) -> str | None:
    pattern = value(shading)
    if pattern in (None, "clear", "nil"):
        fill = attribute(shading, "fill")
        return fill if colour_of(fill) else None
    return attribute(shading, "color") or UNKNOWN if pattern == "solid" else UNKNOWN


class Lists:
    def __init__(self, numbering: Element) -> None:
        shapes = {
            attribute(shape, "abstractNumId"): _by_level(shape, "lvl")
            for shape in numbering.iterchildren("{*}abstractNum")
        }
        self._lists = {}
        self._restarts = {}
        for instance in numbering.iterchildren("{*}num"):
            name, shape = attribute(instance, "numId"), value(instance, "abstractNumId")
            self._lists[name] = shape, shapes.get(shape, {}) | _by_level(instance, "lvl")
            for level, override in _by_level(instance, "lvlOverride").items():
                if start := value(override, "startOverride"):
                    self._restarts[name, level] = start
        self._counters: dict[str | None, Counters] = defaultdict(Counters)

    def next_label(self, look: Look) -> str:
        """Count a paragraph, and give the label that stands before it."""
        name, level = look.get("numId", ""), whole_number(look.get("ilvl"), 0)
        shape, levels = self._lists.get(name, (None, {}))
        if level not in levels:
            return ""
        counters, restart = self._counters[shape], self._restarts.pop((name, level), None)
        start = whole_number(restart or value(levels[level], "start"), 1)
        counters.advance(level, start, restart=bool(restart))
        if value(levels[level], "numFmt") in ("bullet", "none"):
            return ""

        def number(found: re.Match[str]) -> str:
            at = int(found[1]) - 1
            style = _NUMERALS.get(value(levels.get(at), "numFmt") or "", "1")
            return numeral(counters.at.get(at, 1), style)

        return re.sub(r"%(\d)", number, (value(levels[level], "lvlText") or "")[:50]) + " "


def _by_level(element: Element, name: str) -> dict[int, Element]:
    return {whole_number(attribute(e, "ilvl"), 0): e for e in element.iter("{*}" + name)}
