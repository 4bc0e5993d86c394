"""Measure each line against the edges of the column in which it is set."""

from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

from neardup_store.readers.formats.pdf.line import Line, Page, is_right_to_left


@dataclass(slots=True)
class SetLine:
    """A line in its column. `indent` and `room` are what it leaves free before and after it."""

    line: Line
    page: int
    indent: float
    room: float
    begins_column: bool


def set_in_columns(pages: list[Page]) -> list[SetLine]:
    columns = [(n, column) for n, page in enumerate(pages) for column in _columns(page.lines)]
    edges = [_edges(column) for _, column in columns]
    # A page may hold nothing but a quotation or a few short lines. Facing pages may differ.
    usual: list[Counter[tuple[float, float]]] = [Counter(), Counter()]
    for (number, column), (left, right) in zip(columns, edges, strict=True):
        for side in usual if len(pages) < 6 else [usual[number % 2]]:
            side[round(left), round(right)] += sum(len(line.text) for line in column)
    commonest = [max(side, key=side.__getitem__, default=(0, 0)) for side in usual]
    found = []
    for (number, column), (left, right) in zip(columns, edges, strict=True):
        usual_left, usual_right = commonest[number % 2]
        if -2 < left - usual_left < 80 and (len(column) < 6 or usual_right - right < 80):
            left, right = min(left, usual_left), max(right, usual_right)
        from_right = _is_set_from_the_right(column, left, right)
        for line in column:
            free = line.left - left, right - line.right
            turned = from_right and not line.text.isascii()
            found.append(SetLine(line, number, free[turned], free[not turned], line is column[0]))
    return found


def _columns(lines: list[Line]) -> list[list[Line]]:
    """Cut where the reading goes up the page, and where a wide part lies over two columns."""
    columns = [[line] for line in lines[:1]]
    for before, line in pairwise(lines):
        if line.baseline > before.baseline:
            columns[-1].append(line)
            continue
        above = columns.pop()
        beside = len(above)
        while beside and above[beside - 1].overlap(line) < 0:
            beside -= 1
        columns += [part for part in (above[:beside], above[beside:], [line]) if part]
    return columns


def _edges(column: list[Line]) -> tuple[float, float]:
    """Numbers that hang in the margin, and one line that sticks out, do not move the edges."""
    column = [line for line in column if not line.inset] or column
    widest = max([line.right - line.left for line in column])
    wide = [line for line in column if line.right - line.left >= 0.4 * widest]
    rights = sorted([line.right for line in wide])
    return min([line.left for line in wide]), rights[-1 - len(rights) // 12]


def _is_set_from_the_right(column: list[Line], left: float, right: float) -> bool:
    if not is_right_to_left(" ".join([line.text for line in column[::8]])):
        return False
    return sum((right - line.right < 3) - (line.left - left < 3) for line in column) >= 0
