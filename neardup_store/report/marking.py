"""Cut a text into the pieces that a page colours. Offsets count code points, as stored."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from neardup_store.text.tokens import Tokens

Span = tuple[int, int]

CONTEXT_CHARACTERS = 250
_SHORTEST_EXCERPT = 1200
_LONGEST_WORD = 30
_PLAIN, _CHANGED, _MATCHED, _EXCLUDED = range(4)
_KINDS = ("plain", "changed", "matched", "excluded")


class Layer(NamedTuple):
    """The `passages` that bear one `number` on the page, and the runs of words matched in them.

    `runs` count scored words. None means that it is not known which words match.
    """

    number: int
    passages: Sequence[Span]
    runs: Sequence[Span] | None


class Piece(NamedTuple):
    """`tag` labels the excluded or common text that starts here. `source` is a layer's number."""

    text: str
    kind: str
    source: int
    common: bool
    tag: str | None


@dataclass
class Stretch:
    """Text inside the passage numbered `owner`, or with 0 inside none.

    `badges` are the layers with a passage that starts here. `gap` means that text before it is
    not shown.
    """

    owner: int
    badges: list[int]
    gap: bool
    pieces: list[Piece] = field(default_factory=list)


class Marked(NamedTuple):
    """`whole` is false for excerpts. `ends_early` means that text after the last is not shown."""

    stretches: list[Stretch]
    whole: bool
    ends_early: bool

    @property
    def badges(self) -> set[int]:
        return {number for stretch in self.stretches for number in stretch.badges}


def mark_up(
    scored: Tokens,
    layers: Sequence[Layer],
    *,
    excluded: Sequence[Any] = (),
    common: Sequence[Span] = (),
    windows: Sequence[Span] | None = None,
    badge_hidden: bool = False,
) -> Marked:
    """Where layers overlap, the earlier one lies on top. Only `windows` are shown, if given.

    A passage gets its badge where it comes into view, or with `badge_hidden` where it starts.
    """
    text = scored.text
    shown = [(0, len(text))] if windows is None else windows
    owner, source, kind = _paint(scored, layers)
    is_common = np.zeros(len(text), np.bool_)
    tags: dict[int, str] = {}
    for start, end in common:
        is_common[start:end] = True
        tags[start] = "common"
    for start, end, reason in excluded:
        kind[start:end], source[start:end], is_common[start:end] = _EXCLUDED, 0, False
        tags[start] = reason
    starting: dict[int, list[int]] = defaultdict(list)
    if badge_hidden:
        for layer in layers:
            starting[layer.passages[0][0]].append(layer.number)

    differs = np.zeros(max(0, len(text) - 1), np.bool_)
    for paint in (owner, source, kind, is_common):
        differs |= paint[1:] != paint[:-1]
    cuts = np.union1d(np.flatnonzero(differs) + 1, np.array([*starting, *tags], np.int64))
    stretches: list[Stretch] = []
    for first, last in shown:
        inside = cuts[cuts.searchsorted(first, "right") : cuts.searchsorted(last)].tolist()
        for start, end in pairwise([first, *inside, last] if first < last else []):
            number = int(owner[start])
            if start == first or number != stretches[-1].owner or start in starting:
                badges = starting.get(start, []) if badge_hidden or not number else [number]
                stretches.append(Stretch(number, badges, gap=0 < start == first))
            looks = (_KINDS[kind[start]], int(source[start]), bool(is_common[start]))
            stretches[-1].pieces.append(Piece(text[start:end], *looks, tags.get(start)))
    ends_early = bool(shown) and shown[-1][1] < len(text)
    return Marked(stretches, list(shown) == [(0, len(text))], ends_early)


def _paint(scored: Tokens, layers: Sequence[Layer]) -> tuple[np.ndarray[Any, Any], ...]:
    """For each character: the passage it lies in, the layer that matched it, and its kind."""
    owner, source = np.zeros((2, len(scored.text)), np.int32)
    kind = np.zeros(len(scored.text), np.int8)
    if not layers or not len(scored):
        return owner, source, kind
    starts, ends = scored.starts, scored.ends
    bridged, matched = np.zeros(len(scored), np.bool_), np.zeros(len(scored), np.int32)
    for number, passages, runs in reversed(layers):
        for start, end in passages:
            owner[start:end] = number
            if runs is not None:
                bridged[starts.searchsorted(start) : starts.searchsorted(end)] = True
        for first, last in runs or ():
            matched[first:last] = number
    # A run of words is one mark, but not across the edge of a passage.
    states = np.where(matched > 0, matched, -bridged.astype(np.int32))
    breaks = (states[1:] != states[:-1]) | (owner[ends[:-1] - 1] != owner[starts[1:]])
    breaks |= owner[ends[:-1] - 1] != owner[ends[:-1]]
    for first, last in pairwise([0, *(np.flatnonzero(breaks) + 1).tolist(), len(scored)]):
        if state := int(states[first]):
            span = slice(starts[first], ends[last - 1])
            kind[span], source[span] = (_MATCHED, state) if state > 0 else (_CHANGED, 0)
    return owner, source, kind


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
