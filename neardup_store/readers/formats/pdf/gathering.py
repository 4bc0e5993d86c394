"""PDFium's characters as glyphs with their true places, line by line.

A file may say what a group of glyphs spells, as browsers do for each syllable. PDFium then spreads
the letters over the ink of the group's first object, and sometimes repeats them for the others.
"""

from collections import defaultdict
from itertools import groupby

import numpy as np

from neardup_store.readers.formats.pdf.characters import Characters
from neardup_store.readers.formats.pdf.glyphs import SHAPED, Glyph
from neardup_store.readers.formats.pdf.objects import Indexes, Objects
from neardup_store.readers.formats.pdf.visibility import Sight

_LONGEST_SYLLABLE = 8


def gather_glyphs(
    objects: Objects, sight: Sight, characters: Characters, line_of: Indexes
) -> tuple[dict[int, list[Glyph]], dict[int, list[float]]]:
    """The glyphs of each line that are not cropped away, and the places of its spaces."""
    text, everywhere = characters.text, range(len(characters.text))
    owners, added = characters.owners(everywhere), characters.are_added(everywhere)
    cells, boxes = characters.cells(everywhere).tolist(), objects.box.tolist()
    numbers, clips = line_of.tolist(), objects.clip.tolist()
    spans = _group_spans(boxes, np.flatnonzero(sight.seen).tolist(), set(owners), numbers)
    unnamed = characters.are_unnamed(everywhere) if SHAPED.search(text) else [0] * len(text)
    text = "".join("\0" if is_unnamed else x for x, is_unnamed in zip(text, unnamed, strict=True))
    glyphs: dict[int, list[Glyph]] = defaultdict(list)
    spaces: dict[int, list[float]] = defaultdict(list)
    drawn = (at for at in everywhere if added[at] != 1 and numbers[owners[at]] >= 0)
    for row, group in groupby(drawn, key=owners.__getitem__):
        places, found = list(group), glyphs[numbers[row]]
        letters = text[places[0] : places[-1] + 1]
        is_spread = all(abs(cells[places[0]][n] - boxes[row][n]) < 0.01 for n in (1, 3))
        if is_spread and len(letters) <= _LONGEST_SYLLABLE and letters.split() == [letters]:
            left, right = spans.get(row, boxes[row][::2])
            glyph = Glyph(letters, left, right, row, text[places[0] - 1] == " ")
            if not any(_repeats(glyph, earlier) for earlier in found[-3:]):
                found.append(glyph)
            continue
        for at in places:
            left, _, right, _ = cells[at]
            if not clips[row][0] <= (left + right) / 2 <= clips[row][2]:
                continue
            if text[at].isspace() and (text[at] >= " " or text[at] in "\t\r\n"):
                spaces[numbers[row]].append((left + right) / 2)
            elif at > places[0] and cells[at] == cells[at - 1] and found:
                found[-1].text += text[at]
            else:
                found.append(Glyph(text[at], left, right, row, text[at - 1] == " "))
    return {number: found for number, found in glyphs.items() if found}, spaces


def _repeats(glyph: Glyph, earlier: Glyph) -> bool:
    is_over = (
        earlier.left < glyph.middle < earlier.right or glyph.left < earlier.middle < glyph.right
    )
    return is_over and glyph.text == earlier.text


def _group_spans(
    boxes: list[list[float]], seen: list[int], with_letters: set[int], numbers: list[int]
) -> dict[int, list[float]]:
    """The left and right of each object together with the letterless ones that follow it."""
    spans: dict[int, list[float]] = {}
    first = -1
    for row in seen:
        if row in with_letters:
            first = row
        elif numbers[row] == numbers[first]:
            left, right = spans.get(first, boxes[first][::2])
            spans[first] = [min(left, boxes[row][0]), max(right, boxes[row][2])]
    return spans
