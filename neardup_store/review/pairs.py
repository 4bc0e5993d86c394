"""The stretches of a pair as a reader should see them side by side.

The aligner's passages are generous: one may bridge a writer's own sentences between two quotations,
and it takes in single words. Here they are cut back to what is really connected.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from neardup_store.align.arrays import Positions
from neardup_store.align.fragments import Fragment
from neardup_store.review.findings import PairedStretch, Side
from neardup_store.review.marks import UNMARKED, marks_of, number_of
from neardup_store.review.papers import Paper

# A reworded stretch has gaps of up to so many words, and its parts may have changed places.
_REWORDED_GAP = 10
_REWORDED_SHIFT = 30
_REWORDED_WORDS = 20
_REWORDED_DENSITY = 0.5
# Other wording is connected only across a slip of the pen.
_SLIP = 2
_FEWEST_WORDS = 5

_INNOCENT = [number_of(name) for name in ("given", "quoted", "quoted_cited", "bibliography")]


class Labelled(NamedTuple):
    """`labels` numbers each word's explanation. A side without them mirrors the other."""

    key: int
    paper: Paper
    labels: Positions | None


def pair_up(
    own: Labelled, other: Labelled, passages: Sequence[Sequence[Fragment]]
) -> list[PairedStretch]:
    """In the order of the own text."""
    fragments = sorted(fragment for passage in passages for fragment in passage)
    stretches = []
    chains = _chains(fragments, _is_near)
    for loose in (part for chain in chains for part in _innocent_ends_apart(chain, own, other)):
        if _is_reworded(loose, own, other):
            stretches.append(_paired(loose, own, other, reworded=True))
        else:
            for chain in _chains(loose, _follows):
                if _words(chain) >= _FEWEST_WORDS:
                    stretches.append(_paired(chain, own, other, reworded=False))
    return stretches


def _chains(
    fragments: list[Fragment], joins: Callable[[Fragment, Fragment], bool]
) -> Iterator[list[Fragment]]:
    """A single word neither begins nor ends one, and one that lies astray does not break it."""
    chain: list[Fragment] = []
    for fragment in fragments:
        if chain and joins(chain[-1], fragment):
            chain.append(fragment)
        elif _words([fragment]) > 1:
            if chain:
                yield _without_last_single_words(chain)
            chain = [fragment]
    if chain:
        yield _without_last_single_words(chain)


def _innocent_ends_apart(
    chain: list[Fragment], own: Labelled, other: Labelled
) -> list[list[Fragment]]:
    """A cover sheet is no part of the reworded essay that follows it."""
    labels = np.concatenate([_labels(fragment, own, other)[0] for fragment in chain])
    places = np.concatenate([np.arange(fragment.a_first, fragment.a_end) for fragment in chain])
    rest = np.flatnonzero(~np.isin(labels, _INNOCENT))
    cuts = [places.item(0), places.item(-1) + 1]
    if len(rest) and rest[0] >= _FEWEST_WORDS:
        cuts.insert(1, places.item(rest[0]))
    if len(rest) and len(labels) - rest[-1] > _FEWEST_WORDS:
        cuts.insert(-1, places.item(rest[-1]) + 1)
    return [list(_within(chain, first, end)) for first, end in pairwise(cuts)]


def _within(chain: list[Fragment], first: int, end: int) -> Iterator[Fragment]:
    for one in chain:
        before, after = max(0, first - one.a_first), max(0, one.a_end - end)
        if before + after < _words([one]):
            ours = one.a_first + before, one.a_end - after
            yield Fragment(*ours, one.b_first + before, one.b_end - after, one[4])


def _without_last_single_words(chain: list[Fragment]) -> list[Fragment]:
    while _words(chain[-1:]) == 1:
        chain.pop()
    return chain


def _is_near(one: Fragment, following: Fragment) -> bool:
    shift = abs(following.b_first - one.b_end)
    return 0 <= following.a_first - one.a_end <= _REWORDED_GAP and shift <= _REWORDED_SHIFT


def _follows(one: Fragment, following: Fragment) -> bool:
    gaps = following.a_first - one.a_end, following.b_first - one.b_end
    return all(0 <= gap <= _SLIP for gap in gaps)


def _words(chain: Sequence[Fragment]) -> int:
    return sum(fragment.a_end - fragment.a_first for fragment in chain)


def _extents(chain: Sequence[Fragment]) -> tuple[range, range]:
    a_firsts, a_ends, b_firsts, b_ends, _ = zip(*chain, strict=True)
    return range(min(a_firsts), max(a_ends)), range(min(b_firsts), max(b_ends))


def _is_reworded(chain: list[Fragment], own: Labelled, other: Labelled) -> bool:
    """What two writers put between their excerpts of one reading is no rewording of each other."""
    fewest = max(_REWORDED_WORDS, _REWORDED_DENSITY * max(map(len, _extents(chain))))
    if _words(chain) < fewest:
        return False
    labels = np.concatenate([_labels(fragment, own, other)[0] for fragment in chain])
    return 2 * int(np.isin(labels, _INNOCENT).sum()) < len(labels)


def _labels(fragment: Fragment, own: Labelled, other: Labelled) -> tuple[Positions, Positions]:
    found = [
        side.labels[first:end]
        for side, first, end in ((own, *fragment[:2]), (other, *fragment[2:4]))
        if side.labels is not None
    ]
    if not found:
        found = [np.full(_words([fragment]), number_of("scattered"))]
    return found[0], found[-1]


def _paired(
    chain: list[Fragment], own: Labelled, other: Labelled, *, reworded: bool
) -> PairedStretch:
    extents = _extents(chain)
    between = number_of("changed") if reworded else UNMARKED
    ours, theirs = (np.full(len(extent), between, dtype=np.intp) for extent in extents)
    for fragment in chain:
        i, j = fragment.a_first - extents[0].start, fragment.b_first - extents[1].start
        count = _words([fragment])
        ours[i : i + count], theirs[j : j + count] = _labels(fragment, own, other)

    def side(of: Labelled, labels: Positions, extent: range, source: int) -> Side:
        marks = marks_of(of.paper, labels, np.full(len(labels), source), extent.start)
        return Side(*of.paper.span(extent.start, extent.stop), marks)

    return PairedStretch(
        side(own, ours, extents[0], other.key), side(other, theirs, extents[1], own.key)
    )
