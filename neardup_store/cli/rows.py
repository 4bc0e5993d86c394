"""How the rows of the public views are printed."""

from collections.abc import Iterable
from dataclasses import fields
from itertools import chain, islice

from neardup_store.cli.output import Row, print_rows
from neardup_store.results import Match

_ROWS_SAMPLED = 2000


def columns_of(row_class: type) -> list[str]:
    return [field.name for field in fields(row_class)]


def print_matches(rows: Iterable[Row], output_format: str) -> int:
    """Returns how many there were. A table leaves out what would only repeat or stay empty."""
    count = 0

    def counting() -> Iterable[Row]:
        nonlocal count
        for row in rows:
            count += 1
            yield row

    remaining = iter(counting())
    first = list(islice(remaining, _ROWS_SAMPLED))
    complete = len(first) < _ROWS_SAMPLED
    shown = [name for name in columns_of(Match) if name not in ("estimate", "found_at")]
    if complete and len({row[f"{side}_collection"] for row in first for side in "ab"}) == 1:
        shown = [name for name in shown if not name.endswith("_collection")]
    if complete and not any(row["same_author"] for row in first):
        shown.remove("same_author")
    if all(row["a_share"] is None for row in first):
        shown = [name for name in shown if not name.endswith("_share")]
    print_rows(chain(first, remaining), columns_of(Match), output_format, table_columns=shown)
    return count
