"""Which of a page's text its reader sees.

Position, size and colour settle nearly all of it. Text that they leave in doubt, because it is
faint, or lies over a picture or under something else, is rendered: it is seen if the page looks
different without it.
"""

import math
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from pypdfium2 import raw

from neardup_store.readers.formats.pdf import calls
from neardup_store.readers.formats.pdf.objects import (
    Floats,
    Indexes,
    Mask,
    Objects,
    box_around,
    shared_box,
)

TINY_POINTS = 2.5
# Differences of colour, out of 255, in the channel that differs most.
_FAINT, _FAINT_RENDERED, _INK = 28, 20, 60
_UNPAINTED = (raw.FPDF_TEXTRENDERMODE_INVISIBLE, raw.FPDF_TEXTRENDERMODE_CLIP)
_OUTLINED = (raw.FPDF_TEXTRENDERMODE_STROKE, raw.FPDF_TEXTRENDERMODE_STROKE_CLIP)
_SHADOW_REACH = 0.4
_MOST_PAIRS = 4_000_000
_MOST_PIXELS = 4_000_000


class Sight(NamedTuple):
    """Masks of a page's objects. `hidden` is text on the page that cannot be seen there.

    Text that is in neither is left out without suspicion: a shadow, a watermark, or what has been
    cropped away. `blank` is text without ink, such as a space.
    """

    seen: Mask
    hidden: Mask
    blank: Mask


def look_at(objects: Objects) -> Sight:
    box, size = objects.box, objects.size
    extent = box[:, 2:] - box[:, :2]
    inside = shared_box(box, objects.clip)
    kept = inside[:, 2:] - inside[:, :2]
    is_tiny = size < TINY_POINTS * min(1, max(objects.width, objects.height) / 500)
    blank = objects.is_text & (extent.min(axis=1) < 0.01) & ~is_tiny
    on_page = (kept[:, 0] >= np.minimum(extent[:, 0], size) / 2) & (kept[:, 1] >= extent[:, 1] / 3)
    is_watermark = (np.abs(objects.slant % 90 - 45) < 35) & (size > 24)
    text = objects.is_text & on_page & ~blank & ~is_watermark
    seen = text & ~is_tiny
    rows = np.flatnonzero(seen)
    doubtful = rows[_in_doubt(objects, rows, inside)]
    if len(doubtful):
        seen[doubtful] = _changes_the_page(objects, doubtful, inside[doubtful])
    hidden = text & ~seen
    for twins in _drawn_twice(objects, np.flatnonzero(text & ~is_tiny)):
        kept_rows: list[int] = []
        for row in sorted(twins, key=lambda row: (seen[row], row), reverse=True):
            if any(_is_shadow(objects, row, other) for other in kept_rows):
                seen[row] = hidden[row] = False
            elif seen[row]:
                kept_rows = [*kept_rows[-8:], row]
    return Sight(seen, hidden, blank)


