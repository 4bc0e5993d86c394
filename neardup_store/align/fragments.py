"""From the seeds that two texts share to fragments: runs of words with equal stems."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from neardup_store.align.arrays import Mask, Positions, group_bounds
from neardup_store.align.profile import CELL_WORDS, Profile

# A seed that both texts repeat more often is tried at one place each, which keeps the work linear.
_REPEATS_CROSSED = 3
# A link counts where this many lie in the three by three cells around it.
_SUPPORT = 5
_AROUND = np.arange(-6, 7)
# A run that goes on past that is followed this much further, and so meets the next on its diagonal.
_FURTHER = np.arange(1, 65)
_AT_ONCE = 50_000  # bounds the memory that two books take
_LIGHTEST = 0.5  # more than a stop word alone
# Words that are matched already are matched again only by a run this long: a second copy.
_SECOND_COPY = 16

_HALF = 32
_LOWER = (1 << _HALF) - 1
_NEIGHBOURS = np.array([[(row << _HALF) + edge] for edge in (-1, 2) for row in (-1, 0, 1)])


class Fragment(NamedTuple):
    """Word positions in both texts, ends exclusive."""

    a_first: int
    a_end: int
    b_first: int
    b_end: int
    weight: float


def fragments(a: Profile, b: Profile) -> list[list[Fragment]]:
    """For each pair of texts. No word is in two fragments, short of a second copy.

    Fastest with the shorter text as `a`.
    """
    if not len(a.keys) or not len(b.keys):
        return [[] for _ in a.sides]
    i, j = _links(a, b)
    lengths = np.array([len(side.weights) for side in a.sides])
    needed = np.minimum(_SUPPORT, lengths // 4)[a.starts.searchsorted(i, "right") - 1]
    kept = _support(i, j) >= needed
    if not kept.any():
        return [[] for _ in a.sides]
    i, j, length = _runs(a, b, i[kept], j[kept])
    weight = a.weight_through[i + length - 1] - a.weight_through[i - 1]
    weight = np.minimum(weight, b.weight_through[j + length - 1] - b.weight_through[j - 1])
    number = a.starts.searchsorted(i, "right") - 1
    order = np.lexsort((-weight, number))
    order = order[weight[order] >= _LIGHTEST]
    columns = (i - a.starts[number], j - b.starts[number], length, weight)
    runs = list(zip(*(column[order].tolist() for column in columns), strict=True))
    bounds = pairwise(number[order].searchsorted(np.arange(len(lengths) + 1)).tolist())
    return [
        list(_without_overlap(runs[first:end], len(ours.weights), len(theirs.weights)))
        for (first, end), ours, theirs in zip(bounds, a.sides, b.sides, strict=True)
    ]


def _links(a: Profile, b: Profile) -> tuple[Positions, Positions]:
    """The distinct pairs of words that a shared seed ties, diagonal by diagonal."""
    in_b = b.keys.searchsorted(a.keys)
    in_a = (b.keys.take(in_b, mode="clip") == a.keys).nonzero()[0]
    blocks = (in_a[first : first + _AT_ONCE] for first in range(0, len(in_a) or 1, _AT_ONCE))
    return _unpack(_union([_tied(a, b, block, in_b[block]) for block in blocks]))


def _tied(a: Profile, b: Profile, in_a: Positions, in_b: Positions) -> Positions:
    """The packed links of the keys that stand at `in_a` and `in_b`."""
    a_first, b_first = a.bounds[in_a], b.bounds[in_b]
    a_count, b_count = a.bounds[in_a + 1] - a_first, b.bounds[in_b + 1] - b_first
    crossed = np.minimum(a_count, b_count) <= _REPEATS_CROSSED
    tries = np.where(crossed, a_count * b_count, np.maximum(a_count, b_count))
    key = np.arange(len(tries)).repeat(tries)
    turn = np.arange(len(key)) - (tries.cumsum() - tries)[key]
    rounds, a_turn = np.divmod(turn, a_count[key])
    b_turn = np.where(crossed[key], rounds, turn % b_count[key])
    i = a.words.take(a.places[a_first[key] + a_turn], axis=1).ravel()
    j = b.words.take(b.places[b_first[key] + b_turn], axis=1).ravel()
    return _distinct(_pack(i, j))


def _support(i: Positions, j: Positions) -> Positions:
    cells = (i // CELL_WORDS << _HALF) + j // CELL_WORDS
    ordered = np.sort(cells)
    counts = [cells[:0]]
    for first in range(0, len(cells), _AT_ONCE):
        before = ordered.searchsorted(cells[first : first + _AT_ONCE] + _NEIGHBOURS)
        counts.append((before[3:] - before[:3]).sum(axis=0))
    return np.concatenate(counts)


def _runs(
    a: Profile, b: Profile, i: Positions, j: Positions
) -> tuple[Positions, Positions, Positions]:
    """(i, j, length) of the runs of equal stems on the diagonal of each link, and near it."""
    # Of the links in eight words of a diagonal, the outer two reach all that the others do.
    bounds = group_bounds(_pack(i, j) >> 3)
    outer = np.zeros(len(i), dtype=np.bool_)
    outer[bounds[:-1]] = outer[bounds[1:] - 1] = True
    i, j = i[outer], j[outer]
    found = []
    for first in range(0, len(i), _AT_ONCE):
        ours, theirs = (side[first : first + _AT_ONCE, None] for side in (i, j))
        stems = a.stems[ours + _AROUND]
        equal = (stems == b.stems[theirs + _AROUND]) & (stems != 0)
        found.append(_distinct((_pack(ours, theirs) + _AROUND)[equal]))
    points = _union(found)
    firsts, lasts = _ends(points)
    if further := [*_followed(a, b, firsts, -1), *_followed(a, b, lasts, 1)]:
        firsts, lasts = _ends(_union([points, *further]))
    return *_unpack(firsts), lasts - firsts + 1


def _ends(points: Positions) -> tuple[Positions, Positions]:
    bounds = group_bounds(points - np.arange(len(points)))
    return points[bounds[:-1]], points[bounds[1:] - 1]


def _followed(a: Profile, b: Profile, ends: Positions, step: int) -> Iterator[Positions]:
    """The points by which runs go on from `ends`, where no seed was tried on their diagonal."""
    ends = ends[_equal(a, b, ends + step)]
    block = _AT_ONCE // len(_FURTHER)
    for first in range(0, len(ends), block):
        points = ends[first : first + block, None] + step * _FURTHER
        yield points[np.logical_and.accumulate(_equal(a, b, points), axis=1)]


def _equal(a: Profile, b: Profile, points: Positions) -> Mask:
    i, j = _unpack(points)
    stems = a.stems.take(i, mode="clip")
    equal: Mask = (stems == b.stems.take(j, mode="clip")) & (stems != 0)
    return equal


def _pack(i: Positions, j: Positions) -> Positions:
    """One number, which grows by one with each step along a diagonal."""
    return (j - i << _HALF) + i


def _unpack(points: Positions) -> tuple[Positions, Positions]:
    i = points & _LOWER
    return i, (points >> _HALF) + i


def _distinct(points: Positions) -> Positions:
    points.sort()
    return points[group_bounds(points)[:-1]]


def _union(blocks: list[Positions]) -> Positions:
    return blocks[0] if len(blocks) == 1 else _distinct(np.concatenate(blocks))


def _without_overlap(
    runs: Iterable[tuple[int, int, int, float]], a_length: int, b_length: int
) -> Iterator[Fragment]:
    """Earlier runs take their words first, and later ones keep what is left."""
    a_used, b_used = bytearray(a_length), bytearray(b_length)
    for i, j, length, weight in runs:
        ours, theirs = a_used[i : i + length], b_used[j : j + length]
        if (1 not in ours and 1 not in theirs) or (
            length >= _SECOND_COPY and max(ours.count(0), theirs.count(0)) >= _SECOND_COPY
        ):
            a_used[i : i + length] = b_used[j : j + length] = b"\1" * length
            yield Fragment(i, i + length, j, j + length, weight)
        elif 0 in ours and 0 in theirs:
            taken = (int.from_bytes(ours) | int.from_bytes(theirs)).to_bytes(length) + b"\1"
            end = 0
            while (first := taken.find(0, end)) >= 0:
                end = taken.find(1, first)
                if (count := end - first) > 1:
                    a_used[i + first : i + end] = b_used[j + first : j + end] = b"\1" * count
                    share = weight * count / length
                    yield Fragment(i + first, i + end, j + first, j + end, share)
