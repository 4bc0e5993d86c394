"""What RTF's control words say about text: whether it shows, and its layout."""

from neardup_store.readers.formats.ink import WHITE, Colour, Ink
from neardup_store.readers.formats.layout import Layout, named_layout

# Each control word in force, with its number. A look is replaced and never changed.
Look = dict[str, int]

_OF_LETTERS = frozenset(("v", "fs", "cf", "charscalex", "highlight", "cb", "chcbpat"))
_OF_PARAGRAPHS = frozenset(("s", "li", "fi", "ls", "intbl", "outlinelevel", "qc", "qr", "cbpat"))
_OF_COLOURS = ("red", "green", "blue")


class Styles:
    def __init__(self) -> None:
        self._colours: list[Colour | None] = []
        self._names: dict[int, str] = {}
        self._has_shapes = self._has_shaded_cells = False

    def changed(self, look: Look, word: str, number: int | None) -> Look:
        if word in ("plain", "pard"):
            ended = _OF_LETTERS if word == "plain" else _OF_PARAGRAPHS
            return {name: value for name, value in look.items() if name not in ended}
        if word in _OF_LETTERS or word in _OF_PARAGRAPHS or word in _OF_COLOURS:
            return look | {word: 1 if number is None else number}
        self._has_shapes |= word in ("shp", "background")
        self._has_shaded_cells |= word == "clcbpat" and self._colour(number) not in (None, WHITE)
        return look

    def end_colours(self, look: Look, count: int) -> Look:
        """End so many entries of the table of colours. An empty one is the automatic colour."""
        for _ in range(count):
            red, green, blue = (look.get(name, 0) for name in _OF_COLOURS)
            self._colours.append((red, green, blue) if "red" in look else None)
            look = {}
        return look

    def name(self, look: Look, text: str) -> None:
        if "s" in look:
            self._names[look["s"]] = self._names.get(look["s"], "") + text[:100].rstrip(";")

    def ink(self, look: Look) -> Ink:
        is_unknown = self._has_shapes or (self._has_shaded_cells and "intbl" in look)
        shades = (self._colour(look.get(word)) for word in ("highlight", "cb", "chcbpat", "cbpat"))
        return Ink(
            colour=self._colour(look.get("cf")),
            backdrop=next(filter(None, shades), None if is_unknown else WHITE),
            points=(look.get("fs") or 24) / 2 * min(look.get("charscalex") or 100, 100) / 100,
            is_hidden=bool(look.get("v")),
        )

    def layout(self, look: Look) -> Layout:
        role, quoted, *_ = named_layout(self._names.get(look.get("s", 0), "").strip())
        if "footnote" in look:
            role = "note"
        elif look.get("outlinelevel", 9) < 9:
            role = "heading"
        elif role == "text" and "ls" in look:
            role = "item"
        elif role == "text" and look.keys() & {"intbl", "shptxt", "qc", "qr"}:
            role = "other"
        return Layout(role, quoted, look.get("li", 0) / 20, look.get("fi", 0) / 20)

    def _colour(self, number: int | None) -> Colour | None:
        return self._colours[number] if number and 0 < number < len(self._colours) else None
