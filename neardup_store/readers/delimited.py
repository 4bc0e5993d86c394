"""The rows of CSV and TSV files, going on after a broken one."""

import csv
import re
from collections import deque
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import NamedTuple

from neardup_store.readers.columns import find_header, simplified
from neardup_store.readers.limits import Limits, exceeded
from neardup_store.readers.options import ReadOptions

_DELIMITERS = ",;\t|"
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)
_SAMPLE_LINES = 200
_BAD_QUOTES = 'a quotation mark is not closed, or one inside a cell is not doubled ("")'


class Row(NamedTuple):
    """A row's cells, or the problem that left it without."""

    where: str
    cells: list[str]
    problem: str | None = None


class _Lines:
    """Remembers the lines of the row being read, so that they can be read again."""

    def __init__(self, lines: Iterable[str], limits: Limits) -> None:
        self.taken: list[str] = []
        self.count = 0
        self._lines = iter(lines)
        self._returned: deque[str] = deque()
        self._limits = limits
        self._size = self._repeats = 0

    def __iter__(self) -> "_Lines":
        return self

    def __next__(self) -> str:
        line = self._returned.popleft() if self._returned else next(self._lines)
        self._size = len(line) + (self._size if self.taken else 0)
        self.taken.append(line)
        self.count += 1
        if self._size > self._limits.max_file_bytes:
            raise csv.Error(exceeded(self._limits, "max_file_bytes"))
        return line

    def give_back_all_but_first(self) -> bool:
        rest = self.taken[1:]
        self._repeats += len(rest)
        if self._repeats > 20 * self.count + 1000:
            return False  # else a file of nothing but open quotes takes quadratic time
        self._returned.extendleft(reversed(rest))
        self.count -= len(rest)
        return True


def delimited_rows(lines: Iterator[str], preferred: str, options: ReadOptions) -> Iterator[Row]:
    """The rows that are not blank, numbered as a spreadsheet shows them."""
    csv.field_size_limit(max(csv.field_size_limit(), 2**31 - 1))
    start = list(islice(lines, _SAMPLE_LINES))
    if start and (hint := _EXCEL_HINT.fullmatch(start[0])) and hint[1] != '"':
        delimiter, start[0] = hint[1], "\n"
    else:
        delimiter = max(preferred + _DELIMITERS, key=lambda d: _fit(start, d, options))
    return _rows(chain(start, lines), delimiter, options.limits)


def _fit(lines: list[str], delimiter: str, options: ReadOptions) -> tuple[bool, float]:
    """Whether the delimiter splits off a header, and how many rows then agree with it."""
    rows = list(islice(_rows((line[:100_000] for line in lines), delimiter, options.limits), 50))
    cells = [row.cells for row in rows if row.cells]
    header = find_header(cells, options)
    if not cells:
        return False, 0
    width = len(cells[header or 0])
    agreeing = sum(len(row) == width for row in cells[header or 0 :]) / len(rows)
    if header is not None and width == 1 and " " not in simplified(cells[header][0]):
        return True, agreeing / 2
    return header is not None and width > 1, agreeing if width > 1 else 0


def _rows(lines: Iterable[str], delimiter: str, limits: Limits) -> Iterator[Row]:
    source = _Lines(lines, limits)
    reader = csv.reader(source, delimiter=delimiter, strict=True, skipinitialspace=True)
    number = 0
    while True:
        number += 1
        source.taken.clear()
        line = source.count + 1
        where = f"row {number}" if line == number else f"row {number} (line {line})"
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            first = source.taken[0]
            if len(first) > limits.max_file_bytes:
                yield Row(where, [], str(error))
            elif not source.give_back_all_but_first():
                yield Row(f"lines {line} to {source.count}", [], _BAD_QUOTES)
            elif delimiter == "\t":  # many programs write TSV without any quoting
                yield Row(where, first.rstrip("\n").split("\t"))
            else:
                yield _loosely(first, delimiter, where)
        else:
            if any(map(str.strip, cells)):
                yield Row(where, cells)


def _loosely(line: str, delimiter: str, where: str) -> Row:
    """Accept a line whose only fault is spaces after a closing quotation mark."""
    tidy = re.sub(f'" +(?={re.escape(delimiter)}|$)', '"', line)
    try:
        cells = next(csv.reader([tidy], delimiter=delimiter, strict=True, skipinitialspace=True))
    except csv.Error:
        return Row(where, [], _BAD_QUOTES)
    return Row(where, cells)
