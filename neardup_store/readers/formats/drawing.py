"""DrawingML, which slides and SmartArt are made of: its colours and its text."""

from neardup_store.readers.formats.draft import Draft
from neardup_store.readers.formats.ink import Colour, Ink, colour_of
from neardup_store.readers.formats.layout import Layout
from neardup_store.readers.formats.numbering import whole_number
from neardup_store.readers.formats.package import Element, alternative, attribute, child, name_of

_USUAL_NAMES = {"bg1": "lt1", "tx1": "dk1", "bg2": "lt2", "tx2": "dk2"}
_ON_EVERY_SLIDE = ("sldNum", "dt", "ftr", "hdr")
_TITLES = ("title", "ctrTitle")


class Theme:
    """The colours that a file refers to by name. A slide master's `names` can swap them."""

    def __init__(self, theme: Element, names: Element | None = None) -> None:
        scheme = child(theme, "themeElements", "clrScheme")
        self._colours = {name_of(entry): entry for entry in (() if scheme is None else scheme)}
        self._names = _USUAL_NAMES | ({} if names is None else dict(names.items()))

    def colour(self, fill: Element | None) -> Colour | None:
        """The one colour of a fill. None if there is none, or if it is lightened or the like."""
        if fill is None or len(fill) != 1 or len(fill[0]):
            return None
        name = attribute(fill[0], "val") or ""
        if name_of(fill[0]) == "schemeClr":
            entry = self._colours.get(str(self._names.get(name, name)))
            if entry is None or not len(entry):
                return None
            name = attribute(entry[0], "lastClr") or attribute(entry[0], "val") or ""
        return colour_of({"white": "ffffff", "black": "000000"}.get(name, name))


class Painter:
    """Writes the text of shapes. With `is_note`, all of it is a note."""

    def __init__(self, draft: Draft, theme: Theme, *, is_note: bool = False) -> None:
        self._draft, self._theme, self._is_note = draft, theme, is_note

    def write(self, element: Element, ink: Ink | None = None, *, is_title: bool = False) -> None:
        name, ink = name_of(element), ink or Ink(backdrop=None)
        if name in ("t", "br"):
            self._draft.write("\n" if name == "br" else element.text or "", ink)
            return
        if name == "sp":
            if placeholder(element) in _ON_EVERY_SLIDE:
                return
            ink, is_title = self._in_shape(element, ink), placeholder(element) in _TITLES
        elif name == "tbl":
            ink = ink._replace(backdrop=None)
        elif name == "r":
            ink = self._in_run(child(element, "rPr"), ink)
        elif name == "p":
            self._draft.lay_out(
                Layout("note" if self._is_note else "heading" if is_title else "other")
            )
        for inner in alternative(element) if name == "AlternateContent" else element:
            self.write(inner, ink, is_title=is_title)
        if name == "p":
            self._draft.write("\n\n")

    def _in_shape(self, shape: Element, ink: Ink) -> Ink:
        if attribute(child(shape, "nvSpPr", "cNvPr"), "hidden") in ("1", "true"):
            return ink._replace(is_hidden=True)
        if is_filled(shape):
            return ink._replace(backdrop=self._theme.colour(child(shape, "spPr", "solidFill")))
        return ink

    def _in_run(self, properties: Element | None, ink: Ink) -> Ink:
        fill = child(properties, "solidFill")
        alphas = () if fill is None else fill.iter("{*}alpha")
        is_clear = any(whole_number(attribute(alpha, "val"), 100_000) < 10_000 for alpha in alphas)
        ink = ink._replace(points=whole_number(attribute(properties, "sz"), 1800) / 100)
        if child(properties, "ln", "solidFill") is not None:
            return ink  # the letters have an outline
        if (highlight := child(properties, "highlight")) is not None:
            ink = ink._replace(backdrop=self._theme.colour(highlight))
        is_clear = is_clear or child(properties, "noFill") is not None
        return ink._replace(colour=self._theme.colour(fill), is_transparent=is_clear)


def placeholder(shape: Element) -> str | None:
    return attribute(child(shape, "nvSpPr", "nvPr", "ph"), "type")


def is_filled(shape: Element) -> bool:
    """Whether a shape covers what lies behind it, by its own fill or by that of its style."""
    properties = child(shape, "spPr")
    fills = [name_of(e) for e in (() if properties is None else properties) if "Fill" in name_of(e)]
    if fills:
        return fills != ["noFill"]
    return attribute(child(shape, "style", "fillRef"), "idx") not in (None, "0")
