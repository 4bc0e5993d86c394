"""Find the passages that two texts share.

Shared seeds lead to fragments of equal words (`fragments.py`), dense groups of fragments are
regions (`regions.py`), and a region with enough evidence is a passage.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from neardup_store.align.edges import spans_of, trimmed
from neardup_store.align.fragments import Fragment, fragments
from neardup_store.align.profile import STACK_TEXTS, Profile, profile_of
from neardup_store.align.regions import regions
from neardup_store.text.stems import stems_of
from neardup_store.text.tokens import Tokens

Run = tuple[int, int]

# A longer text is profiled alone, and once for all its partners.
_STACKED_WORDS = 1200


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


_NOTHING = Alignment((), [], [], 0.0, 0.0)


def align(a: Tokens, b: Tokens, *, min_words: int = 0) -> Alignment:
    """Leaves out passages of under `min_words` matched words. Either order gives the same."""
    return align_all([(a, b, min_words)])[0]


def align_all(pairs: Sequence[tuple[Tokens, Tokens, int]]) -> list[Alignment]:
    """As `align` on each (a, b, min_words), and faster where the texts are short."""
    return [
        _alignment(groups, a, b) if groups else _NOTHING
        for (a, b, _), groups in zip(pairs, fragments_of_passages(pairs), strict=True)
    ]


def fragments_of_passages(
    pairs: Sequence[tuple[Tokens, Tokens, int]],
) -> list[list[list[Fragment]]]:
    """For each (a, b, min_words), and each of its passages, the runs of words that are equal."""
    orders = [_order(a, b) for a, b, _ in pairs]
    groups: list[list[list[Fragment]]] = [[] for _ in pairs]
    small = []
    for number, ((a, b, _), order) in enumerate(zip(pairs, orders, strict=True)):
        shorter, longer = (a, b) if order < 0 else (b, a)
        if not len(shorter):
            continue
        if not order:
            groups[number] = [[Fragment(0, len(a), 0, len(b), len(a))]]
        elif len(longer) <= _STACKED_WORDS:
            small.append((number, stems_of(shorter), stems_of(longer)))
        else:
            [groups[number]] = _groups(profile_of(shorter), profile_of(longer))
    for first in range(0, len(small), STACK_TEXTS):
        numbers, ours, theirs = zip(*small[first : first + STACK_TEXTS], strict=True)
        for number, found in zip(numbers, _groups(Profile(ours), Profile(theirs)), strict=True):
            groups[number] = found
    return [
        _long_enough(_mirrored(found) if order > 0 else found, *pair)
        for pair, order, found in zip(pairs, orders, groups, strict=True)
    ]


def _order(a: Tokens, b: Tokens) -> int:
    """Negative if `a` is the shorter or the lesser, and zero if the stems are the same."""
    if len(a) != len(b):
        return len(a) - len(b)
    ours, theirs = stems_of(a).every.tobytes(), stems_of(b).every.tobytes()
    return (ours > theirs) - (ours < theirs)


def _groups(a: Profile, b: Profile) -> list[list[list[Fragment]]]:
    """For each pair of texts, the fragments of each passage."""
    each = zip(fragments(a, b), a.sides, b.sides, strict=True)
    return [[region.fragments for region in regions(*pair)] for pair in each]


def _mirrored(groups: list[list[Fragment]]) -> list[list[Fragment]]:
    return [[Fragment(j, m, i, k, weight) for i, k, j, m, weight in group] for group in groups]


def _long_enough(
    groups: list[list[Fragment]], a: Tokens, b: Tokens, min_words: int
) -> list[list[Fragment]]:
    kept = (trimmed(group, a, b) for group in groups)
    return [group for group in kept if sum(f.a_end - f.a_first for f in group) >= min_words]


def _alignment(groups: list[list[Fragment]], a: Tokens, b: Tokens) -> Alignment:
    passages = [Passage(*span) for group in groups for span in spans_of(group, a, b)]
    matched = [fragment for group in groups for fragment in group]
    passages.sort(key=lambda passage: (passage.a_start, passage.b_start))
    a_runs = _merged(fragment[:2] for fragment in matched)
    b_runs = _merged(fragment[2:4] for fragment in matched)
    return Alignment(tuple(passages), a_runs, b_runs, _share(a_runs, a), _share(b_runs, b))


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
