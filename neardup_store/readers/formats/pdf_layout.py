"""The order of the lines on PDF pages, and which of them are page furniture.

Programs nearly always draw text in reading order, also in tables and beside figures, where
geometry would mislead. So the order is changed only where it plainly runs across two columns.
"""

import re
from collections import Counter
from dataclasses import dataclass
from itertools import pairwise

_FEWEST_ROWS = 4
_MARGIN = 0.2
_PAGE_NUMBER = re.compile(
    r"[-–—(\[ ]*(?:(?:page|seite|página|pagina|p\.) )?#(?: ?(?:/|of|von|de|sur) ?#)?[-–—)\] ]*"
)
_RIGHT_TO_LEFT = re.compile("[\u0590-\u08ff\ufb1d-\ufdff\ufe70-\ufefc]")


@dataclass(slots=True)
class Line:
    """Measured in points from the top left. `place` runs from 0 at the top to 1 at the bottom."""

    words: list[str]
    left: float
    right: float
    top: float
    height: float
    place: float


def in_reading_order(lines: list[Line]) -> list[Line]:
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
    for start, count in sorted(Counter(round(line.left) for line in prose).items()):
        before = sum(line.right < start - 2 for line in prose)
        if min(count, before) >= _FEWEST_ROWS:
            return start - 2
    return None


def _by_column(band: list[Line], gutter: float) -> list[Line]:
    left = [line for line in band if line.right <= gutter]
    right = [line for line in band if line.right > gutter]
    if not _is_column(left) or not _is_column(right):
        return band
    if any(_RIGHT_TO_LEFT.search(line.words[0]) for line in left[:_FEWEST_ROWS]):
        left, right = right, left
    sides = [line.right > gutter for line in band]
    changes = sum(one != other for one, other in pairwise(sides))
    # A table is drawn cell by cell: it changes sides now and then, not once and not at every line.
    if changes >= 1.5 * min(len(left), len(right)) or (changes == 1 and _side_by_side(left, right)):
        return left + in_reading_order(right)
    return band


def _is_column(lines: list[Line]) -> bool:
    """Whether these are lines of running text, which mostly do not begin with a capital."""
    prose = [line for line in lines if _is_prose(line)]
    running = sum(not line.words[0][0].isupper() for line in prose)
    return len(prose) >= max(_FEWEST_ROWS, 0.6 * len(lines)) and running >= len(prose) / 3


def _is_prose(line: Line) -> bool:
    return line.right - line.left > 7 * line.height


def _side_by_side(one: list[Line], other: list[Line]) -> bool:
    return abs(one[0].top - other[0].top) < 2 * one[0].height


def without_margins(pages: list[list[Line]]) -> list[list[Line]]:
    """Drop page numbers, and the headers and footers that come back page after page."""
    edges = [_edge_lines(lines) for lines in pages]
    repeats = Counter(key for lines in edges for key in {_key(line) for line in lines})
    enough = max(2, min(len(pages) / 3, 4))
    kept = []
    for lines, at_edge in zip(pages, edges, strict=True):
        furniture = {
            id(line)
            for line in at_edge
            if repeats[_key(line)] >= enough or _PAGE_NUMBER.fullmatch(_key(line)[0])
        }
        kept.append([line for line in lines if id(line) not in furniture])
    return kept


def _edge_lines(lines: list[Line]) -> list[Line]:
    """The first and last rows, if they lie in the margin and apart from the text."""
    found = []
    for sign in (1, -1):
        inwards = sorted(lines, key=lambda line: sign * line.top)
        for count, (line, following) in enumerate(pairwise(inwards[:7]), 1):
            if _MARGIN < line.place < 1 - _MARGIN:
                break
            if abs(following.top - line.top) > 0.7 * (line.height + following.height):
                found += inwards[:count]
                break
    return found


def _key(line: Line) -> tuple[str, int]:
    return re.sub(r"\d{1,3}", "#", " ".join(line.words).lower()), round(line.top / 4)
