"""Content words that a rewording has parted from their neighbours, so that no seed ties them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator

from neardup_store.align.fragments import Fragment
from neardup_store.align.profile import Side

# How far a word may be from where the fragment before it would put it.
_DRIFT = 60
_WORTH = 0.7


def unseeded_words(
    fragments: list[Fragment], a: Side, b: Side, ours: range, theirs: range
) -> Iterator[Fragment]:
    """Equal content words of the two ranges that are in none of the fragments."""
    places = defaultdict(list)
    for j, stem in _free(b, theirs, [fragment[2:4] for fragment in fragments]):
        places[stem].append(j)
    fragments = sorted(fragments)
    for i, stem in _free(a, ours, [fragment[:2] for fragment in fragments]):
        if free := places.get(stem):
            before = fragments[max(0, bisect_left(fragments, (i,)) - 1)]
            expected = i + before.b_first - before.a_first
            nearest = bisect_left(free, expected)
            if nearest == len(free) or (
                nearest and expected - free[nearest - 1] < free[nearest] - expected
            ):
                nearest -= 1
            if abs(free[nearest] - expected) <= _DRIFT:
                j = free.pop(nearest)
                yield Fragment(
                    i, i + 1, j, j + 1, _WORTH * min(a.weights.item(i), b.weights.item(j))
                )


def _free(text: Side, span: range, taken: list[tuple[int, int]]) -> Iterator[tuple[int, int]]:
    """The position and stem of each content word of the span that is not taken."""
    used = bytearray(len(span))
    for first, end in taken:
        used[first - span.start : end - span.start] = b"\1" * (end - first)
    inside = slice(*text.stems.content_at.searchsorted((span.start, span.stop)).tolist())
    for at, stem in zip(
        text.stems.content_at[inside].tolist(), text.stems.content[inside].tolist(), strict=True
    ):
        if not used[at - span.start]:
            yield at, stem
