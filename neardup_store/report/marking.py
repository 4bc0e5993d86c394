"""Cut a text into the pieces that a page colours. Offsets count code points, as stored."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

from neardup_store.review.findings import Mark
from neardup_store.text.structure import Block

Span = tuple[int, int]

CONTEXT_CHARACTERS = 250
_SHORTEST_EXCERPT = 1200
_LONGEST_WORD = 30
# Shorter explained phrases are only shaded, or their labels would drown the text.
_SHORTEST_LABELLED = 60
# A few words that two texts share by chance are not painted at all.
_SHORTEST_SCATTERED = 30
_UNLABELLED = ("unexplained", "scattered", "changed")


class Numbered(NamedTuple):
    """A passage that bears `number` on the page."""

    start: int
    end: int
    number: int


class Piece(NamedTuple):
    """`kind` is an explanation, `excluded`, `rewritten` or `plain`.

    `tag` labels what starts here. `page` is the number of the page that starts here, or on which
    an excerpt starts.
    """

    text: str
    kind: str
    tag: str | None
    page: str | None


@dataclass
class Stretch:
    """Text inside the passage numbered `owner`, or with 0 inside none.

    `gap` means that text before it is not shown.
    """

    owner: int
    gap: bool
    has_badge: bool
    pieces: list[Piece] = field(default_factory=list)


class Marked(NamedTuple):
    """`whole` is false for excerpts. `ends_early` means that text after the last is not shown."""

    stretches: list[Stretch]
    whole: bool
    ends_early: bool

    @property
    def badges(self) -> set[int]:
        return {stretch.owner for stretch in self.stretches if stretch.has_badge}


class _Spans:
    """Spans with a value each. Where two overlap, the one that starts first lies on top."""

    def __init__(self, spans: Sequence[Sequence[Any]]) -> None:
        self.starts: list[int] = []
        self.ends: list[int] = []
        self._values: list[Any] = []
        for start, end, value, *_ in sorted(spans, key=lambda span: (span[0], -span[1])):
            if (start := max([start, *self.ends[-1:]])) < end:
                self.starts.append(start)
                self.ends.append(end)
                self._values.append(value)

    def at(self, position: int) -> Any:
        place = bisect_right(self.starts, position) - 1
        return self._values[place] if place >= 0 and position < self.ends[place] else None


def mark_up(
    text: str,
    marks: Sequence[Mark],
    passages: Sequence[Numbered],
    *,
    excluded: Sequence[Any] = (),
    rewritten: Sequence[Span] = (),
    pages: Sequence[Block] = (),
    windows: Sequence[Span] | None = None,
    badge_once: bool = False,
) -> Marked:
    """Only `windows` are shown, if given. A passage gets its badge wherever it comes into view."""
    shown = [(0, len(text))] if windows is None else windows
    marks = [
        m for m in marks if m.explanation != "scattered" or m.end - m.start >= _SHORTEST_SCATTERED
    ]
    kinds, owners, left_out = _Spans(marks), _Spans(passages), _Spans(excluded)
    tags: dict[int, str] = {
        mark.start: mark.explanation
        for mark in marks
        if mark.explanation not in _UNLABELLED and mark.end - mark.start >= _SHORTEST_LABELLED
    }
    tags |= {start: left_out.at(start) for start in left_out.starts}
    page_starts = {page.start: page.label for page in pages}
    unmarked = _Spans([(*span, "rewritten") for span in rewritten])
    layers = (kinds, owners, left_out, unmarked)
    edges = (edge for spans in layers for edge in (*spans.starts, *spans.ends))
    cuts = sorted({*edges, *page_starts})

    stretches: list[Stretch] = []
    badged = {0}
    for first, last in shown:
        inside = cuts[bisect_right(cuts, first) : bisect_right(cuts, last - 1)]
        for start, end in pairwise([first, *inside, last] if first < last else []):
            owner = owners.at(start) or 0
            if start == first or owner != stretches[-1].owner:
                stretches.append(Stretch(owner, 0 < start == first, owner not in badged))
                badged |= {owner} if badge_once else set()
            kind = "excluded" if left_out.at(start) else kinds.at(start)
            kind = kind or unmarked.at(start) or "plain"
            page = page_of(pages, start) if start == first else page_starts.get(start)
            stretches[-1].pieces.append(Piece(text[start:end], kind, tags.get(start), page))
    ends_early = bool(shown) and shown[-1][1] < len(text)
    return Marked(stretches, list(shown) == [(0, len(text))], ends_early)


def page_of(pages: Sequence[Block], position: int) -> str | None:
    return next((page.label for page in pages if page.start <= position < page.end), None)


def excerpts(text: str, passages: Sequence[Span], budget: int) -> list[Span]:
    """The passages with a little context, in about `budget` characters; with none, the opening.

    If they do not fit, the longest are kept, and of each only its beginning.
    """
    if not passages:
        return [(0, _between_words(text, min(budget, _SHORTEST_EXCERPT)))]
    windows = list(_with_context(text, passages))
    if sum(end - start for start, end in windows) <= budget:
        return windows
    longest = sorted(passages, key=lambda span: span[0] - span[1])
    kept = longest[: max(1, budget // _SHORTEST_EXCERPT)]
    allowed = max(1, budget // len(kept) - 2 * CONTEXT_CHARACTERS)
    return list(_with_context(text, [(start, min(end, start + allowed)) for start, end in kept]))


def without_overlaps(spans: Sequence[Span]) -> list[Span]:
    """The same characters, in order, and no others."""
    joined: list[Span] = []
    for start, end in sorted(spans):
        if joined and start <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return joined


def _with_context(text: str, passages: Sequence[Span]) -> Iterator[Span]:
    first = last = -1
    for start, end in sorted(passages):
        start = _between_words(text, start - CONTEXT_CHARACTERS)
        if start > last:
            if first >= 0:
                yield first, last
            first = start
        last = max(last, _between_words(text, end + CONTEXT_CHARACTERS))
    yield first, last


def _between_words(text: str, position: int) -> int:
    """The next start of a word; in a script without spaces, the position itself."""
    if not 0 < position < len(text):
        return max(0, min(position, len(text)))
    for later in range(position, min(len(text), position + _LONGEST_WORD)):
        if text[later - 1].isspace() and not text[later].isspace():
            return later
    return position
