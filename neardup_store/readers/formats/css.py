"""As much of CSS as decides whether text shows and how far it is indented."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import tinycss2
from tinycss2.color3 import parse_color

from neardup_store.readers.formats.ink import Colour, Ink
from neardup_store.readers.formats.layout import points_of

Style = Mapping[str, str]

_COMPOUND = re.compile(r"(?:[a-zA-Z][\w-]*|\*|[.#][\w-]+)(?:[.#][\w-]+)*")
_SIMPLE = re.compile(r"[.#]?[\w-]+")
_WORD = re.compile(r"[\w-]+\([^()]*\)|[^\s,/]+")
_NO_COLOUR = ("", "none", "transparent", "inherit", "initial", "unset")
_SIZES = {"xx-small": 7, "x-small": 7.5, "small": 10, "medium": 12, "large": 14, "initial": 12}
_FAR_OFF_POINTS = -700
_MOST_ANCESTORS = 50
_FAINT = 0.1


class _Rule(NamedTuple):
    rank: tuple[int, int, int, int]
    selector: list[frozenset[str]]
    style: Style


class Sheet:
    """The rules that select by tag, class and id. The others can only make backdrops unknown."""

    def __init__(self) -> None:
        self._rules: dict[str, list[_Rule]] = defaultdict(list)
        self._count = 0
        self.is_understood = True

    def add(self, source: str) -> None:
        for rule in tinycss2.parse_stylesheet(source, skip_comments=True, skip_whitespace=True):
            if rule.type == "qualified-rule":
                style = declarations(tinycss2.serialize(rule.content))
                for selector in tinycss2.serialize(rule.prelude).split(","):
                    self._add_rule(selector.replace(">", " ").split(), style)
            elif rule.type == "at-rule" and rule.lower_at_keyword != "page":
                self.is_understood &= not re.search("background|@import", rule.serialize())

    def _add_rule(self, compounds: list[str], style: Style) -> None:
        if not compounds or not all(map(_COMPOUND.fullmatch, compounds)):
            self.is_understood &= _background(style) in _NO_COLOUR
            return
        selector = [frozenset(map(str.lower, _SIMPLE.findall(part))) for part in compounds]
        kinds = [name[0] for compound in selector for name in compound]
        self._count += 1
        rank = kinds.count("#"), kinds.count("."), len(kinds), self._count
        self._rules[min(selector[-1], default="*")].append(_Rule(rank, selector, style))

    def style(self, path: Sequence[frozenset[str]]) -> dict[str, str]:
        """Of the last element in `path`. Each is given as its tag, `.class`es and `#id`."""
        style: dict[str, str] = {}
        rules = [rule for name in ("*", *path[-1]) for rule in self._rules.get(name, ())]
        for rule in sorted(rules, key=lambda rule: rule.rank):
            ancestors = reversed(path[-_MOST_ANCESTORS:-1])
            outer = (any(part <= a for a in ancestors) for part in reversed(rule.selector[:-1]))
            if rule.selector[-1] <= path[-1] and all(outer):
                style |= rule.style
        return style


@lru_cache(maxsize=1024)
def declarations(source: str) -> Style:
    """The properties in a `style` attribute or a rule, with the shorthands that matter undone."""
    parsed = tinycss2.parse_blocks_contents(source, skip_comments=True, skip_whitespace=True)
    return dict(pair for each in parsed if each.type == "declaration" for pair in _expanded(each))


def _expanded(declaration: Any) -> Iterator[tuple[str, str]]:
    name, value = declaration.lower_name, tinycss2.serialize(declaration.value).strip().lower()
    words = _WORD.findall(value)
    if name in ("margin", "padding") and words:
        yield f"{name}-left", words[(0, 1, 1, 3)[min(len(words), 4) - 1]]
    elif name == "font":
        yield from [("font-size", word) for word in words if points_of(word) is not None][:1]
    else:
        yield "background" if name == "background-color" else name, value


def inked(outer: Ink, style: Style) -> Ink:
    """The ink inside an element that has this style."""
    ink = outer
    if (colour := _colour(style.get("color", ""))) is not None:
        ink = ink._replace(colour=colour[0], is_transparent=colour[1] < _FAINT)
    elif style.get("color", "inherit") != "inherit":
        ink = ink._replace(colour=None, is_transparent=False)
    if (background := _background(style)) not in _NO_COLOUR:
        shade, opacity = _colour(background) or (None, 0.5)
        if opacity:
            ink = ink._replace(backdrop=shade if opacity == 1 else None)
        if shade is None:  # transparent letters on a picture are how a heading gets a gradient
            ink = ink._replace(is_transparent=False)
    if style.get("text-shadow", "none") != "none":
        ink = ink._replace(colour=None, is_transparent=False)
    if size := style.get("font-size"):
        points = points_of(size, outer.points)
        ink = ink._replace(points=_SIZES.get(size, 12) if points is None else points)
    if re.fullmatch(r"0?\.0\d*|0%?", style.get("opacity", "")):
        ink = ink._replace(is_transparent=True)
    return ink


def is_out_of_sight(style: Style) -> bool:
    if style.get("display") == "none" or style.get("visibility") in ("hidden", "collapse"):
        return True
    offsets = (style.get(name) for name in ("left", "top", "margin-left", "text-indent"))
    if any((points_of(offset) or 0) < _FAR_OFF_POINTS for offset in offsets):
        return True
    sizes = (points_of(style.get(name), 100) for name in ("height", "max-height", "width"))
    return style.get("overflow") == "hidden" and any(s is not None and s <= 1 for s in sizes)


def _background(style: Style) -> str:
    picture = style.get("background-image", "none")
    return style.get("background", "") if picture in _NO_COLOUR else picture


@lru_cache(maxsize=1024)
def _colour(value: str) -> tuple[Colour, float] | None:
    """A colour with its opacity."""
    found = parse_color(value) if value else None
    if not isinstance(found, tuple):
        return None
    return (round(255 * found[0]), round(255 * found[1]), round(255 * found[2])), found[3]
