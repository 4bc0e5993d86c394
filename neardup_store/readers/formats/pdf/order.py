"""The order in which the lines of a page are read.

Programs nearly always draw text in reading order, also in tables and beside figures, where
geometry would mislead. So the order is changed only where it plainly runs across two columns, and
where something is drawn later than the text below it, as text boxes and answers are.
"""

from bisect import bisect
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from neardup_store.readers.formats.pdf.line import Line, is_right_to_left

_FEWEST_ROWS = 4
_MOST_BLOCKS = 200


def in_reading_order(lines: list[Line]) -> list[Line]:
    """Lines that follow each other at one height, as the cells of a table do, become one."""
    rows: list[Line] = []
    for line in _from_the_top(_in_columns(lines)):
        if rows and line.is_level_with(rows[-1]):
            rows[-1] = _side_by_side(rows[-1], line)
        else:
            rows.append(line)
    return rows


def _side_by_side(one: Line, other: Line) -> Line:
    from_right = is_right_to_left(one.text) or is_right_to_left(other.text)
    if (other.left < one.left) != from_right and one.overlap(other) < 0:
        one, other = other, one
    return replace(
        max(one, other, key=lambda line: len(line.text)),
        text=f"{one.text} {other.text}",
        left=min(one.left, other.left),
        right=max(one.right, other.right),
        bulleted=one.bulleted,
    )


def _from_the_top(lines: list[Line]) -> list[Line]:
    blocks = [[line] for line in lines[:1]]
    for before, line in pairwise(lines):
        drop = (line.baseline - before.baseline) / before.size
        if -0.6 < drop < 2.6 and line.inset == before.inset:
            blocks[-1].append(line)
        else:
            blocks.append([line])
    if len(blocks) > _MOST_BLOCKS or all(
        a[-1].baseline < b[0].baseline for a, b in pairwise(blocks)
    ):
        return lines
    placed: list[tuple[Line, list[Line]]] = []
    for block in blocks:
        left, right = min(line.left for line in block), max(line.right for line in block)
        outline = replace(block[0], left=left, right=right)
        below = (
            at
            for at, (other, _) in enumerate(placed)
            if other.baseline > block[-1].baseline + 0.6 * other.size
            and other.overlap(outline) > 0.3 * min(other.width, outline.width)
        )
        placed.insert(next(below, len(placed)), (outline, block))
    return [line for _, block in placed for line in block]


def _in_columns(lines: list[Line]) -> list[Line]:
    gutter = _gutter(lines)
    if gutter is None:
        return lines
    ordered: list[Line] = []
    band: list[Line] = []
    for line in lines:
        if line.left < gutter < line.right:
            ordered += [*_by_column(band, gutter), line]
            band = []
        else:
            band.append(line)
    return ordered + _by_column(band, gutter)


def _gutter(lines: list[Line]) -> float | None:
    """Just before the leftmost place at which many lines start with none running into it."""
    prose = [line for line in lines if _is_prose(line)]
    ends = sorted([line.right for line in prose])
    if len(ends) < 2 * _FEWEST_ROWS or max([line.left for line in prose]) < ends[0]:
        return None
    for start, count in sorted(Counter(2 * round(line.left / 2) for line in prose).items()):
        if min(count, bisect(ends, start - 4)) >= _FEWEST_ROWS:
            return start - 4
    return None


def _by_column(band: list[Line], gutter: float) -> list[Line]:
    left = [line for line in band if line.right <= gutter]
    right = [line for line in band if line.right > gutter]
    if not _is_column(left) or not _is_column(right):
        return band
    if all(is_right_to_left(line.text) for line in left[:_FEWEST_ROWS]):
        left, right = right, left
    sides = [line.right > gutter for line in band]
    changes = sum(one != other for one, other in pairwise(sides))
    # A table is drawn cell by cell: it changes sides now and then, not once and not at every line.
    if changes >= 1.5 * min(len(left), len(right)) or (changes == 1 and _start_level(left, right)):
        return left + _in_columns(right)
    return band


def _is_column(lines: list[Line]) -> bool:
    """Whether these are lines of running text, which mostly do not begin with a capital."""
    prose = [line for line in lines if _is_prose(line)]
    running = sum(not line.text[0].isupper() for line in prose)
    return len(prose) >= max(_FEWEST_ROWS, 0.6 * len(lines)) and running >= len(prose) / 3


def _is_prose(line: Line) -> bool:
    return line.width > 8 * line.size


def _start_level(one: list[Line], other: list[Line]) -> bool:
    return abs(one[0].baseline - other[0].baseline) < 2.3 * one[0].size
