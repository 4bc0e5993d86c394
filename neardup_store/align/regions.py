"""Group fragments into regions where they lie dense in both texts, in whatever order."""

from collections.abc import Iterator, Sequence
from operator import itemgetter
from typing import Any, NamedTuple, TypeVar

from neardup_store.align.fragments import Fragment
from neardup_store.align.profile import Side
from neardup_store.align.unseeded import unseeded_words

# Weights are in the unit of `profile.py`: a content word that its text uses once is about 1.
# Fragments form pieces, and pieces join across wider gaps. Costs are for each word of a gap.
_GAP_COST = 0.12
_LONGEST_GAP = 30
_PIECE = 2.0
_JOIN_COST = 0.05
_LONGEST_JOIN = 80
_BRIDGED_COST = 0.1

# A region is searched for unseeded words from the first weight; it is a passage from the second.
_PROMISING = 4.5
_ENOUGH = 9.5
_PAST_EDGE = 6
# It is also one if it has a run this long, however light, or is most of two very short texts.
_SURE_RUN = 25
_MOST_OF_BOTH = 0.6
_PLAIN_COPY = 0.9


class Region(NamedTuple):
    """Word positions in both texts, ends exclusive. `weight` is net of the gaps."""

    a_first: int
    a_end: int
    b_first: int
    b_end: int
    weight: float
    fragments: list[Fragment]


_Part = TypeVar("_Part", Fragment, Region)
_weight = itemgetter(4)


def regions(fragments: list[Fragment], a: Side, b: Side) -> list[Region]:
    """Those that chance or a shared subject would not explain."""
    pieces = [_region(group) for group in _dense(fragments, _GAP_COST, _LONGEST_GAP)]
    pieces = [piece for piece in pieces if piece.weight >= _PIECE]
    found = []
    for group in _dense(pieces, _JOIN_COST, _LONGEST_JOIN):
        whole = group[0]
        if len(group) > 1:
            whole = _region([fragment for piece in group for fragment in piece.fragments])
        weight = max(whole.weight, *(piece.weight for piece in group))
        lengths = [fragment.a_end - fragment.a_first for fragment in whole.fragments]
        if weight >= _PROMISING and len(lengths) > 1:
            whole = _with_unseeded(whole, a, b)
        if (
            max(weight, whole.weight) >= _ENOUGH
            or max(lengths) >= _SURE_RUN
            or sum(lengths) >= _MOST_OF_BOTH * max(len(a.weights), len(b.weights))
        ):
            found.append(whole)
    return found


def is_reworded(matched: int, a_words: int, b_words: int) -> bool:
    return matched < _PLAIN_COPY * max(a_words, b_words)


def _with_unseeded(region: Region, a: Side, b: Side) -> Region:
    """Only a reworded region looks past its edges: those of a plain copy are exact."""
    matched = sum(fragment.a_end - fragment.a_first for fragment in region.fragments)
    past = (
        _PAST_EDGE
        if is_reworded(matched, region.a_end - region.a_first, region.b_end - region.b_first)
        else 0
    )
    ours = range(region.a_first - past, region.a_end + past)
    theirs = range(region.b_first - past, region.b_end + past)
    more = list(unseeded_words(region.fragments, a, b, ours, theirs))
    return _region(region.fragments + more) if more else region


def _region(fragments: list[Fragment]) -> Region:
    a_firsts, a_ends, b_firsts, b_ends, weights = zip(*fragments, strict=True)
    a_first, a_end, b_first, b_end = min(a_firsts), max(a_ends), min(b_firsts), max(b_ends)
    bridged = a_end - a_first + b_end - b_first - 2 * (sum(a_ends) - sum(a_firsts))
    weight = sum(weights) - _BRIDGED_COST * max(0, bridged) / 2
    return Region(a_first, a_end, b_first, b_end, weight, fragments)


def _dense(parts: list[_Part], cost: float, longest: int) -> Iterator[list[_Part]]:
    """Cut along one text, then along the other, until neither has a gap too wide to bridge.

    `side` is the field at which a part starts in the text: 0 for `a`, 2 for `b`.
    """
    waiting: list[tuple[list[_Part], int, bool]] = [(parts, 0, False)] if parts else []
    while waiting:
        group, side, other_side_holds = waiting.pop()
        if len(group) == 1:
            yield group
            continue
        group.sort(key=itemgetter(side))
        cuts: list[int] = _cuts(group, side, cost, longest)
        if not cuts and other_side_holds:
            yield group
            continue
        for first, end in zip([0, *cuts], [*cuts, len(group)], strict=True):
            piece = group[first:end]
            if sum(map(_weight, piece)) >= _PIECE:
                waiting.append((piece, 2 - side, not cuts))


def _cuts(parts: Sequence[tuple[Any, ...]], side: int, cost: float, longest: int) -> list[int]:
    """A gap is bridged if the weight gathered on each side of it pays for it."""
    most = cost * longest
    prices, cuts = [], set[int]()
    carried, reached = 0.0, parts[0][side]
    for index, part in enumerate(parts):
        gap = part[side] - reached
        price = cost * gap if gap > 0 else 0.0
        prices.append(price)
        if price > carried:
            cuts.add(index)
            carried = price
        carried += part[4] - price
        if carried > most:
            carried = most
        if part[side + 1] > reached:
            reached = part[side + 1]
    carried = 0.0
    for index in range(len(parts) - 1, 0, -1):
        carried += parts[index][4]
        if carried > most:
            carried = most
        carried -= prices[index]
        if carried < 0:
            cuts.add(index)
            carried = 0.0
    return sorted(cuts)
