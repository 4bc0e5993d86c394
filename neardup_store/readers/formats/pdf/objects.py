"""What a page draws, as a table: its runs of glyphs, its shapes and its pictures.

The page is turned so that most of its text is upright. A box is left, top, right and bottom, in
points from the top left corner of what a viewer shows.
"""

import ctypes
from collections.abc import Iterable
from itertools import repeat
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pypdfium2 import raw

from neardup_store.readers.formats.pdf import calls

Floats = NDArray[np.float64]
Indexes = NDArray[np.intp]
Mask = NDArray[np.bool_]

# The columns of the table that `_read` gives. A transform is PDF's a, b, c, d, e and f.
_KIND, _MODE, _SIZE = 0, 1, 2
_COLOUR, _BOX, _CLIP, _TRANSFORM = slice(3, 7), slice(7, 11), slice(11, 15), slice(15, 21)
_AWAY = [ctypes.c_double(value) for value in (1, 0, 0, 1, 0, -20_000)]
_EVERYWHERE = (-1e9, -1e9, 1e9, 1e9)
_MOST_CLIP_POINTS = 64


class Objects:
    """One row for each object, in the order drawn, with nested forms opened.

    For text, `size` is the size of its letters as shown, `slant` the angle of its baseline in
    degrees, and `mode` PDF's rendering mode. `colour` is red, green, blue and opacity, up to 255.
    """

    def __init__(self, page: Any) -> None:
        self.page = page
        self.addresses: list[int] = []
        self.handles: list[calls.Handle] = []
        table = self._read(calls.handle_of(page), "FPDFPage_CountObjects", "FPDFPage_GetObject")
        self.kind, self.mode, self.colour = table[:, _KIND], table[:, _MODE], table[:, _COLOUR]
        self.is_text: Mask = self.kind == raw.FPDF_PAGEOBJ_TEXT
        a, b, c, d, e, f = table[:, _TRANSFORM].T
        angle = np.degrees(np.arctan2(b, a)) + 180 * (table[:, _SIZE] < 0)
        turns = self._turn_upright(angle, table[:, _BOX])
        self.slant: Floats = np.abs((angle - 90 * turns + 180) % 360 - 180)
        left, bottom, right, top = page.get_bbox()
        self.width: float = top - bottom if turns % 2 else right - left
        self.height: float = right - left if turns % 2 else top - bottom
        self._to_view = (
            (1, 0, 0, -1, -left, top),
            (0, 1, 1, 0, -bottom, -left),
            (-1, 0, 0, 1, right, -bottom),
            (0, -1, -1, 0, top, right),
        )[turns]
        self.box = self.in_view(table[:, _BOX])
        self.clip = shared_box(self.in_view(table[:, _CLIP]), (0, 0, self.width, self.height))
        self.baseline: Floats = self._to_view[1] * e + self._to_view[3] * f + self._to_view[5]
        along = np.hypot(a, b)
        across = np.abs(a * d - b * c) / np.maximum(along, 1e-9)
        self.size = self._true_sizes(np.abs(table[:, _SIZE]) * np.minimum(across, 2.5 * along))

    @property
    def is_drawing(self) -> bool:
        """Whether the page has more shapes than its rules and frames explain."""
        return bool((self.kind == raw.FPDF_PAGEOBJ_PATH).sum() > 20)

    def in_view(self, boxes: Floats) -> Floats:
        """Convert boxes from the file's own coordinates."""
        return _moved(boxes, self._to_view)

    def handles_of(self, rows: Indexes) -> list[calls.Handle]:
        return [self.handles[row] for row in rows.tolist()]

    def show_text(self, shown: Mask) -> None:
        """Let PDFium render and extract only this text. Shapes and pictures always stay."""
        rows = np.flatnonzero(self.is_text)
        calls.integers("FPDFPageObj_SetIsActive", self.handles_of(rows), shown[rows].tolist())

    def discard_text(self, discarded: Mask) -> None:
        """Also moves it away, or PDFium would drop a later copy in its place as a repetition."""
        self.show_text(~discarded)
        for handle in self.handles_of(np.flatnonzero(discarded)):
            calls.function("FPDFPageObj_Transform")(handle, *_AWAY)

    def render(self, box: Iterable[float], scale: float, *, grey: bool) -> NDArray[np.uint8]:
        left, top, right, bottom = box
        crop = (left, self.height - bottom, self.width - right, top)
        bitmap = self.page.render(scale, crop=crop, grayscale=grey, draw_annots=False)
        pixels = np.array(bitmap.to_numpy())
        bitmap.close()
        return pixels

    def _turn_upright(self, angle: Floats, boxes: Floats) -> int:
        turns: int = self.page.get_rotation() // 90
        length = (boxes[:, 2:] - boxes[:, :2]).max(axis=1) * self.is_text
        # A stamp on a scan does not decide which way up the scan is.
        if length.sum() > 600 or not (self.kind == raw.FPDF_PAGEOBJ_IMAGE).any():
            votes = np.bincount(np.round(angle / 90).astype(int) % 4, length, minlength=4)
            if votes.max() > votes[turns]:
                turns = int(votes.argmax())
                self.page.set_rotation(90 * turns)
        return turns

    def _true_sizes(self, sizes: Floats) -> Floats:
        """Bitmap fonts may state any size, so that it has to be taken from their ink."""
        ratio = (self.box[:, 3] - self.box[:, 1]) / np.maximum(sizes, 1e-6)
        understated = self.is_text & (ratio > 4) & (sizes < 2) & (self.slant < 1)
        if understated.any():
            alike = np.isin(sizes, sizes[understated])
            sizes[alike] *= np.percentile(ratio[understated], 75)
        return sizes

    def _read(self, parent: calls.Handle, counter: str, getter: str) -> Floats:
        addresses = calls.addresses(getter, repeat(parent), range(calls.function(counter)(parent)))
        handles = list(map(calls.handle, addresses))
        table = _described(handles)
        parts, done = [], 0
        for row in np.flatnonzero(table[:, _KIND] == raw.FPDF_PAGEOBJ_FORM).tolist():
            self.addresses += addresses[done:row]
            self.handles += handles[done:row]
            inner = self._read(handles[row], "FPDFFormObj_CountObjects", "FPDFFormObj_GetObject")
            parts += [table[done:row], _placed(inner, table[row])]
            done = row + 1
        self.addresses += addresses[done:]
        self.handles += handles[done:]
        return np.vstack([*parts, table[done:]]) if parts else table


