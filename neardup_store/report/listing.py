"""The class list as a teacher has asked for it: sorted, filtered, in pages, or as CSV."""

import csv
import io
import math
import unicodedata
from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from typing import Any, NamedTuple
from urllib.parse import urlencode

from neardup_store.report.overview import Overview, Row
from neardup_store.report.wording import STATUSES
from neardup_store.text.spreadsheet import spreadsheet_cell

ROWS_ON_A_PAGE = 100

# The rows come with the most urgent first, and that stays the order among equals.
_ORDERS: dict[str, Callable[[Row], Any]] = {
    "attention": lambda row: 0,
    "name": lambda row: _folded(row.shown.name),
    "words": lambda row: -(row.review.unexplained_words if row.review else 0),
    "share": lambda row: -row.score,
    "date": lambda row: row.work.submitted_at,
}
_FILTERS = {"all": ("high", "look", "none"), "noticed": ("high", "look")}
_FILTERS |= {attention: (attention,) for attention in _FILTERS["all"]}


@dataclass(frozen=True)
class Choice:
    """The query of the page's address. Values that are not known count as the defaults."""

    q: str = ""
    show: str = "all"
    sort: str = "attention"
    page: int = 1

    def query(self, **changes: Any) -> str:
        return "?" + urlencode(asdict(replace(self, **{"page": 1, **changes})))


class Listing(NamedTuple):
    """`found` counts the rows on all the pages."""

    rows: list[Row]
    choice: Choice
    pages: int
    found: int


def chosen(rows: list[Row], choice: Choice) -> list[Row]:
    words, attentions = _folded(choice.q).split(), _FILTERS.get(choice.show, _FILTERS["all"])

    def is_found(row: Row) -> bool:
        names = [row.shown.name, row.shown.detail, *(flag.label for flag in row.flags)]
        text = _folded(" ".join(names))
        return row.attention in attentions and all(word in text for word in words)

    return sorted(filter(is_found, rows), key=_ORDERS.get(choice.sort, _ORDERS["attention"]))


def page_of(rows: list[Row], choice: Choice) -> Listing:
    rows = chosen(rows, choice)
    pages = max(1, math.ceil(len(rows) / ROWS_ON_A_PAGE))
    page = max(1, min(choice.page, pages))
    shown = rows[(page - 1) * ROWS_ON_A_PAGE : page * ROWS_ON_A_PAGE]
    return Listing(shown, replace(choice, page=page), pages, len(rows))


def as_csv(overview: Overview, choice: Choice) -> bytes:
    """With a byte-order mark, by which Excel knows UTF-8. Unfiltered, it lists unread files too."""
    columns = ["name", "id", "attention", "reason", "unexplained_words", "unexplained_share"]
    columns += ["source", "verdict", "share", "words", "flags", "date", "history"]
    writer = csv.DictWriter(file := io.StringIO(), columns)
    writer.writeheader()
    lines = [
        _line(row) | {"history": overview.reminders.get(row.work.key)}
        for row in chosen(overview.rows, choice)
    ]
    if choice.show == "all" and not choice.q:
        for shown, status, reason in overview.left_out:
            said = ": ".join(filter(None, (STATUSES[status], reason)))
            lines.append({"name": shown.name, "id": shown.work and shown.work.id, "reason": said})
    writer.writerows({name: spreadsheet_cell(v) for name, v in line.items()} for line in lines)
    return file.getvalue().encode("utf-8-sig")


def _line(row: Row) -> dict[str, object]:
    work, review, source = row.work, row.review, row.source
    line: dict[str, object] = {"name": row.shown.name, "id": work.id, "share": work.share}
    line |= {"words": work.words, "flags": [f.label for f in row.flags], "date": work.submitted_at}
    for name in ("attention", "reason", "unexplained_words", "unexplained_share"):
        line[name] = getattr(review, name, None)
    if source:
        line |= {"source": source.shown.name, "verdict": source.verdict and source.verdict.verdict}
    return line


def _folded(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text)
    return "".join(c for c in decomposed if not unicodedata.combining(c)).casefold()