def _in_doubt(objects: Objects, rows: Indexes, inside: Floats) -> Mask:
    colour, mode = objects.colour[rows], objects.mode[rows]
    opacity = colour[:, 3] / 255 * (mode != _UNPAINTED[0]) * (mode != _UNPAINTED[1])
    on_paper = (255 - colour[:, :3].min(axis=1)) * opacity
    doubt: Mask = (on_paper < _FAINT) | (mode == _OUTLINED[0]) | (mode == _OUTLINED[1])
    fills = _fills(objects, inside, _MOST_PAIRS // max(len(rows), 1))
    if not len(fills) or not len(rows):
        return doubt
    x, y = ((inside[rows, :2] + inside[rows, 2:]) / 2).T[:, :, None]
    left, top, right, bottom = inside[fills].T
    meets = (left < x) & (x < right) & (top < y) & (y < bottom)
    is_earlier = fills < rows[:, None]
    behind = np.where(meets & is_earlier, fills, -1).max(axis=1)
    in_front = np.where(meets & ~is_earlier, fills, -1).max(axis=1)
    is_sheet = np.zeros(len(inside) + 1, dtype=np.bool_)  # the last stands for "nothing"
    is_sheet[fills] = (right - left) * (bottom - top) > 0.5 * objects.width * objects.height
    is_sheet[:-1] &= objects.kind == raw.FPDF_PAGEOBJ_IMAGE
    # A scan's text layer is either unpainted or under the scan, and is nearly all the page's text.
    is_layer = is_sheet[in_front] | (is_sheet[behind] & (opacity == 0))
    widths = inside[rows, 2] - inside[rows, 0]
    if widths[is_layer].sum() > 0.8 * widths.sum():
        # White text among black is no part of it: the sheet may be a transparent watermark.
        doubt[is_layer & ((opacity == 0) | doubt[is_layer].all())] = False
        return doubt

    on_shape = (behind >= 0) & (objects.kind[behind] == raw.FPDF_PAGEOBJ_PATH)
    contrast = np.abs(colour[:, :3] - objects.colour[behind, :3]).max(axis=1) * opacity
    stands_out = on_shape & (contrast >= _FAINT)
    light = np.flatnonzero(stands_out & doubt & (objects.colour[behind, 3] == 255))
    corners = calls.integers("FPDFPath_CountSegments", objects.handles_of(behind[light]))
    doubt[light[np.array(corners) <= 5]] = False  # light text on a dark rectangle
    on_stationery = is_sheet[behind] & (on_paper > 128)
    doubt |= (in_front >= 0) | ((behind >= 0) & ~stands_out & ~on_stationery)
    return doubt


def _fills(objects: Objects, inside: Floats, most: int) -> Indexes:
    """The pictures and filled shapes that are large enough to hide a letter, largest first."""
    extent = inside[:, 2:] - inside[:, :2]
    rows = np.flatnonzero(~objects.is_text & (extent.min(axis=1) > 2.5))
    if not len(rows):
        return rows
    filled = calls.outputs("FPDFPath_GetDrawMode", 2, np.int32, objects.handles_of(rows))[:, 0]
    rows = rows[(filled > 0) | (objects.kind[rows] != raw.FPDF_PAGEOBJ_PATH)]
    largest: Indexes = rows[np.argsort(-extent[rows].prod(axis=1))[:most]]
    return largest


def _changes_the_page(objects: Objects, rows: Indexes, boxes: Floats) -> list[bool]:
    """Unpainted text counts too where there is ink in its place, which it then spells out."""
    around = box_around(boxes) + np.array([-2, -2, 2, 2])
    region = shared_box(around, (0, 0, objects.width, objects.height))
    scale = min(2, math.sqrt(_MOST_PIXELS / (region[2:] - region[:2]).prod()))
    shown = np.zeros_like(objects.is_text)
    objects.show_text(shown)
    bare = objects.render(region, scale, grey=False)
    shown[rows] = True
    objects.show_text(shown)
    painted = objects.render(region, scale, grey=False)
    objects.show_text(objects.is_text)
    change = np.maximum(bare, painted) - np.minimum(bare, painted)
    pixels = ((boxes - np.tile(region[:2], 2)) * scale + (-1, -1, 1, 1)).astype(int).clip(0)
    unpainted = np.isin(objects.mode[rows], _UNPAINTED) | (objects.colour[rows, 3] == 0)
    found = []
    for (left, top, right, bottom), spells in zip(pixels.tolist(), unpainted, strict=True):
        if spells:
            ground = bare[top:bottom, left:right, 1].astype(np.int16)
            edges = np.abs(ground[:, 2:] - ground[:, :-2]) > _INK
            found.append(bool(edges.sum() > 0.05 * edges.size))
        else:
            changed = change[top:bottom, left:right] >= _FAINT_RENDERED
            found.append(bool(changed.sum() > 0.02 * changed.size))
    return found


def _drawn_twice(objects: Objects, rows: Indexes) -> list[list[int]]:
    """Groups of text with the same outline in nearly the same place."""
    left, top, right, bottom = objects.box[rows].T
    outline = (right - left) + math.e * (bottom - top)
    exact, near = np.full(len(rows), 0.02), _SHADOW_REACH * objects.size[rows]
    groups = np.zeros(len(rows), dtype=np.intp)
    for values, reach in ((outline, exact), (top, near), (left, near)):
        order = np.lexsort((values, groups))
        one, other = order[:-1], order[1:]
        same = (values[other] - values[one] < reach[other]) & (groups[one] == groups[other])
        if not same.any():
            return []
        groups[order] = np.concatenate([[0], np.cumsum(~same)])
    twinned = np.flatnonzero(np.bincount(groups)[groups[order]] > 1)
    members = zip(groups[order[twinned]].tolist(), rows[order[twinned]].tolist(), strict=True)
    return [[row for _, row in group] for _, group in groupby(members, key=itemgetter(0))]


def _is_shadow(objects: Objects, row: int, twin: int) -> bool:
    """False bold counts too. The second letter of "ll" does not, though it is as close."""
    (left, top, right, _), (twin_left, twin_top, twin_right, _) = objects.box[[row, twin]].tolist()
    across, down = abs(left - twin_left), abs(top - twin_top)
    if max(across, down) >= _SHADOW_REACH * objects.size[row]:
        return False
    if abs((right - left) - (twin_right - twin_left)) > 0.02:
        return False
    if down > 0.05 or across < 0.6 * (right - left):
        return True
    return abs(row - twin) > 2 and bool((objects.colour[row] != objects.colour[twin]).any())
