"""How the rows of the public views are printed."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import fields
from itertools import chain, islice

from neardup_store.cli.output import Row, counted, print_rows
from neardup_store.results import Match, ReviewRow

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


def print_review(rows: Iterable[Row], output_format: str) -> None:
    """A table leaves out what would only repeat or stay empty."""
    shown = columns_of(ReviewRow)
    if output_format == "table":
        rows = list(rows)
        homes = {row[column] for row in rows for column in ("collection", "source_collection")}
        hidden = {"own_words", "unexplained_share"} | {
            column
            for column in ("authors", "source_collection", "source")
            if not any(row[column] for row in rows)
        }
        if len({row["collection"] for row in rows}) == 1:
            hidden.add("collection")
        if len(homes - {None}) == 1:
            hidden.add("source_collection")
        shown = [column for column in shown if column not in hidden]
    print_rows(rows, columns_of(ReviewRow), output_format, table_columns=shown)


def print_attention(rows: Iterable[Row]) -> str:
    """Print a table of the reviews that ask for attention. Returns a sentence about them all."""
    counts: Counter[str] = Counter()
    urgent = []
    for row in rows:
        counts[row["attention"]] += 1
        counts["own"] += row["own_words"] > 0
        if row["attention"] != "none":
            urgent.append(row)
    shown = ["id", "attention", "source", "reason"]
    if any(row["authors"] for row in urgent):
        shown.insert(1, "authors")
    if len({row["collection"] for row in urgent}) > 1:
        shown.insert(0, "collection")
    print_rows(map(_with_source_in_full, urgent), shown, "table")
    summary = "No submission needs attention."
    if urgent:
        levels = ", ".join(
            f"{counts[level]:,} {level}" for level in ("high", "look") if counts[level]
        )
        summary = (
            f"{counted(len(urgent), 'submission needs', 'submissions need')} attention: {levels}."
        )
    if counts["own"]:
        summary += f" {counted(counts['own'], 'repeats', 'repeat')} the author's own other work."
    return summary


def _with_source_in_full(row: Row) -> Row:
    if row["source_collection"] in (None, row["collection"]):
        return row
    return {**row, "source": f"{row['source']} in {row['source_collection']}"}
