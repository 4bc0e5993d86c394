"""Whether a picture shows running text, judged by its shape alone and in any script.

Running text is a stack of evenly spaced lines of about one length, each made of many irregular
strokes. Charts, tables, logos and photographs are not. Lengths here are counted in line heights,
where a line's height is that of its small letters, which is about the width of one letter.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageFilter

Ink = NDArray[np.bool_]

_WIDEST = 1200
_STRIPS = 24
_SHORTEST_LINE = 20
# About 20 words in a picture that is mostly text, and 75 where the text may be a figure's note.
_LEAST_ALONE, _LEAST_IN_FIGURE = 110, 420
_LEAST_ON_PAGE = 50


class _Stripe(NamedTuple):
    top: int
    height: int
    left: int
    right: int


def holds_prose(picture: Image.Image, *, is_page: bool = False) -> bool:
    """`picture` is in shades of grey. Its text may be light on dark, and a few degrees askew.

    A picture that `is_page` may be a scan, for which a line or two, of any length, are enough.
    """
    if picture.width < 100 or picture.height < 12:
        return False
    ink = _straightened(_ink(picture))
    inked = int(ink.any(axis=1).sum()), int(ink.any(axis=0).sum())
    half, grey = ink.shape[1] // 2, np.asarray(picture.resize(ink.shape[::-1]))
    # The halves find text that stands beside a photograph or beside another column.
    for part in (slice(None), slice(half), slice(half, None)):
        length, found = 0.0, list[_Stripe]()
        lines = _lines(ink[:, part])
        if not is_page:
            lines = [one for one in lines if not _is_figure(one, ink[:, part], grey[:, part])]
        for block in [lines] if is_page and _fill(lines, *inked) else _blocks(lines):
            height = float(np.median([line.height for line in block]))
            length += sum(line.right - line.left for line in block) / height
            found += block
        least = _LEAST_ON_PAGE if is_page else _LEAST_ALONE
        if length >= (least if _fill(found, *inked) else _LEAST_IN_FIGURE):
            return True
    return False


def _fill(lines: list[_Stripe], rows: int, columns: int) -> bool:
    """Whether the lines are most of a picture that has ink in so many rows and columns."""
    is_wide = any(line.right - line.left > 0.55 * columns for line in lines)
    return is_wide and 5 * sum(line.height for line in lines) > rows


def _ink(picture: Image.Image) -> Ink:
    picture = picture.reduce(max(1, round(picture.width / _WIDEST), picture.height // 4000))
    paper = picture.reduce(3).filter(ImageFilter.BoxBlur(max(2, picture.width // 240)))
    paper = paper.resize(picture.size, Image.Resampling.NEAREST)
    darker = np.asarray(paper, dtype=np.int16) - np.asarray(picture, dtype=np.int16)
    sample = darker[::3, ::5].astype(np.float32)
    if (sample * sample * sample).sum() < 0:
        darker, sample = -darker, -sample
    ink: Ink = darker > max(15, 0.25 * float(np.percentile(sample, 99.5)))
    ink[:, ink.mean(axis=0) > 0.8] = False  # a frame
    return ink


def _straightened(ink: Ink) -> Ink:
    """Shift upright strips against each other until the rows are at their sharpest."""
    strips = np.array_split(ink, _STRIPS, axis=1)
    offsets = ((np.arange(_STRIPS) - _STRIPS / 2) * ink.shape[1] / _STRIPS).tolist()
    reach = ink.shape[1] // 30 + 1
    profiles = [np.pad(np.count_nonzero(strip, axis=1), reach) for strip in strips]

    def sharpness(slope: float) -> int:
        total = np.zeros(len(ink), dtype=np.intp)
        for profile, offset in zip(profiles, offsets, strict=True):
            total += profile[reach + round(slope * offset) :][: len(ink)]
        return int(total @ total)

    slope = max(sorted(np.linspace(-0.06, 0.06, 25).tolist(), key=abs), key=sharpness)
    if abs(slope) < 0.001:
        return ink
    shifts = (-round(slope * offset) for offset in offsets)
    return np.hstack([np.roll(s, shift, axis=0) for s, shift in zip(strips, shifts, strict=True)])


def _lines(ink: Ink) -> list[_Stripe]:
    profile = ink.sum(axis=1)
    if not profile.any():
        return []
    filled = profile > 0.33 * np.percentile(profile[profile > 0], 75)
    stripes = (_line(ink, top, end) for top, end in _runs(filled) if end - top >= 3)
    return [stripe for stripe in stripes if stripe]


def _line(ink: Ink, top: int, end: int) -> _Stripe | None:
    """The band's longest stretch without a wide gap, if it looks like words."""
    band, height = ink[top:end], end - top
    columns = np.flatnonzero(band.any(axis=0))
    stretch = max(np.split(columns, np.flatnonzero(np.diff(columns) > 3 * height) + 1), key=len)
    left, right = int(stretch[0]), int(stretch[-1]) + 1
    band, width = band[:, left:right], right - left
    if width < _SHORTEST_LINE * height or not 0.45 < len(stretch) / width < 0.94:
        return None
    strokes = (band[:, 1:] & ~band[:, :-1]).sum() / width
    if strokes < 0.6 or not 0.12 < band.mean() < 0.75 or _is_pattern(band):
        return None
    # Letters end sharply at their baseline, or hang from a line. A noisy curve fades out.
    rows = ink[max(top - 2, 0) : end + 2, left:right].sum(axis=1)
    step = max(1, height // 7)
    if np.abs(rows[step:] - rows[:-step]).max() < 0.3 * rows.max():
        return None
    return _Stripe(top, height, left, right)


def _is_figure(line: _Stripe, ink: Ink, grey: NDArray[np.uint8]) -> bool:
    """Whether the stripe is the trace of a signal, or a row of a table or of a heat map."""
    margin, cell = 3 * line.height // 4, 3 * line.height
    around = np.s_[
        max(line.top - margin, 0) : line.top + line.height + margin, line.left : line.right
    ]
    band, shades = ink[around], grey[around]
    # Going down through letters, one often crosses two strokes.
    crossed = np.count_nonzero(np.diff(band, axis=0, prepend=False) & band)
    if line.height >= 12 and crossed < 1.15 * band.any(axis=0).sum():
        return True
    if line.height >= 8 and len(_runs(np.asarray(band.all(axis=0)))) >= 3:
        return True
    # The paper is the light or the dark end of the shades, and changes only slowly.
    cells = shades[:, : shades.shape[1] // cell * cell].reshape(len(shades), -1, cell)
    steps = np.abs(np.diff(np.percentile(cells, [15, 85], axis=(0, 2))))
    return bool((steps > 12).mean(axis=1).min() > 0.25)


def _is_pattern(band: Ink) -> bool:
    """Whether the strokes repeat, as in hatching, a row of windows or the ticks of an axis."""
    columns = band.sum(axis=0) - band.sum() / band.shape[1]
    echo = np.fft.irfft(np.abs(np.fft.rfft(columns, 2 * len(columns))) ** 2)
    return bool(echo[len(band) : len(columns) // 2].max() > 0.6 * echo[0])


def _blocks(lines: list[_Stripe]) -> list[list[_Stripe]]:
    """Stacks of three lines or more, or of two very long ones."""
    blocks = [[line] for line in lines[:1]]
    for above, line in pairwise(lines):
        small, large = sorted((above.height, line.height))
        shared = min(above.right, line.right) - max(above.left, line.left)
        longer = max(above.right - above.left, line.right - line.left)
        near = 1.15 * above.height < line.top - above.top < 6.5 * large
        if near and large <= 1.7 * small and shared > 0.72 * longer:
            blocks[-1].append(line)
        else:
            blocks.append([line])
    return list(filter(_is_paragraph, blocks))


def _is_paragraph(block: list[_Stripe]) -> bool:
    """Short lines must start at one place, which the labels of a bar chart do not."""
    first, height = block[0], max(line.height for line in block)
    if first.right - first.left > 55 * first.height:
        return len(block) > 1
    start = np.median([line.left for line in block])
    flush = sum(abs(line.left - start) < 0.7 * height for line in block)
    return flush >= max(3, 0.7 * len(block))


def _runs(mask: Ink) -> list[list[int]]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    runs: list[list[int]] = edges.reshape(-1, 2).tolist()
    return runs
