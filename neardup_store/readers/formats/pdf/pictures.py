"""Text that a page shows only as a picture: a scan, a screenshot, or letters drawn as outlines."""

import math
from collections.abc import Hashable, Iterable, Iterator
from itertools import repeat
from statistics import median

import numpy as np
from PIL import Image
from pypdfium2 import raw

from neardup_store.readers.formats import ocr
from neardup_store.readers.formats.pdf import calls
from neardup_store.readers.formats.pdf.line import Line
from neardup_store.readers.formats.pdf.objects import (
    Floats,
    Indexes,
    Objects,
    box_around,
    shared_box,
)
from neardup_store.readers.formats.prose_shape import holds_prose

Box = tuple[float, float, float, float]

_NARROWEST, _LOWEST = 120, 18
# A hundred letters have about this many corners and curves.
_OUTLINE_SEGMENTS = 1500


def prose_boxes(
    objects: Objects, lines: list[Line], judged: dict[Hashable, bool], is_scanned: bool
) -> Iterator[Box]:
    """The parts of the page that show prose without typed text.

    `judged` keeps the verdicts, so that a logo on every page is looked at once.
    """
    for box, key in _candidates(objects):
        left, top, right, bottom = box
        typed = sum(
            line.size * max(min(line.right, right) - max(line.left, left), 0)
            for line in lines
            if top < line.baseline < bottom
        )
        if typed > 0.05 * (right - left) * (bottom - top):
            continue  # a background, a shadow, or a scan with its text layer
        if key not in judged:
            objects.show_text(np.zeros_like(objects.is_text))
            picture = _rendered(objects, box, min(1100 / (right - left), 2.5))
            is_page = is_scanned and bottom - top > objects.height / 2
            judged[key] = holds_prose(picture, is_page=is_page) or (
                is_page and holds_prose(picture.transpose(Image.Transpose.ROTATE_90))
            )
        if judged[key]:
            yield box


def _candidates(objects: Objects) -> Iterator[tuple[Box, Hashable]]:
    if objects.is_text.all():
        return
    shown = shared_box(objects.box, objects.clip)
    width, height = (shown[:, 2:] - shown[:, :2]).T
    rows = np.flatnonzero((objects.kind == raw.FPDF_PAGEOBJ_IMAGE) & (width > 20) & (height > 0))
    handles = objects.handles_of(rows)
    pixels = calls.outputs("FPDFImageObj_GetImagePixelSize", 2, np.uint32, handles)
    rows = rows[pixels.prod(axis=1, dtype=float) <= ocr.LARGEST_PICTURE]
    for group in _touching(shown, rows.tolist()):
        if _is_large(box := box_around(shown[group])):
            nothing = repeat(calls.handle(0))
            pieces = (objects.handles[row] for row in group)
            lengths = calls.integers("FPDFImageObj_GetImageDataRaw", pieces, nothing, nothing)
            yield tuple(box.tolist()), (*box.round().tolist(), *lengths)
    is_shape = (objects.kind == raw.FPDF_PAGEOBJ_PATH) & (width >= 0) & (height >= 0)
    yield from _outlines(objects, shown, np.flatnonzero(is_shape & (height < 0.6 * objects.height)))


def _outlines(objects: Objects, shown: Floats, rows: Indexes) -> Iterator[tuple[Box, Hashable]]:
    """Drawings with many filled and intricate shapes, which may be letters."""
    segments = np.zeros(len(shown), dtype=np.intp)
    segments[rows] = calls.integers("FPDFPath_CountSegments", objects.handles_of(rows))
    segments[segments <= 10] = 0
    if segments.sum() < _OUTLINE_SEGMENTS:
        return
    filled, stroked = calls.outputs("FPDFPath_GetDrawMode", 2, np.int32, objects.handles_of(rows)).T
    segments[rows[(filled == 0) | (stroked > 0)]] = 0
    bands = shown * (0, 1, 0, 1) + (0, -8, 1, 8)
    for group in _touching(bands, rows.tolist()):
        box = box_around(shown[group])
        is_varied = len(set(segments[group].tolist())) > 4
        if is_varied and segments[group].sum() >= _OUTLINE_SEGMENTS and _is_large(box):
            yield tuple(box.tolist()), (*box.tolist(), len(group))


def _touching(boxes: Floats, rows: list[int]) -> list[list[int]]:
    """Programs cut a picture into strips, and a person may paste a paragraph line by line."""
    groups: list[list[int]] = []
    spans: list[list[float]] = []
    for row in sorted(rows, key=lambda row: boxes[row, 1]):
        left, top, right, bottom = boxes[row].tolist()
        reach = 18 if bottom - top < 40 else 2
        for group, span in zip(groups[-8:], spans[-8:], strict=True):
            if top < span[2] + reach and left < span[1] + 2 and right > span[0] - 2:
                group.append(row)
                span[:] = min(left, span[0]), max(right, span[1]), max(bottom, span[2])
                break
        else:
            groups.append([row])
            spans.append([left, right, bottom])
    return groups


def _is_large(box: Floats) -> bool:
    return bool(box[2] - box[0] >= _NARROWEST and box[3] - box[1] >= _LOWEST)


def looks_scanned(objects: Objects, length: int) -> bool:
    """Whether a page with `length` typed characters, which are few, has its content in pictures."""
    shown = shared_box(objects.box, objects.clip)[objects.kind == raw.FPDF_PAGEOBJ_IMAGE]
    covered = (shown[:, 2:] - shown[:, :2]).clip(0).prod(axis=1).sum()
    if length:
        return bool(covered > 0.5 * objects.width * objects.height)
    return bool(covered or objects.is_drawing)


def read_box(objects: Objects, box: Box, deadline: float, *, guess: bool = False) -> list[Line]:
    """The lines that Tesseract finds in a part of the page, as it is rendered now.

    With `guess` it gives them however poor they are, and raises the errors of `ocr.recognise`.
    """
    if not guess and not ocr.is_possible(deadline):
        return []
    left, top, right, bottom = box
    area = max((right - left) * (bottom - top), 1)
    scale = min(ocr.DOTS_PER_INCH / 72, math.sqrt(ocr.MOST_PIXELS / area))
    found = (ocr.recognise if guess else ocr.read_prose)(_rendered(objects, box, scale), deadline)
    # The size that Tesseract gives varies too much from line to line to mean anything.
    size = round(median([line.size for line in found] or [0]) / scale) or 1
    inset = area < 0.7 * objects.width * objects.height
    return [
        Line(text, left + start / scale, left + end / scale, top + y / scale, size, inset=inset)
        for text, start, end, y, *_ in found
    ]


def _rendered(objects: Objects, box: Iterable[float], scale: float) -> Image.Image:
    left, top, right, bottom = box
    scale = min(scale, math.sqrt(ocr.MOST_PIXELS / max((right - left) * (bottom - top), 1)))
    return Image.fromarray(objects.render((left, top, right, bottom), scale, grey=True))
