"""Which column of a table holds what."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from neardup_store.errors import UsageError
from neardup_store.readers.options import ReadOptions

Cells = Sequence[object]

# Role -> patterns for a simplified column name, the surest first.
_NAMES = {
    "text": (
        "text",
        "(full|essay|document|doc|article|body|answer|response|submission|online) ?text",
        "essay|body|content|contents|article|answer|response|texte|texto|testo|tekst|aufsatz",
        "submission|document|abstract|message|comment|review|description",
    ),
    "id": (
        "id",
        "(document|doc|essay|submission|article|text|paper|response|answer) ?id|identifier|uu?id",
        "(?!(student|author|user|prompt|assignment|course|class|task|question|group) ).+ id",
        "file ?name|file|key|(student|author|user) ?(id|number|no)",
    ),
    "author": (
        "authors?",
        "students?|(author|student) ?names?|autor|auteur",
        "(student|author|user) ?(id|number|no)|user ?name|e ?mail( address)?",
    ),
    "title": ("title", "(essay|document|article|paper) title|headline|titel|titre|titulo"),
    "date": (
        "submitted( ?at| on)?|submission (date|time)|(date|time) submitted",
        "date|timestamp|datum|fecha",
    ),
}
_NAME_PATTERNS = {role: [re.compile(p) for p in patterns] for role, patterns in _NAMES.items()}
_OPTIONAL = ("author", "title", "date")
_PROSE_LENGTH = 60
_LONGEST_HEADING = 300


class NoTextColumnError(UsageError):
    """Nothing in the table looks like a column of texts."""


@dataclass(frozen=True)
class Columns:
    """The position of each role in a row."""

    text: int
    id: int | None
    author: int | None
    title: int | None
    date: int | None


def simplified(name: object) -> str:
    """A column name without case, accents, punctuation and doubled spaces."""
    plain = unicodedata.normalize("NFKD", str(name)).casefold()
    return " ".join(re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", plain)))


def find_header(rows: Sequence[Cells], options: ReadOptions) -> int | None:
    """The index of the header among a table's first rows, which may begin with a title."""
    widths = [sum(bool(str(cell).strip()) for cell in row) for row in rows]
    usual = max(widths, key=lambda width: (widths.count(width), width), default=0)
    named = {simplified(name) for name in _named(options).values() if name and not name.isdigit()}
    best, best_score = None, 0.0
    for index, row in enumerate(rows[:20]):
        cells = [str(cell).strip() for cell in row]
        names = [simplified(cell) for cell in cells if len(cell) <= _LONGEST_HEADING]
        known = sum(
            name in named or any(_rank(name, role) is not None for role in _NAMES) for name in names
        )
        has_prose = any(len(cell) >= _PROSE_LENGTH for cell in cells)
        is_data = any(re.fullmatch(r"[\d\W]*\d[\d\W]*", cell) for cell in cells)
        if len(names) < len(cells) or (has_prose and (is_data or not known)):
            if widths[index] >= usual and (usual > 1 or best is not None):
                break  # the texts have begun
            continue
        # A title has fewer cells than the header, or fewer known names.
        full = widths[index] >= min(usual, 2)
        score = (known + 0.5 * (not is_data)) * (1 if full else 0.1) + widths[index] / 1000
        if score > best_score and (known or (full and not is_data)):
            best, best_score = index, score
        if full and known > 1:
            break
    return best


def find_columns(
    header: Sequence[str], sample: Sequence[Cells], options: ReadOptions, *, strict: bool
) -> Columns:
    """Take the columns that `options` names and work out the rest.

    With `strict`, a table counts only if its text column is named or has a well-known name.
    """
    found = {role: _position(header, name, role) for role, name in _named(options).items() if name}
    names = [simplified(name) for name in header]
    if "text" not in found:
        found["text"] = _text_column(header, names, sample, set(found.values()), strict)
    for role in ("id", "author", "title", "date"):
        if role in found or (role == "author" and options.author_from != "auto"):
            continue
        candidates = [at for at in _best_named(names, role) if at != found["text"]]
        if len(candidates) > 1 and role == "id":
            candidates = [at for at in candidates if _is_distinct(sample, at)] or candidates
            if len(candidates) > 1:
                raise UsageError(_unclear("several columns could hold the ids", header, role))
        if candidates:
            found[role] = candidates[0]
    if "id" not in found:
        others = [at for at in range(len(header)) if at not in found.values()]
        others = [at for at in others if any(_cell(row, at) for row in sample)]
        candidates = [at for at in others if names[at] in ("name", "full name", "no", "nr", "1")]
        candidates = candidates or (others if len(others) == 1 and "author" not in found else [])
        if candidates and _is_distinct(sample, candidates[0]):
            found["id"] = candidates[0]
    return Columns(found["text"], *map(found.get, ("id", "author", "title", "date")))


