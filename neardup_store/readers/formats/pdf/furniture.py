"""Take out what belongs to the page and not to the text: running heads, page and line numbers."""

import re
from collections import Counter, defaultdict
from itertools import groupby, pairwise

from neardup_store.readers.formats.pdf.line import LOWER, RAISE, Line, Page

_MARGIN = 0.22
_MOST_ROWS = 5
_PAGE_NUMBER = re.compile(
    r"[-–—(\[ ]*(?:(?:page|seite|página|pagina|p\.) )?#(?: ?(?:/|of|von|de|sur) ?#)?[-–—)\] ]*"
)
_DIGITS = re.compile(r"\d{1,3}")
_LEADING_NUMBER = re.compile(rf"{RAISE}?(\d{{1,5}})(?:{LOWER} *|\s+|$)")

Row = list[Line]


def remove_furniture(pages: list[Page]) -> None:
    _remove_line_numbers(pages)
    edges = [_edges(page) for page in pages]
    repeated = _repeated(edges, pages)
    for page, both in zip(pages, edges, strict=True):
        furniture: set[Line] = set()
        for rows in both:
            count = 0
            for row in rows[:_MOST_ROWS]:
                if not _is_in_margin(row, page) or not _is_furniture(row, repeated, count == 0):
                    break
                count += 1
            furniture.update(line for row in _set_apart(rows, count) for line in row)
        if furniture:
            page.lines = [line for line in page.lines if line not in furniture]


def _repeated(edges: list[tuple[list[Row], list[Row]]], pages: list[Page]) -> set[Line]:
    """The lines near an edge that come back at the same height, apart from their numbers."""
    alike = defaultdict(list)
    for number, (top, bottom) in enumerate(edges):
        for line in {x for row in top + bottom if _is_in_margin(row, pages[number]) for x in row}:
            alike[_wording(line)].append((line, number))
    enough, found = max(2, min(len(pages) / 3, 4)), set[Line]()
    for places in alike.values():
        places.sort(key=lambda place: place[0].baseline)
        start = 0
        for end in range(1, len(places) + 1) if len(places) > 1 else ():
            last = places[end - 1][0]
            if end == len(places) or places[end][0].baseline - last.baseline > 0.3 * last.size:
                if len({number for _, number in places[start:end]}) >= enough:
                    found.update(line for line, _ in places[start:end])
                start = end
    return found


def _is_furniture(row: Row, repeated: set[Line], is_outermost: bool) -> bool:
    if is_outermost and (number := next(filter(_is_page_number, row), None)):
        # A chapter's title may stand beside the number. A section's title stands close to its own.
        others = [line for line in row if line is not number]
        is_apart = all(line.overlap(number) < -4 * line.size for line in others)
        if not others or (number in repeated and len(others) <= 2 and is_apart):
            return True
    lengths = [len(line.text) * (1 if line in repeated else -1) for line in row]
    return sum(lengths) >= 0


def _edges(page: Page) -> tuple[list[Row], list[Row]]:
    """The first rows from the top and from the bottom, each from the edge inwards."""
    lines = sorted(page.lines, key=lambda line: line.baseline)
    return _rows(lines), _rows(lines[::-1])


def _rows(lines: list[Line]) -> list[Row]:
    rows: list[Row] = []
    for line in lines:
        if rows and line.is_level_with(rows[-1][0]):
            rows[-1].append(line)
        elif len(rows) > _MOST_ROWS:
            break
        else:
            rows.append([line])
    return rows


def _is_in_margin(row: Row, page: Page) -> bool:
    return not _MARGIN < row[0].baseline / page.height < 1 - _MARGIN


def _set_apart(rows: list[Row], count: int) -> list[Row]:
    """Of the `count` rows that repeat, those that are not just the start of a repeated text."""
    for end in range(min(count, len(rows) - 1), 0, -1):
        last, following = rows[end - 1][0], rows[end][0]
        is_apart = abs(last.baseline - following.baseline) > 0.8 * (last.size + following.size)
        if is_apart or (end == count < _MOST_ROWS and _wording(last) != _wording(following)):
            return rows[:end]
    return []


def _wording(line: Line) -> str:
    return _DIGITS.sub("#", line.text.lower())


def _is_page_number(line: Line) -> bool:
    return len(line.text) < 25 and bool(_PAGE_NUMBER.fullmatch(_wording(line)))


def _remove_line_numbers(pages: list[Page]) -> None:
    """Line numbers rise in equal steps, in a strip of the page into which no text reaches."""
    strips: list[Line] = []
    free = [_free_numbers(page) for page in pages]
    for columns in free:
        for column in columns:
            steps = Counter(int(b.text) - int(a.text) for a, b in pairwise(column))
            step, count = max(steps.items(), key=lambda item: item[1], default=(0, 0))
            if 0 < step <= 10 and count >= max(2 if step > 1 else 3, 0.7 * (len(column) - 1)):
                strips.append(column[-1])
    strips = list({round(strip.right): strip for strip in strips}.values())
    for page, columns in zip(pages, free, strict=True):
        numbers = {
            line
            for column in columns
            if any(column[-1].overlap(strip) > -2 for strip in strips)
            for line in column
        }
        page.lines = _without_counts([line for line in page.lines if line not in numbers])


def _free_numbers(page: Page) -> list[list[Line]]:
    numbers = [line for line in page.lines if line.text.isdecimal() and len(line.text) < 6]
    columns: list[list[Line]] = []
    for line in sorted(numbers, key=lambda line: line.left):
        if columns and line.overlap(columns[-1][-1]) > -2:
            columns[-1].append(line)
        else:
            columns.append([line])
    if not columns:
        return []
    text = [line for line in page.lines if len(line.text) > 5 and not _is_in_margin([line], page)]
    return [
        sorted(column, key=lambda line: line.baseline)
        for column in columns
        if sum(line.overlap(column[-1]) > 0 for line in text) <= len(column) // 10
    ]


def _without_counts(lines: list[Line]) -> list[Line]:
    """Numbers that are set as part of each line, and count most of the page's lines one by one."""
    numbered = [
        (line, found)
        for line in lines
        if not line.text[0].isalpha() and (found := _LEADING_NUMBER.match(line.text))
    ]
    if len(numbered) < 0.7 * len(lines):
        return lines
    for _, group in groupby(enumerate(numbered), lambda item: int(item[1][1][1]) - item[0]):
        run = [pair for _, pair in group]
        # The entries of a numbered list begin with capitals.
        if len(run) > 4 and any(line.text[found.end() :][:1].islower() for line, found in run):
            for line, found in run:
                line.text = line.text[found.end() :]
    return [line for line in lines if line.text]
