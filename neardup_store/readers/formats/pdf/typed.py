"""The lines of the text that a page shows.

The objects' places decide what a line is. Its text is taken as PDFium spells it, unless the page
needs to be spelt glyph by glyph, which takes several times as long.
"""

import re
from collections import defaultdict
from itertools import groupby, repeat
from operator import itemgetter

import numpy as np
from pypdfium2 import raw

from neardup_store.readers.formats.pdf import glyphs
from neardup_store.readers.formats.pdf.characters import BREAKING_HYPHEN, Characters
from neardup_store.readers.formats.pdf.gathering import gather_glyphs
from neardup_store.readers.formats.pdf.line import LOWER, RAISE, Line
from neardup_store.readers.formats.pdf.objects import Mask, Objects
from neardup_store.readers.formats.pdf.visibility import Sight

_LOOSE_LETTERS = re.compile(r" [^\W\d] [^\W\d]{1,2} [^\W\d] [^\W\d]{1,2} [^\W\d] ")
_GUTTER = 0.9
_FAR = 1e6


class TypedLines:
    """Groups a page's objects into lines. A line is known by its place in `lines`.

    `line_of` gives the line of each object, or -1. `main` is the widest object of each line.
    """

    def __init__(self, objects: Objects, sight: Sight, characters: Characters) -> None:
        self._objects, self._sight, self._characters = objects, sight, characters
        self.lines: list[Line] = []
        self.main: list[int] = []
        # The last entry of each is for the row -1, which stands for no object.
        self.line_of = np.full(len(objects.box) + 1, -1)
        self._raised = np.zeros(len(objects.box) + 1, dtype=np.bool_)
        self._group(sight.seen | (sight.blank & (objects.box[:, 2] > objects.box[:, 0] + 0.01)))
        self.hidden_inline = self._lines_beside(sight.hidden)
        parts = self._by_glyph() if self._needs_glyphs() else self._by_stretch()
        for number, runs in parts.items():
            self.lines[number].text = "".join(runs).replace(BREAKING_HYPHEN, "-").strip()
        self._mark_bullets()

    def _group(self, inked: Mask) -> None:
        """Objects that are drawn one after another at one height are a line, up to each gutter."""
        objects, rows = self._objects, np.flatnonzero(inked)
        if not len(rows):
            return
        size, askew = np.maximum(objects.size[rows], 0.1), objects.slant[rows] > 10
        is_layer = objects.mode[rows] == raw.FPDF_TEXTRENDERMODE_INVISIBLE
        if is_layer.any():  # OCR guesses a size for each line
            size[is_layer] = np.median(size[is_layer]).round()
        left, top, right, bottom = objects.box[rows].T
        baseline = np.where(askew, bottom, objects.baseline[rows])
        level = np.abs(baseline[1:] - baseline[:-1]) < 0.6 * np.maximum(size[1:], size[:-1])
        if askew.any():
            rise = np.maximum(top[1:] - bottom[:-1], top[:-1] - bottom[1:])
            level = np.where(
                askew[1:] | askew[:-1], askew[1:] & askew[:-1] & (rise < size[1:]), level
            )
        # With the rows laid end to end, one pass from the left finds the gaps in all of them.
        shift = _FAR * np.concatenate([[0], ~level]).cumsum()
        order = (left.clip(-_FAR / 3, _FAR / 3) + shift).argsort(kind="stable")
        table = np.array([left, top, right, bottom, size, baseline, shift])
        (left, top, right, bottom, size, baseline, shift), rows = table[:, order], rows[order]
        gap = (left + shift)[1:] - np.maximum.accumulate(right.clip(max=_FAR / 3) + shift)[:-1]
        begins = np.concatenate([[True], gap > _GUTTER * np.minimum(size[1:], size[:-1])])
        starts, numbers = begins.nonzero()[0], begins.cumsum() - 1
        # Of equally wide objects, as when each is one glyph, a full-size one has to win.
        main = np.lexsort(((left - right - size) * size * (bottom > top), numbers))[starts]
        self.line_of[rows], self.main = numbers, rows[main].tolist()
        floor, full = baseline[main][numbers], size[main][numbers]
        is_lifted = (floor - baseline > 0.15 * full) & (size < 0.9 * full)
        # A font may have raised digits of its own.
        floats = (floor - bottom > 0.25 * full) & (bottom - top > 0.33 * full)
        self._raised[rows] = (is_lifted | floats) & ~askew[order]
        lefts, rights = np.minimum.reduceat(left, starts), np.maximum.reduceat(right, starts)
        columns = (lefts, rights, baseline[main], size[main].round(1))
        self.lines = list(map(Line, repeat(""), *(column.tolist() for column in columns)))

    def _lines_beside(self, chosen: Mask) -> dict[int, list[int]]:
        """The chosen objects that stand in a line or at one of its ends, by that line."""
        found = defaultdict(list)
        if chosen.any() and self.lines:
            left, right, baseline, size = np.array(
                [(line.left, line.right, line.baseline, line.size) for line in self.lines]
            ).T
            for row in np.flatnonzero(chosen).tolist():
                start, _, end, _ = self._objects.box[row]
                near = np.abs(baseline - self._objects.baseline[row]) < 0.5 * size
                for number in np.flatnonzero(near & (start < right + size) & (end > left - size)):
                    found[int(number)].append(row)
        return found

    def _needs_glyphs(self) -> bool:
        text, codes, seen = self._characters.text, self._characters.codes, self._sight.seen
        box, clip = self._objects.box[seen], self._objects.clip[seen]
        is_cut = (box[:, 0] < clip[:, 0] - 10) | (box[:, 2] > clip[:, 2] + 10)
        if self.hidden_inline or is_cut.any():
            return True
        # The tests on the codes only spare most pages the slower searches.
        is_space = codes == ord(" ")
        is_single = is_space[:-2] & is_space[2:]
        may_be_loose = (is_single[:-3] & (is_single[2:-1] | is_single[3:])).sum() > 1
        may_be_shaped = ((codes >= 0x590) & ((codes < 0x1800) | (codes > 0xFB1C))).any()
        return bool(
            (may_be_loose and _LOOSE_LETTERS.search(text))
            or (may_be_shaped and glyphs.SHAPED.search(text))
        )

    def _by_stretch(self) -> dict[int, list[str]]:
        text, characters = self._characters.text, self._characters
        line_of, raised = self.line_of.tolist(), self._raised.tolist()
        uneven = set(self.line_of[self._raised].tolist())
        firsts = characters.owners([start for start, _ in characters.stretches])
        lasts = characters.owners([end - 1 for _, end in characters.stretches])
        parts = defaultdict(list)
        for (start, end), first, last in zip(characters.stretches, firsts, lasts, strict=True):
            number = line_of[first]
            if number >= 0 and number == line_of[last] and number not in uneven:
                if number not in parts and text[start - 1 : start] == " ":  # indented by spaces
                    self.lines[number].left = float(characters.ink([start])[0, 0])
                parts[number].append(" " + text[start:end])
                continue
            places = [at for at in range(start, end) if text[at] != " "]
            keys = [(line_of[row], raised[row]) for row in characters.owners(places)]
            for (number, is_raised), run in groupby(zip(keys, places, strict=True), itemgetter(0)):
                span = [at for _, at in run]
                spaced = span[0] > 0 and text[span[0] - 1] == " "
                parts[number].append(
                    " " * spaced + _marked(text[span[0] : span[-1] + 1], is_raised)
                )
        parts.pop(-1, None)
        return parts

    def _by_glyph(self) -> dict[int, list[str]]:
        found, spaces = gather_glyphs(self._objects, self._sight, self._characters, self.line_of)
        box, raised = self._objects.box, self._raised.tolist()
        hidden = self._sight.hidden
        is_lone = self._sight.blank & (self.line_of[:-1] < 0)
        lone = self._lines_beside(is_lone & ~(np.roll(hidden, 1) & np.roll(hidden, -1)))
        parts = {}
        for number, row in found.items():
            size = self.lines[number].size
            starts = np.array([glyph.left for glyph in row])
            # An inkless glyph inside a syllable takes no room, as a space does.
            places = box[lone.get(number, []), 0]
            places = places[np.abs(starts[:, None] - places).min(axis=0) > 0.03 * size]
            stand_ins = self._stand_ins(number)
            real = sorted([*spaces[number], *(places + 0.05 * size).tolist()])
            spelt = glyphs.spelt(row, glyphs.Blanks(real, stand_ins, len(places) > 1), size)
            runs = groupby(spelt, key=lambda glyph: raised[glyph.owner])
            parts[number] = [_marked("".join(glyph.text for glyph in run), up) for up, run in runs]
            # Without real spaces a word processor breaks the line wherever it is full.
            is_unspaced = not real and len(stand_ins) > 3 and stand_ins[-1] < spelt[-1].middle
            if is_unspaced and self._starts_with_a_letter(number + 1):
                parts[number].append("\xad")
        return parts

    def _stand_ins(self, number: int) -> list[float]:
        """The places of a line's hidden letters, unless they are a second text lying under it."""
        line = self.lines[number]
        rows = np.array(self.hidden_inline.get(number, []), dtype=np.intp)
        rows = rows[self._objects.size[rows] > 0.3 * line.size]
        sides = self._objects.box[rows][:, [0, 2]]
        covered = np.diff(sides.clip(line.left, line.right)).sum()
        return sorted(sides.mean(axis=1).tolist()) if covered < 0.4 * line.width else []

    def _starts_with_a_letter(self, number: int) -> bool:
        hidden = self.hidden_inline.get(number)
        return bool(hidden and self._objects.box[hidden, 0].min() > self.lines[number].left)

    def _mark_bullets(self) -> None:
        """Browsers draw the bullets of a list as shapes."""
        box = self._objects.box[self._objects.kind == raw.FPDF_PAGEOBJ_PATH]
        if not len(box):
            return
        width, height = (box[:, 2:] - box[:, :2]).T
        dots = box[(width > 1.5) & (width < 8) & (np.abs(width - height) < 1)][:100].tolist()
        for left, top, right, _ in dots:
            for line in self.lines:
                if 0 < line.baseline - top < line.size:
                    gap = max(line.left - right, left - line.right)
                    line.bulleted |= 0 < gap < 2 * line.size


def _marked(text: str, is_raised: bool) -> str:
    return f"{RAISE}{text}{LOWER}" if is_raised and text.strip("\"'“”‘’") else text