def optional_columns(header: Sequence[str], text: int, options: ReadOptions) -> Columns:
    """The author, title and date columns, going by their names alone."""
    names = [simplified(name) for name in header]
    author, title, date = (next(iter(_best_named(names, role)), None) for role in _OPTIONAL)
    return Columns(text, None, author if options.author_from == "auto" else None, title, date)


def _named(options: ReadOptions) -> dict[str, str | None]:
    return {role: getattr(options, f"{role}_column") for role in _NAMES}


def _position(header: Sequence[str], name: str, role: str) -> int:
    for same in (str, simplified):
        positions = [at for at, heading in enumerate(header) if same(heading) == same(name)]
        if len(positions) == 1:
            return positions[0]
        if positions:
            raise UsageError(_unclear(f"several columns are called {name!r}", header, role))
    if name.isdecimal() and 1 <= int(name) <= len(header):
        return int(name) - 1
    error = NoTextColumnError if role == "text" else UsageError
    raise error(_unclear(f"there is no column {name!r}", header, role))


def _text_column(
    header: Sequence[str], names: list[str], sample: Sequence[Cells], taken: set[int], strict: bool
) -> int:
    free = [at for at in range(len(header)) if at not in taken]
    lengths = {at: _usual_length(sample, at) for at in free}
    prose = [
        at for at in free if lengths[at] >= _PROSE_LENGTH and _rank(names[at], "title") is None
    ]
    known = [at for at in free if _rank(names[at], "text") is not None]
    exact = [at for at in known if names[at] == "text"]
    # A column of essays beside a short one called "submission" is still the one meant.
    candidates = exact or [at for at in known if at in prose]
    if not strict:
        candidates = candidates or prose or known or (free if len(free) == 1 else [])
    if not candidates:
        raise NoTextColumnError(_unclear("no column seems to hold the texts", header, "text"))
    rivals = [at for at in prose if lengths[at] > 2 * lengths[candidates[0]]]
    if len(candidates) > 1 or (rivals and not exact):
        raise UsageError(_unclear("several columns could hold the texts", header, "text"))
    return candidates[0]


def _rank(name: str, role: str) -> int | None:
    return next((n for n, known in enumerate(_NAME_PATTERNS[role]) if known.fullmatch(name)), None)


def _best_named(names: list[str], role: str) -> list[int]:
    ranks = {at: rank for at, name in enumerate(names) if (rank := _rank(name, role)) is not None}
    return [at for at, rank in ranks.items() if rank == min(ranks.values())]


def _cell(row: Cells, at: int) -> str:
    value = row[at] if at < len(row) else None
    return str(value).strip() if isinstance(value, str | int | float) else ""


def _usual_length(sample: Sequence[Cells], at: int) -> float:
    cells = [cell for row in sample if (cell := _cell(row, at))]
    # Links and hashes are long too, but have no spaces.
    lengths = [len(cell) if " " in cell or not cell.isascii() else 0 for cell in cells]
    return sum(lengths) / max(len(lengths), 1)


def _is_distinct(sample: Sequence[Cells], at: int) -> bool:
    values = [str(row[at]) for row in sample if at < len(row) and row[at] not in (None, "")]
    return len(set(values)) > 0.9 * len(values)


def _unclear(problem: str, header: Sequence[str], role: str) -> str:
    listed = ", ".join(repr(name[:40]) for name in header[:40])
    return f"{problem}; the columns are {listed}; choose one with --{role}-column"
