"""Find the passages that two texts share.

Shared seeds lead to fragments of equal words (`fragments.py`), dense groups of fragments are
regions (`regions.py`), and a region with enough evidence is a passage.
"""

from collections.abc import Iterable
from dataclasses import dataclass

from neardup_store.align.edges import spans_of, trimmed
from neardup_store.align.fragments import Fragment, fragments
from neardup_store.align.profile import profile_of
from neardup_store.align.regions import regions
from neardup_store.text.stems import stems_of
from neardup_store.text.tokens import Tokens

Run = tuple[int, int]


@dataclass(frozen=True)
class Passage:
    """A span of text `a` aligned with a span of text `b`, in code points, ends exclusive.

    `words` is how many of its words are matched; the others are only bridged.
    """

    a_start: int
    a_end: int
    b_start: int
    b_end: int
    words: int


@dataclass(frozen=True)
class Alignment:
    """The runs are the matched words of each side, by position: in order and not touching."""

    passages: tuple[Passage, ...]
    a_runs: list[Run]
    b_runs: list[Run]
    a_share: float
    b_share: float


def align(a: Tokens, b: Tokens, *, min_words: int = 0) -> Alignment:
    """Leaves out passages of under `min_words` matched words. Either order gives the same."""
    passages: list[Passage] = []
    matched: list[Fragment] = []
    for region in _groups(a, b):
        group = trimmed(region, a, b)
        words = sum(fragment.a_end - fragment.a_first for fragment in group)
        if words >= min_words:
            passages += (Passage(*span) for span in spans_of(group, a, b))
            matched += group
    passages.sort(key=lambda passage: (passage.a_start, passage.b_start))
    a_runs = _merged(fragment[:2] for fragment in matched)
    b_runs = _merged(fragment[2:4] for fragment in matched)
    return Alignment(tuple(passages), a_runs, b_runs, _share(a_runs, a), _share(b_runs, b))


def _groups(a: Tokens, b: Tokens) -> list[list[Fragment]]:
    if not len(a) or not len(b):
        return []
    a_rank, b_rank = len(a), len(b)
    if a_rank == b_rank:
        ours, theirs = stems_of(a).every.tobytes(), stems_of(b).every.tobytes()
        a_rank, b_rank = ours > theirs, theirs > ours
    if a_rank == b_rank:
        return [[Fragment(0, len(a), 0, len(b), len(a))]]
    if a_rank > b_rank:
        return [[Fragment(*f[2:4], *f[:2], f.weight) for f in group] for group in _groups(b, a)]
    pair = profile_of(a), profile_of(b)
    return [region.fragments for region in regions(fragments(*pair), *pair)]


def _merged(runs: Iterable[Run]) -> list[Run]:
    merged: list[Run] = []
    for first, end in sorted(runs):
        if not merged or first > merged[-1][1]:
            merged.append((first, end))
        elif end > merged[-1][1]:
            merged[-1] = (merged[-1][0], end)
    return merged


def _share(runs: list[Run], tokens: Tokens) -> float:
    return sum(end - first for first, end in runs) / len(tokens) if runs else 0.0
