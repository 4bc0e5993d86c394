"""Files that hold one document a row."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, islice
from typing import IO, Any

from neardup_store.document import BadInput, Document, Item
from neardup_store.errors import UnreadableError, UsageError
from neardup_store.readers.columns import (
    NoTextColumnError,
    find_columns,
    find_header,
    optional_columns,
    simplified,
)
from neardup_store.readers.delimited import Row, delimited_rows
from neardup_store.readers.encoding import UNDECODABLE, decode, is_binary, text_stream
from neardup_store.readers.json_rows import Record, document_records, line_records
from neardup_store.readers.limits import Limits, exceeded
from neardup_store.readers.names import extension_of
from neardup_store.readers.options import ReadOptions
from neardup_store.readers.rows import SAMPLE_ROWS, RowReader
from neardup_store.readers.sandbox import run_reader
from neardup_store.readers.streams import DAMAGED, failures_as_unreadable, head_of, read_whole

_BY_EXTENSION = {
    "train": "lines",
    "csv": "csv",
    "tsv": "tsv",
    "tab": "tsv",
    "json": "json",
    "jsonl": "jsonl",
    "ndjson": "jsonl",
}
# An array, or records that are spread over several lines.
_NOT_ONE_A_LINE = re.compile(r"\s*(?:(?:\[\s*)?\{ *\n *\"|\[ *\{)")
_MOST_KEYS = 200


def table_format(
    stream: IO[bytes], name: str, kind: str | None, options: ReadOptions, *, given: bool
) -> str | None:
    """The format in which to read a file as a table, or None to read it as one document."""
    if options.input_format == "document" or kind not in (None, "xlsx"):
        return None
    if kind == "xlsx":
        return "xlsx"
    if options.input_format != "auto":
        return options.input_format
    if known := _BY_EXTENSION.get(extension_of(name)):
        return known
    if given and extension_of(name) in ("", "txt", "xls", "xlsx"):
        # Excel saves "Unicode text" as .txt, and a pipe has no name.
        first_line = decode(head_of(stream)).partition("\n")[0]
        if first_line.startswith('{"'):
            return "jsonl"
        for delimiter in "\t,;":
            names = {simplified(cell) for cell in first_line.split(delimiter)}
            if {"id", "text"} <= names or simplified(options.text_column or "\t.") in names - {""}:
                return "csv"
    return None


def read_table(
    stream: IO[bytes], table: str, name: str, options: ReadOptions, *, given: bool
) -> Iterator[Item]:
    """The documents of a table. `UsageError` comes before the first, if the columns are unclear.

    A table that was not `given`, but found in a folder, must be clearly one of texts.
    """
    strict = not given and options.input_format == "auto"
    count = 0
    try:
        with failures_as_unreadable(options.limits):
            for item in _items(stream, table, name, options, strict):
                count += 1
                yield item
    except UnreadableError as error:
        if not count and not given:
            raise
        yield BadInput(
            name, f"read only as far as entry {count:,}: {error}" if count else str(error)
        )
        return
    if not count:
        yield BadInput(name, "the table has no rows")


def _items(
    stream: IO[bytes], table: str, name: str, options: ReadOptions, strict: bool
) -> Iterator[Item]:
    limits = options.limits
    if table == "xlsx":
        yield from _sheet_items(read_whole(stream, limits), name, options, strict)
    elif table == "json" or (table == "jsonl" and _NOT_ONE_A_LINE.match(decode(head_of(stream)))):
        text = decode(read_whole(stream, limits), options.encoding)
        yield from _record_items(document_records(text, limits), name, options, strict)
    else:
        with _lines(stream, options, look_ahead=table != "jsonl") as lines:
            if table == "lines":
                yield from _id_text_items(lines, name, options)
            elif table == "jsonl":
                yield from _record_items(line_records(lines, limits), name, options, strict)
            else:
                rows = delimited_rows(lines, "\t" if table == "tsv" else ",", options)
                yield from _row_items(rows, name, options, strict)


@contextmanager
def _lines(stream: IO[bytes], options: ReadOptions, *, look_ahead: bool) -> Iterator[Iterator[str]]:
    if is_binary(decode(head_of(stream))):
        raise UnreadableError(DAMAGED)
    text = text_stream(stream, options.encoding, look_ahead=look_ahead)
    try:
        yield _bounded_lines(text, options.limits)
    except UnicodeError:
        raise UnreadableError(f"not valid {options.encoding}; check --encoding") from None
    finally:
        if not stream.closed:
            text.detach()  # the stream may be read again, as one document


def _bounded_lines(text: IO[str], limits: Limits) -> Iterator[str]:
    """Lines, of which one that is too long is cut just past the limit."""
    longest = limits.max_file_bytes + 1
    while line := text.readline(longest):
        yield line
        while len(line) == longest and not line.endswith("\n"):
            line = text.readline(longest)


def _id_text_items(lines: Iterator[str], name: str, options: ReadOptions) -> Iterator[Item]:
    for number, line in enumerate(lines, 1):
        if len(line) > options.limits.max_file_bytes:
            yield BadInput(
                f"{name}, line {number}", str(exceeded(options.limits, "max_file_bytes"))
            )
        elif options.encoding and UNDECODABLE in line:
            yield BadInput(f"{name}, line {number}", f"not valid {options.encoding}")
        elif parts := line.strip("\ufeff\x1a").split(None, 1):
            yield Document(parts[0], parts[1].rstrip() if len(parts) > 1 else "")


def _row_items(
    rows: Iterator[Row], name: str, options: ReadOptions, strict: bool
) -> Iterator[Item]:
    start = list(islice(rows, SAMPLE_ROWS))
    sound = [index for index, row in enumerate(start) if not row.problem]
    if not sound:
        yield from (BadInput(f"{name}, {row.where}", str(row.problem)) for row in start)
        return
    found = find_header([start[index].cells for index in sound], options)
    if found is None:
        widths = [len(start[index].cells) for index in sound]
        header = [str(number + 1) for number in range(max(widths, key=widths.count))]
    else:
        header, start = [c.strip() for c in start[sound[found]].cells], start[sound[found] + 1 :]
    sample = [row.cells for row in start if not row.problem]
    columns = find_columns(header, sample, options, strict=strict)
    reader = RowReader(name, columns, sample, options)
    yield from reader.warnings
    width = len(header)
    for where, cells, problem in chain(start, rows):
        if len(cells) != width and not problem:
            if cells == ["```"]:  # the end of a table pasted from Markdown
                continue
            if len(cells) <= columns.text or any(map(str.strip, cells[width:])):
                problem = f"the header has {width} cells, this row {len(cells)}; check its quotes"
            cells += [""] * (width - len(cells))
        if problem:
            yield BadInput(f"{name}, {where}", problem)
        elif cells[columns.text].strip() != header[columns.text] or cells != header:
            yield from reader.read(where, cells)


def _sheet_items(content: bytes, name: str, options: ReadOptions, strict: bool) -> Iterator[Item]:
    reader = f"{__package__}.formats.xlsx:read_sheets"
    sheets = json.loads(run_reader(reader, content, options.limits).text)
    # Beside a sheet of essays there is often one of marks or instructions.
    with_texts = {title: rows for title, rows in sheets.items() if _has_texts(rows, options)}
    chosen = with_texts or dict(islice(sheets.items(), 1))
    for title, numbered in chosen.items():
        # A workbook does not store the empty cells at the end of a row.
        width = max(len(cells) for _, cells in numbered[:SAMPLE_ROWS])
        rows = (Row(f"row {n}", cells + [""] * (width - len(cells))) for n, cells in numbered)
        yield from _row_items(rows, f"{name}/{title}" if len(chosen) > 1 else name, options, strict)


def _has_texts(numbered: list[tuple[int, list[str]]], options: ReadOptions) -> bool:
    rows = [cells for _, cells in numbered[:SAMPLE_ROWS]]
    at = find_header(rows, options)
    if at is None:
        return False
    try:
        # A single column is a page of notes, unless its name says otherwise.
        find_columns(rows[at], rows[at + 1 :], options, strict=sum(map(bool, rows[at])) < 2)
    except UsageError as error:
        if not isinstance(error, NoTextColumnError):
            raise
        return False
    return True


def _record_items(
    records: Iterator[Record], name: str, options: ReadOptions, strict: bool
) -> Iterator[Item]:
    start = list(islice(records, SAMPLE_ROWS))
    sound = [record for _, record in start if isinstance(record, dict)]
    if not sound:
        if strict:
            raise NoTextColumnError
        for where, record in chain(start, records):
            problem = record if isinstance(record, str) else "not read, since the start is broken"
            yield BadInput(f"{name}, {where}", problem)
        return
    spellings = {simplified(key) or key: key for record in reversed(sound) for key in record}
    header = list(spellings.values())
    sample = [_cells(record, header) for record in sound]
    columns = find_columns(header, sample, options, strict=strict)
    reader = RowReader(name, columns, sample, options)
    yield from reader.warnings
    text_key, seen = header[columns.text], {key for record in sound for key in record}
    for where, record in chain(start, records):
        if isinstance(record, str):
            yield BadInput(f"{name}, {where}", record)
        elif text_key in record or simplified(text_key) in map(simplified, record):
            if not seen.issuperset(record) and len(seen) < _MOST_KEYS:
                header += [key for key in record if key not in seen][:_MOST_KEYS]
                seen.update(record)
                reader.add_columns(optional_columns(header, columns.text, options))
            yield from reader.read(where, _cells(record, header), record.get("metadata"))
        else:
            yield BadInput(f"{name}, {where}", f"it has no {text_key!r}")


def _cells(record: dict[str, Any], header: list[str]) -> list[Any]:
    try:
        return [record[key] for key in header]
    except KeyError:
        loose = {simplified(key): value for key, value in record.items()}
        return [record.get(key, loose.get(simplified(key))) for key in header]
