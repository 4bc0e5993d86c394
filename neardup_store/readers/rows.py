"""One row of a table to a document."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

from neardup_store.document import BadInput, Document, Item
from neardup_store.errors import UsageError
from neardup_store.readers.columns import Cells, Columns
from neardup_store.readers.dates import is_ambiguous, order_shown_by, parse_date
from neardup_store.readers.encoding import UNDECODABLE
from neardup_store.readers.options import ReadOptions

SAMPLE_ROWS = 100

# Rows that share such an "author" must still be compared with each other.
_NO_VALUE = frozenset(
    ("", "-", "–", "—", "?", "na", "n/a", "#n/a", "nan", "none", "null", "\\n", "unknown")
)
_NOBODY = _NO_VALUE | {"anon", "anonymous"}
_TWO_WAYS = "dates like {!r} can be read two ways; give --date-order dmy or mdy"


class RowReader:
    """Makes documents of the rows of one table, given a sample of its first rows."""

    def __init__(
        self, name: str, columns: Columns, sample: Sequence[Cells], options: ReadOptions
    ) -> None:
        self.warnings: list[BadInput] = []
        self._name = name
        self._columns = columns
        self._encoding = options.encoding
        self._ids_from_authors: Counter[str] = Counter()
        self._date_column = at = columns.date
        dates = [] if at is None else [_text(row[at]) for row in sample if at < len(row)]
        self._order = order_shown_by(dates) if options.date_order == "auto" else options.date_order
        if not self._order and (unclear := next(filter(is_ambiguous, dates), None)):
            if options.date_column:
                raise UsageError(_TWO_WAYS.format(unclear))
            self.warnings.append(BadInput(name, f"read without dates: {_TWO_WAYS.format(unclear)}"))
            self._date_column = None
        typed = [date for date in dates if date.lower() not in _NO_VALUE]
        if typed and not options.date_column and not any(parse_date(d, None) for d in typed):
            self._date_column = None  # a term or a year, say, and not the time of submission

    def add_columns(self, found: Columns) -> None:
        """Take up optional columns that the first rows did not have."""
        known = self._columns
        new = {
            r: getattr(found, r) for r in ("author", "title", "date") if getattr(known, r) is None
        }
        self._columns = replace(known, **new)
        self._date_column = new.get("date", self._date_column)

    def read(self, where: str, cells: Cells, metadata: object = None) -> Iterator[Item]:
        columns = self._columns
        text = cells[columns.text]
        if not isinstance(text, str):
            if isinstance(text, list | dict):
                yield self._bad(where, "its text is a list or an object, not a string")
                return
            text = _text(text)
        if self._encoding and any(UNDECODABLE in str(cell) for cell in cells):
            yield self._bad(where, f"not valid {self._encoding}; check --encoding")
            return
        authors = () if columns.author is None else _authors(cells[columns.author])
        id_ = self._made_up_id(where, authors) if columns.id is None else _text(cells[columns.id])
        if not id_:
            yield self._bad(where, "it has no id")
            return
        submitted_at = None
        if self._date_column is not None:
            date = _text(cells[self._date_column])
            if not self._order and is_ambiguous(date):
                yield self._bad(where, f"read without its date: {_TWO_WAYS.format(date)}")
            elif date.lower() not in _NO_VALUE:
                submitted_at = parse_date(date, self._order)
                if not submitted_at:
                    yield self._bad(where, f"read without its date: {date[:40]!r} is no date")
        yield Document(
            id_,
            text,
            authors=authors,
            title=None if columns.title is None else _text(cells[columns.title]) or None,
            submitted_at=submitted_at,
            metadata=metadata if isinstance(metadata, dict) else None,
        )

    def _made_up_id(self, where: str, authors: Sequence[str]) -> str:
        """Without an id column: the author, which survives sorting the table, or else the row."""
        if not authors:
            return f"{self._name}:{where.split()[1]}"
        name = f"{self._name}:{'; '.join(authors)}"
        self._ids_from_authors[name] += 1
        count = self._ids_from_authors[name]
        return name if count == 1 else f"{name} ({count})"

    def _bad(self, where: str, reason: str) -> BadInput:
        return BadInput(f"{self._name}, {where}", reason)


def _text(cell: object) -> str:
    if isinstance(cell, str):
        # Excel needs ="007" to keep the zeros, so some exports write that.
        return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell.strip()
    return "" if cell is None or isinstance(cell, list | dict) else str(cell)


def _authors(cell: object) -> tuple[str, ...]:
    # Not split at commas, which stand inside "Surname, Name".
    listed = cell if isinstance(cell, list) else re.split("[;\n]", _text(cell))
    names = (" ".join(_text(name).replace("\0", "").split()) for name in listed)
    return tuple(name for name in names if name.lower() not in _NOBODY)
