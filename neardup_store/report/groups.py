"""Groups of documents that are tied by unexplained text, and where to draw each."""

import heapq
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

WIDTH = 340
MOST_DRAWN = 40
_MOST_LINES = 120
_MOST_UPRIGHT = 6


class Tie(NamedTuple):
    """`strength` counts the unexplained words that the two share. A rewrite may have none."""

    strength: int
    a: int
    b: int


class Node(NamedTuple):
    """Its label stands at (`x` + `dx`, `y` + `dy`), turned by `angle` degrees about the node."""

    key: int
    x: float
    y: float
    dx: float
    dy: float
    anchor: str
    angle: float = 0


class Group(NamedTuple):
    """Of a large group's `members`, only the first are `nodes`, and the strongest ties `lines`."""

    members: list[int]
    strongest: int
    nodes: dict[int, Node]
    lines: list[Tie]
    height: int
    upright: bool


def find_groups(ties: Iterable[Tie]) -> list[Group]:
    """The connected sets, the one with the strongest tie first."""
    ties_of: dict[int, list[Tie]] = defaultdict(list)
    for tie in sorted(ties, key=lambda tie: (-tie.strength, tie.a, tie.b)):
        ties_of[tie.b].append(tie)
        ties_of[tie.a].append(tie)
    groups, seen = [], set[int]()
    for first in ties_of:
        if first not in seen:
            seen.update(members := _strongest_first(first, ties_of))
            groups.append(_draw(members, ties_of))
    return groups


def _strongest_first(first: int, ties_of: Mapping[int, list[Tie]]) -> list[int]:
    """All that `first` is connected to, each reached by the strongest tie that is left."""
    members: dict[int, None] = {}
    waiting = [(0, first)]
    while waiting:
        if (key := heapq.heappop(waiting)[1]) not in members:
            members[key] = None
            for tie in ties_of[key]:
                if (other := tie.a + tie.b - key) not in members:
                    heapq.heappush(waiting, (-tie.strength, other))
    return list(members)


def _draw(members: list[int], ties_of: Mapping[int, list[Tie]]) -> Group:
    drawn = members[:MOST_DRAWN]
    upright = len(drawn) <= _MOST_UPRIGHT
    height = 64 if len(drawn) == 2 else 190 if upright else WIDTH
    place = _upright if upright else _radial
    nodes = {key: place(key, n / len(drawn), height) for n, key in enumerate(drawn)}
    # Each node's strongest tie before any node's second, so that none is left without a line.
    inside = [[tie for tie in ties_of[key] if tie.a in nodes and tie.b in nodes] for key in drawn]
    by_rank = sorted((rank, tie) for own in inside for rank, tie in enumerate(own))
    lines = list(dict.fromkeys(tie for _, tie in by_rank))[:_MOST_LINES]
    return Group(members, ties_of[members[0]][0].strength, nodes, lines, height, upright)


def _upright(key: int, turn: float, height: int) -> Node:
    """On an ellipse, with the label above or below."""
    if height < 100:
        return Node(key, WIDTH * (0.25 + turn), 22, 0, 28, "middle")
    angle = math.tau * (turn - 0.25)
    x, y = WIDTH / 2 + 115 * math.cos(angle), height / 2 + 58 * math.sin(angle)
    return Node(key, round(x, 1), round(y, 1), 0, -15 if y < height / 2 else 25, "middle")


def _radial(key: int, turn: float, height: int) -> Node:
    """On a circle, with the label pointing outwards."""
    x, y = WIDTH / 2 + 85 * math.cos(math.tau * turn), height / 2 + 85 * math.sin(math.tau * turn)
    side = -1 if 0.25 < turn < 0.75 else 1
    angle = round(360 * turn - 90 * (1 - side), 1)
    return Node(key, round(x, 1), round(y, 1), 9 * side, 3, "start" if side > 0 else "end", angle)
