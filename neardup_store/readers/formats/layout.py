"""What a paragraph is, judged by its style and by how far it is indented."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from neardup_store.text.structure import BlockKind

# An "item" belongs to a list. "other" is what may be indented without quoting, such as a cell.
Role = Literal["text", "heading", "note", "item", "other"]

_QUOTING_STYLE = re.compile(
    r"quot(?:e|ation)(?! ?(?:source|author))|block ?text|extract|zitat|citation|\bcita\b|citaat"
    r"|cita[tzç]|cytat|idézet|lainaus|sitat|alıntı|kutipan|цитат|引用|인용|اقتباس",
    re.IGNORECASE,
)
_STYLE_ROLES: dict[Role, re.Pattern[str]] = {
    "heading": re.compile(r"^(?:mso)?(?:heading ?\d*|(?:sub)?title)$", re.IGNORECASE),
    "item": re.compile(r"^(?:mso)?list", re.IGNORECASE),
    "other": re.compile(
        r"^(?:mso)?(?:toc|contents|caption|bibliogra|abstract)|code", re.IGNORECASE
    ),
}
_POINTS_PER_UNIT = {"pt": 1, "px": 0.75, "in": 72, "cm": 72 / 2.54, "mm": 72 / 25.4, "pc": 12}
_LENGTH = re.compile(r"([-+]?(?:\d{1,9}\.?\d*|\.\d+))([a-z%]*)")

_SET_IN_POINTS = 12
_SHORTEST_PROSE = 60
# The margin is the smallest indentation that has this much of the prose.
_AT_THE_MARGIN = 0.25


class Layout(NamedTuple):
    """`quoted` counts the quotation styles around a paragraph. Lengths are in points."""

    role: Role = "text"
    quoted: int = 0
    indent: float = 0
    first_line: float = 0  # further in than the others, or negative if it hangs


@lru_cache(maxsize=1024)
def named_layout(style: str) -> Layout:
    """What the name of a paragraph style tells."""
    roles = (role for role, names in _STYLE_ROLES.items() if names.search(style))
    return Layout(next(roles, "text"), int(bool(_QUOTING_STYLE.search(style))))


def points_of(length: str | None, whole: float = 12) -> float | None:
    """A length such as `1.27cm`. `whole` is what `100%` and `1em` stand for."""
    if not (found := _LENGTH.fullmatch((length or "").strip().lower())):
        return None
    units = _POINTS_PER_UNIT | {"%": whole / 100, "em": whole, "rem": 12}
    number = float(found[1])
    return number * units[found[2]] if found[2] in units else None if number else 0


def block_kinds(paragraphs: Sequence[tuple[str, Layout]]) -> Iterator[BlockKind]:
    """A block quotation stands further in than the essay's own margin, wherever that is."""
    margin = _margin(paragraphs)
    may_quote = False
    for text, layout in paragraphs:
        _, quoted, indent, first_line = layout
        is_indented = quoted == margin[0] and indent >= margin[1] + _SET_IN_POINTS
        is_set_in = is_indented and layout.role == "text" and first_line >= 0
        if layout.role == "heading" or layout.role == "note":
            was_quoted = False
            yield layout.role
        else:
            was_quoted = quoted > margin[0] or (is_set_in and may_quote)
            yield "quotation" if was_quoted else "paragraph"
        # What is indented under a question, a list item or a heading is an answer or an abstract.
        is_running = layout.role == "text" and not is_set_in and not text.endswith(("?", "？"))
        may_quote = was_quoted or is_running or text.endswith((":", "："))


def _margin(paragraphs: Sequence[tuple[str, Layout]]) -> tuple[int, float]:
    prose = sorted(
        ((layout.quoted, layout.indent), len(text))
        for text, layout in paragraphs
        if layout.role == "text" and layout.first_line >= 0 and len(text) >= _SHORTEST_PROSE
    )
    left = _AT_THE_MARGIN * sum(length for _, length in prose)
    for depth, length in prose:
        left -= length
        if left <= 0:
            return depth
    return 0, 0