def _described(handles: list[calls.Handle]) -> Floats:
    table = np.zeros((len(handles), _TRANSFORM.stop))
    table[:, _KIND], table[:, _CLIP] = raw.FPDF_PAGEOBJ_TEXT, _EVERYWHERE
    table[:, _MODE] = calls.integers("FPDFTextObj_GetTextRenderMode", handles)
    table[:, _BOX] = calls.outputs("FPDFPageObj_GetBounds", 4, np.float32, handles)
    rows = np.arange(len(handles))
    if others := (table[:, _MODE] < 0).nonzero()[0].tolist():
        table[others, _KIND] = calls.integers("FPDFPageObj_GetType", (handles[n] for n in others))
        # The rules of tables and the grids of charts are many, and can hide nothing.
        extent = table[:, _BOX][:, 2:] - table[:, _BOX][:, :2]
        is_rule = (extent.min(axis=1) < 2) & (extent.max(axis=1) > 2)
        rows = rows[~is_rule | (table[:, _KIND] != raw.FPDF_PAGEOBJ_PATH)]
        handles = [handles[row] for row in rows.tolist()]
    table[rows, _SIZE] = calls.structs("FPDFTextObj_GetFontSize", 1, handles)[:, 0]
    table[rows, _COLOUR] = calls.outputs("FPDFPageObj_GetFillColor", 4, np.uint32, handles)
    table[rows, _TRANSFORM] = calls.structs("FPDFPageObj_GetMatrix", 6, handles)
    clips = list(map(calls.handle, calls.addresses("FPDFPageObj_GetClipPath", handles)))
    counts = calls.integers("FPDFClipPath_CountPaths", clips)
    # PDFium has already dropped a lone rectangle that cuts nothing off. Objects under one clip
    # share its points, so the address of the last path's first point names it.
    if clipped := [at for at, count in enumerate(counts) if count > 0]:
        where = [clips[at] for at in clipped], [counts[at] - 1 for at in clipped], repeat(0)
        names = calls.addresses("FPDFClipPath_GetPathSegment", *where)
        examples = dict(zip(names, clipped, strict=True))
        boxes = {name: _clip_box(clips[at], counts[at]) for name, at in examples.items()}
        table[rows[clipped], _CLIP] = [boxes[name] for name in names]
    table[~np.isfinite(table)] = 0
    return table


def _clip_box(clip: calls.Handle, paths: int) -> Floats:
    box = np.array(_EVERYWHERE)
    for path in range(paths):
        count = calls.function("FPDFClipPath_CountPathSegments")(clip, path)
        if 0 < count <= _MOST_CLIP_POINTS:
            where = repeat(clip), repeat(path), range(count)
            segments = map(calls.handle, calls.addresses("FPDFClipPath_GetPathSegment", *where))
            points = calls.outputs("FPDFPathSegment_GetPoint", 2, np.float32, list(segments))
            box = shared_box(box, (*points.min(axis=0), *points.max(axis=0)))
    return box


def _placed(inner: Floats, form: Floats) -> Floats:
    """A form's objects in the coordinates of what holds the form."""
    linear = form[_TRANSFORM][:4].reshape(2, 2)
    transforms = inner[:, _TRANSFORM].reshape(-1, 3, 2) @ linear
    transforms[:, 2] += form[_TRANSFORM][4:]
    inner[:, _TRANSFORM] = transforms.reshape(-1, 6)
    inner[:, _BOX] = _moved(inner[:, _BOX], form[_TRANSFORM])
    inner[:, _CLIP] = shared_box(_moved(inner[:, _CLIP], form[_TRANSFORM]), form[_CLIP])
    if form[_COLOUR].any():
        inner[:, _COLOUR.stop - 1] *= form[_COLOUR.stop - 1] / 255
    return inner


def _moved(boxes: Floats, transform: Any) -> Floats:
    a, b, c, d, e, f = transform
    centre = (boxes[:, :2] + boxes[:, 2:]) @ np.array([[a / 2, b / 2], [c / 2, d / 2]]) + (e, f)
    reach = (boxes[:, 2:] - boxes[:, :2]) @ np.abs([[a / 2, b / 2], [c / 2, d / 2]])
    return np.concatenate([centre - reach, centre + reach], axis=1)


def shared_box(boxes: Floats, other: Any) -> Floats:
    """The part that boxes have in common. Where they have none, its sides are crossed."""
    other = np.asarray(other)
    near = np.maximum(boxes[..., :2], other[..., :2])
    return np.concatenate([near, np.minimum(boxes[..., 2:], other[..., 2:])], axis=-1)


def box_around(boxes: Floats) -> Floats:
    return np.concatenate([boxes[:, :2].min(axis=0), boxes[:, 2:].max(axis=0)])
