"""What a Word file's styles say about a piece of text: whether it shows, and its list number."""

import re
from collections import defaultdict

from neardup_store.readers.formats.draft import is_white
from neardup_store.readers.formats.numbering import Counters, numeral, whole_number
from neardup_store.readers.formats.package import Element, attribute, child, name_of

Look = dict[str, str]

_NUMERALS = {"lowerLetter": "a", "upperLetter": "A", "lowerRoman": "i", "upperRoman": "I"}
_VALUED = ("vanish", "color", "sz", "numId", "ilvl", "pStyle", "rStyle", "tblStyle")


def value(element: Element | None, *path: str) -> str | None:
    return attribute(child(element, *path), "val")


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
            for part in (
                style.iter("{*}pPr", "{*}rPr", "{*}tcPr", "{*}tblPr") if style is not None else ()
            ):
                look |= _direct(part)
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
        elif name in ("shd", "highlight") and _is_coloured(setting):
            look["backdrop"] = "on"
    return look


def _is_coloured(shading: Element) -> bool:
    colours = (attribute(shading, "fill"), attribute(shading, "val"))
    return any(c not in (None, "auto", "clear", "nil", "none") and not is_white(c) for c in colours)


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
