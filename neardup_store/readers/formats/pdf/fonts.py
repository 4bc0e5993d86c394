"""Whether a font's shapes are the letters that it says they are, and whether it is bold.

In every alphabet font some small letters stay low, some rise and some hang below the line. A font
that gives its shapes the wrong letters breaks that pattern, whatever the language of the text.
"""

import ctypes
import re
from collections import defaultdict
from dataclasses import dataclass
from statistics import median

from neardup_store.readers.formats.pdf import calls
from neardup_store.readers.formats.pdf.characters import Characters
from neardup_store.readers.formats.pdf.objects import Objects
from neardup_store.readers.formats.pdf.typed import TypedLines

# Letters whose form varies between typefaces, such as f, t and z, are left out.
_LOW = frozenset("acemnorsuvwx" + "аежклмнопстхчшыья" + "αεικνοπστυω")
_RISING = frozenset("bdhikl" + "àáâãäåèéêëìíîïñòóôõö" + "б" + "δθλ")
_HANGING = frozenset("gpqy" + "ру" + "γημρχ")
_WIDE = frozenset("mw")
_NO_SMALL_LETTER = re.compile("[!-`{-¿\u2000-\u2bff\u4e00-\u9fff\uac00-\ud7a3]")
_NO_LETTER = re.compile("[\0-\x08\x0e-\x1a\ue000-\uf8ff\ufffd]")
_BOLD = re.compile(b"bold|black|heavy|cmbx|sfbx|-medi$", re.IGNORECASE)
_FEWEST_LETTERS, _MOST_LINES = 80, 12


@dataclass
class _Font:
    bold: bool
    wrong: bool | None = None


class Fonts:
    """Remembers the fonts of one page for the next, which must be loaded while that one is open.

    PDFium then keeps the fonts that both use, so an address still means the same font.
    """

    def __init__(self) -> None:
        self._known: dict[int, _Font] = {}

    def examine(self, objects: Objects, characters: Characters, typed: TypedLines) -> bool:
        """Mark the bold lines, and tell whether a font of the page has wrong letters."""
        fonts = calls.addresses("FPDFTextObj_GetFont", (objects.handles[n] for n in typed.main))
        self._known = {font: self._known.get(font) or _Font(_is_bold(font)) for font in set(fonts)}
        unjudged = defaultdict(list)
        for number, (font, line) in enumerate(zip(fonts, typed.lines, strict=True)):
            line.bold = self._known[font].bold
            if self._known[font].wrong is None and len(line.text) > 20:
                unjudged[font].append(number)
        for font, numbers in unjudged.items():
            if sum(len(typed.lines[number].text) for number in numbers) >= _FEWEST_LETTERS:
                places = _places(font, set(numbers[:_MOST_LINES]), objects, characters, typed)
                self._known[font].wrong = _is_wrong(places, objects, characters)
        return any(font.wrong for font in self._known.values())


def _is_bold(font: int) -> bool:
    name = ctypes.create_string_buffer(128)
    calls.function("FPDFFont_GetBaseFontName")(calls.handle(font), name, ctypes.c_size_t(128))
    return bool(_BOLD.search(name.value))


def _places(
    font: int, numbers: set[int], objects: Objects, characters: Characters, typed: TypedLines
) -> dict[int, int]:
    """The font's characters in these lines, each with the row of its object."""
    lasts = characters.owners([end - 1 for _, end in characters.stretches])
    places = [
        at
        for (start, end), row in zip(characters.stretches, lasts, strict=True)
        if typed.line_of[row] in numbers
        for at in range(start, end)
        if characters.text[at] != " "
    ]
    owners = characters.owners(places)
    rows = [row for row in set(owners) if row >= 0 and objects.slant[row] < 1]
    # The invisible letters of a scan's text layer have no shapes of their own.
    rows = [row for row in rows if objects.mode[row] != 3 and objects.colour[row, 3]]
    fonts = calls.addresses("FPDFTextObj_GetFont", (objects.handles[row] for row in rows))
    chosen = {row for row, found in zip(rows, fonts, strict=True) if found == font}
    return {at: row for at, row in zip(places, owners, strict=True) if row in chosen}


def _is_wrong(places: dict[int, int], objects: Objects, characters: Characters) -> bool | None:
    """None if there is too little to judge by."""
    if len(places) < _FEWEST_LETTERS * 0.75:
        return None
    text = "".join(characters.text[at] for at in places)
    # For an unnamed glyph PDFium gives its number. In TeX's fonts that is the right ASCII letter.
    unnamed = characters.are_unnamed(list(places))
    guesses = sum(is_unnamed > 0 and x > "~" for x, is_unnamed in zip(text, unnamed, strict=True))
    if guesses > len(text) / 2 or len(_NO_LETTER.findall(text)) > len(text) / 3:
        return True
    rows = list(places.values())
    left, top, right, bottom = characters.ink(list(places)).T
    baseline, size = objects.baseline[rows], objects.size[rows]
    measures = ((baseline - top) / size, (bottom - baseline) / size, (right - left) / size)
    samples = defaultdict(list)
    for letter, *shape in zip(text, *(m.tolist() for m in measures), strict=True):
        samples[letter].append(shape)
    # The median passes over a letter that shares the box of a ligature.
    shapes = {
        letter: [median(values) for values in zip(*found, strict=True)]
        for letter, found in samples.items()
        if len(found) > 1
    }
    return _hides_small_letters(shapes) or _breaks_the_pattern(shapes, text)


def _hides_small_letters(shapes: dict[str, list[float]]) -> bool:
    """Whether signs, capitals or ideographs have the three kinds of shape of small letters."""
    others = [shape for letter, shape in shapes.items() if _NO_SMALL_LETTER.match(letter)]
    if len(others) < max(15, 0.7 * len(shapes)):
        return False
    low = sorted(height for height, _, _ in others)[len(others) // 3]
    depths = [depth / low for height, depth, _ in others if abs(height - low) < 0.05 * low]
    rising = sum(height > 1.25 * low for height, _, _ in others)
    return sum(d < 0.05 for d in depths) >= 8 and sum(d > 0.3 for d in depths) >= 2 and rising >= 3


def _breaks_the_pattern(shapes: dict[str, list[float]], text: str) -> bool | None:
    """`shapes` has each letter's height, depth and width, as fractions of the font's size."""
    known = {x: shape for x, shape in shapes.items() if x in _LOW or x in _RISING or x in _HANGING}
    if len(known) < 8:
        return None if len(shapes) < 12 else False
    heights = sorted(height for height, _, _ in known.values())
    low, high = heights[1], heights[-1]
    if high < 1.2 * low:
        return False  # capitals or small capitals
    tall, deep = low + 0.6 * (high - low), 0.25 * low
    usual = median(width for _, _, width in known.values())
    wrong = []
    for letter, (height, depth, width) in known.items():
        if letter in _RISING:
            is_off = height < low + 0.3 * (high - low)
        elif letter in _HANGING:
            is_off = depth < 0.4 * deep
        else:
            is_off = height > tall or depth > deep
        if is_off or (letter in _WIDE and width < 0.7 * usual):
            wrong.append(letter)
    return len(wrong) > 2 or (len(wrong) == 2 and sum(map(text.count, wrong)) > 0.12 * len(text))
