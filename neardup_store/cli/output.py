"""Rows to standard output, messages and progress to standard error."""

import csv
import json
import re
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from datetime import datetime
from decimal import Decimal
from itertools import chain, islice
from typing import Any

import click

from neardup_store.report.wording import counted as counted
from neardup_store.text.spreadsheet import as_text, spreadsheet_cell

Row = Mapping[str, Any]

format_option = click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "csv", "json"]),
    default="table",
    show_default=True,
    help="How to print the rows.",
)

_ROWS_MEASURED = 2000
_PERCENT_COLUMNS = {"jaccard", "estimate", "share", "a_share", "b_share"}
# Control and direction characters in an id could rewrite what a terminal shows.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def say(message: str) -> None:
    click.echo(printable(message), err=True)


def printable(text: str) -> str:
    return _UNPRINTABLE.sub(lambda found: ascii(found[0])[1:-1], text)


def print_rows(
    rows: Iterable[Row],
    columns: Sequence[str],
    output_format: str,
    *,
    table_columns: Sequence[str] | None = None,
) -> None:
    """Print `columns` of each row. A table is for reading, and may show only `table_columns`."""
    if output_format == "json":
        _print_json(rows, columns)
    elif output_format == "csv":
        writer = csv.writer(sys.stdout, lineterminator="\r\n")
        writer.writerow(map(spreadsheet_cell, columns))
        writer.writerows([spreadsheet_cell(row[name]) for name in columns] for row in rows)
    else:
        _print_table(rows, table_columns or columns)


@contextmanager
def progress(label: str, total: int | None = None) -> Iterator[Callable[[float], None]]:
    """Yield a function that advances a bar, which is drawn only on a terminal."""
    if not sys.stderr.isatty():
        yield lambda _count: None
        return
    from rich import progress as bars
    from rich.console import Console

    with bars.Progress(
        bars.TextColumn("{task.description}", markup=False),
        bars.BarColumn(),
        bars.MofNCompleteColumn() if total else bars.TextColumn("{task.completed:,}"),
        bars.TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
    ) as bar:
        task = bar.add_task(printable(label), total=total)
        yield lambda count: bar.advance(task, count)


def _print_json(rows: Iterable[Row], columns: Sequence[str]) -> None:
    separator = "[\n"
    for row in rows:
        fields = {name: row[name] for name in columns}
        sys.stdout.write(separator + json.dumps(fields, ensure_ascii=False, default=_jsonable))
        separator = ",\n"
    sys.stdout.write("[]\n" if separator == "[\n" else "\n]\n")


def _jsonable(value: object) -> object:
    return float(value) if isinstance(value, Decimal) else as_text(value)


def _table_cell(column: str, value: object) -> str:
    if value is None or value == {}:
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float) and column in _PERCENT_COLUMNS:
        # Only identical texts may read as 100%.
        return "99.9%" if 0.999 < value < 1 else f"{value:.1%}"
    if isinstance(value, datetime):
        return value.astimezone().strftime("%Y-%m-%d %H:%M")
    return printable(as_text(value))


def _print_table(rows: Iterable[Row], columns: Sequence[str]) -> None:
    """The first rows decide the widths, so that any number of rows can stream."""
    remaining = iter(rows)
    first = list(islice(remaining, _ROWS_MEASURED))
    if not first:
        return
    from rich.cells import cell_len

    def cells_of(row: Row) -> list[str]:
        return [_table_cell(name, row[name]) for name in columns]

    lines = [[printable(name) for name in columns], *map(cells_of, first)]
    widths = [max(map(cell_len, cells)) for cells in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    numeric = [any(type(row[name]) in (int, float, Decimal) for row in first) for name in columns]
    for line in chain(lines, map(cells_of, remaining)):
        padded = []
        for cell, width, to_right in zip(line, widths, numeric, strict=True):
            padding = " " * (width - (len(cell) if cell.isascii() else cell_len(cell)))
            padded.append(padding + cell if to_right else cell + padding)
        sys.stdout.write("  ".join(padded).rstrip() + "\n")
