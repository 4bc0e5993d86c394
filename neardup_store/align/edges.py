"""Where a passage begins and ends in the two texts."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise

from neardup_store.align.exclusions import Remainder
from neardup_store.align.fragments import Fragment
from neardup_store.align.regions import is_reworded
from neardup_store.text.tokens import Tokens

# A reworded passage seldom begins or ends on a word that was kept, so it takes in the rest of its
# sentence, if that is short.
_REST_OF_SENTENCE = 12
_SENTENCE_END = re.compile(r"[.!?…][\"'”’»)\]]*\s|[。！？؟।]|\n\s*\n")


def spans_of(
    fragments: list[Fragment], a: Tokens, b: Tokens
) -> Iterator[tuple[int, int, int, int, int]]:
    """Code points of both sides, and the matched words. Excluded text cuts a passage in two."""
    a_breaks, b_breaks = (side.breaks if isinstance(side, Remainder) else () for side in (a, b))
    for group in _between(fragments, a_breaks, b_breaks) if a_breaks or b_breaks else [fragments]:
        a_firsts, a_ends, b_firsts, b_ends, _ = zip(*group, strict=True)
        ours, theirs = (min(a_firsts), max(a_ends)), (min(b_firsts), max(b_ends))
        words = min(sum(a_ends) - sum(a_firsts), ours[1] - ours[0], theirs[1] - theirs[0])
        if is_reworded(words, ours[1] - ours[0], theirs[1] - theirs[0]):
            ours, theirs = _widened(a, *ours, a_breaks), _widened(b, *theirs, b_breaks)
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


def _widened(tokens: Tokens, first: int, end: int, breaks: Sequence[int]) -> tuple[int, int]:
    def begins_sentence(word: int) -> bool:
        if word in (0, len(tokens)) or word in breaks:
            return True
        gap = tokens.ends.item(word - 1), tokens.starts.item(word)
        return _SENTENCE_END.search(tokens.text, *gap) is not None

    before = range(first, first - _REST_OF_SENTENCE - 1, -1)
    after = range(end, end + _REST_OF_SENTENCE + 1)
    return next(filter(begins_sentence, before), first), next(filter(begins_sentence, after), end)


def _offsets(tokens: Tokens, first: int, end: int) -> tuple[int, int]:
    return tokens.starts.item(first), tokens.ends.item(end - 1)
