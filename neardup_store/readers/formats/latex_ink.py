"""The commands with which LaTeX sets the colour and size of text, or leaves it blank."""

import re
from typing import NamedTuple

from neardup_store.readers.formats.ink import WHITE, Colour, Ink, colour_of
from neardup_store.readers.formats.layout import points_of

_COLOUR = r"\s*(?:\[(?P<model>\w{1,9})\])?\s*\{(?P<colour>[^{}]{0,60})\}"
_ARGUMENTS = {
    "color": _COLOUR,
    "textcolor": _COLOUR + r"\s*\{",
    "colorbox": _COLOUR + r"\s*\{",
    "fontsize": r"\s*\{(?P<size>[^{}]{0,20})\}\s*\{[^{}]{0,20}\}",
    "scalebox": r"\s*\{(?P<scale>\d{0,3}\.?\d{1,9})\}\s*\{",
    # A short phantom only lines up digits or signs.
    "phantom": r"\s*\{(?=[^{}]{20})",
    **dict.fromkeys(("normalsize", "small", "footnotesize", "large", "normalcolor"), ""),
}
_PATTERNS = {name: re.compile(pattern) for name, pattern in _ARGUMENTS.items()}
_DEFINITION = re.compile(r"\\definecolor\s*\{(\w{1,60})\}\s*\{(\w{1,9})\}\s*\{([^{}]{0,60})\}")
_PAGE_COLOUR = re.compile(r"^[^%\n]*?\\pagecolor" + _COLOUR, re.MULTILINE)
# White letters may stand on a slide, a coloured cell, a box or a drawing.
_BACKDROPS = re.compile(r"beamer|rowcolor|cellcolor|columncolor|[tf]colorbox|tikz|eso-pic|mdframed")
_NUMBER = re.compile(r"\d{0,3}\.\d{1,9}|\d{1,3}")


class Change(NamedTuple):
    ink: Ink
    end: int  # of the command's settings in the source
    is_for_argument: bool  # whose opening brace ends them; else it holds to the end of the group


class Palette:
    def __init__(self, source: str) -> None:
        self._source = source
        self._named: dict[str, Colour | None] = {"white": WHITE, "black": (0, 0, 0)}
        for name, model, value in _DEFINITION.findall(source):
            self._named[name] = self._colour(model, value)
        page = _PAGE_COLOUR.search(source)
        paper = self._colour(page["model"], page["colour"]) if page else WHITE
        self.first_ink = Ink(backdrop=None if _BACKDROPS.search(source) else paper)

    def change(self, command: str, at: int, ink: Ink) -> Change | None:
        """What the command whose arguments begin at `at` does to the ink, if anything."""
        if not (found := command in _PATTERNS and _PATTERNS[command].match(self._source, at)):
            return None
        if command == "colorbox":
            ink = ink._replace(backdrop=self._colour(found["model"], found["colour"]))
        elif command in ("color", "textcolor"):
            ink = ink._replace(colour=self._colour(found["model"], found["colour"]))
        elif command == "normalcolor":
            ink = ink._replace(colour=None)
        elif command == "fontsize":
            ink = ink._replace(
                points=points_of(found["size"]) or points_of(f"{found['size']}pt") or 12
            )
        elif command == "scalebox":
            ink = ink._replace(points=ink.points * float(found["scale"]))
        elif command == "phantom":
            ink = ink._replace(is_transparent=True)
        else:
            ink = ink._replace(points=12)
        return Change(ink, found.end(), found[0].endswith("{"))

    def _colour(self, model: str | None, value: str) -> Colour | None:
        if not model:
            return self._named.get(value.strip())
        if model == "HTML":
            return colour_of(value.strip())
        parts = [float(number) for number in _NUMBER.findall(value)] * (3 if model == "gray" else 1)
        if len(parts) != 3 or model not in ("rgb", "RGB", "gray"):
            return None
        red, green, blue = (round(part * (1 if model == "RGB" else 255)) for part in parts)
        return red, green, blue
