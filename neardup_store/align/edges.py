"""Where a passage begins and ends in the two texts."""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from weakref import WeakKeyDictionary

from neardup_store.align.exclusions import Remainder
from neardup_store.align.fragments import Fragment
from neardup_store.align.regions import is_reworded
from neardup_store.text.tokens import Tokens

# A reworded passage seldom begins or ends on a word that was kept, so it takes in the rest of its
# sentence, if that is short.
_REST_OF_SENTENCE = 12
# A few words that match beyond the last sentence are chance.
_SPILL = 3
_SENTENCE_END = re.compile(
    r"[.!?…。！？؟।\n](?:(?<=[.!?…])[\"'”’»)\]]*\s|(?<=[。！？؟।])|(?<=\n)[^\S\n]*\n)"
)


def trimmed(fragments: list[Fragment], a: Tokens, b: Tokens) -> list[Fragment]:
    """Without the crumbs that spill into a sentence before or after the passage."""
    if len(fragments) <= _SPILL:
        return fragments
    a_firsts, a_ends, b_firsts, b_ends, _ = zip(*fragments, strict=True)
    a_first, a_end = _without_spill(a, min(a_firsts), max(a_ends))
    b_first, b_end = _without_spill(b, min(b_firsts), max(b_ends))
    return [
        f
        for f in fragments
        if f.a_end > a_first and f.a_first < a_end and f.b_end > b_first and f.b_first < b_end
    ] or fragments


def _without_spill(tokens: Tokens, first: int, end: int) -> tuple[int, int]:
    sentences = sentence_starts(tokens)
    after = sentences[bisect_left(sentences, first)]
    before = sentences[bisect_right(sentences, end) - 1]
    return after if after - first <= _SPILL else first, before if end - before <= _SPILL else end


def spans_of(
    fragments: list[Fragment], a: Tokens, b: Tokens
) -> Iterator[tuple[int, int, int, int, int]]:
    """Code points of both sides, and the matched words. Excluded text cuts a passage in two."""
    a_breaks, b_breaks = _breaks(a), _breaks(b)
    for group in _between(fragments, a_breaks, b_breaks) if a_breaks or b_breaks else [fragments]:
        a_firsts, a_ends, b_firsts, b_ends, _ = zip(*group, strict=True)
        ours, theirs = (min(a_firsts), max(a_ends)), (min(b_firsts), max(b_ends))
        words = min(sum(a_ends) - sum(a_firsts), ours[1] - ours[0], theirs[1] - theirs[0])
        if is_reworded(words, ours[1] - ours[0], theirs[1] - theirs[0]):
            ours, theirs = _widened(a, *ours), _widened(b, *theirs)
        yield *_offsets(a, *ours), *_offsets(b, *theirs), words


def _between(
    fragments: list[Fragment], a_breaks: Sequence[int], b_breaks: Sequence[int]
) -> list[list[Fragment]]:
    groups = defaultdict(list)
    for i, a_end, j, b_end, weight in fragments:
        cuts = {0, a_end - i}
        for breaks, first, end in ((a_breaks, i, a_end), (b_breaks, j, b_end)):
            inside = breaks[bisect_right(breaks, first) : bisect_right(breaks, end)]
            cuts.update(at - first for at in inside)
        for first, end in pairwise(sorted(cuts)):
            section = bisect_right(a_breaks, i + first), bisect_right(b_breaks, j + first)
            groups[section].append(Fragment(i + first, i + end, j + first, j + end, weight))
    return list(groups.values())


def _widened(tokens: Tokens, first: int, end: int) -> tuple[int, int]:
    sentences = sentence_starts(tokens)
    before = sentences[bisect_right(sentences, first) - 1]
    after = sentences[bisect_left(sentences, end)]
    return (
        before if first - before <= _REST_OF_SENTENCE else first,
        after if after - end <= _REST_OF_SENTENCE else end,
    )


_known: WeakKeyDictionary[Tokens, list[int]] = WeakKeyDictionary()


def sentence_starts(tokens: Tokens) -> list[int]:
    """The words that begin a sentence or follow excluded text, and the end of the last."""
    sentences = _known.get(tokens)
    if sentences is None:
        stops = [stop.start() for stop in _SENTENCE_END.finditer(tokens.text)]
        starts = {0, len(tokens), *_breaks(tokens), *tokens.starts.searchsorted(stops).tolist()}
        sentences = _known[tokens] = sorted(starts)
    return sentences


def _breaks(tokens: Tokens) -> Sequence[int]:
    return tokens.breaks if isinstance(tokens, Remainder) else ()


def _offsets(tokens: Tokens, first: int, end: int) -> tuple[int, int]:
    return tokens.starts.item(first), tokens.ends.item(end - 1)
