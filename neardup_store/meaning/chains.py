"""Finds the best chain of corresponding sentences between one text and each of many others.

A chain keeps the order of both texts and may begin and end anywhere, as in the alignment of Smith
and Waterman. Each link pairs one sentence with one, two with one, or one with two. The chain's
score is the sum of its links' gains, less a cost for each sentence that it skips.
"""

from typing import NamedTuple

import numpy as np

from neardup_store.meaning.pieces import Floats

_SKIP_COST = np.float32(0.8)
_ROUNDING = 1e-4


class Gains(NamedTuple):
    """What each link is worth, by [own sentence, other text, its sentence].

    A link of two sentences stands under the later of the two. `joined` has two own sentences, and
    `divided` two of the other text.
    """

    single: Floats
    joined: Floats
    divided: Floats

    def only(self, text: int) -> "Gains":
        return Gains(*(gains[:, text : text + 1] for gains in self))

    def backwards(self) -> "Gains":
        """The gains if the own sentences stood in the opposite order."""
        return Gains(self.single[::-1], np.roll(self.joined[::-1], 1, axis=0), self.divided[::-1])


class Link(NamedTuple):
    """The numbers of the sentences on each side."""

    own: range
    other: range
    gain: float


def best_scores(gains: Gains) -> Floats:
    """The score of the best chain with each of the other texts."""
    scores: Floats = _table(gains).max(axis=(0, 2))
    return scores


def best_chain(gains: Gains) -> list[Link]:
    """The links of the best chain with the first of the other texts, in order."""
    table = _table(gains)[:, 0]
    own, other = np.argwhere(table > table.max() - _ROUNDING)[0].tolist()
    links = []
    while own and other and table[own, other] > _ROUNDING:
        single, joined, divided = (kind[own - 1, 0, other - 1] for kind in gains)
        moves = [(1, 1, single), (2, 1, joined), (1, 2, divided)]
        moves += [(1, 0, -_SKIP_COST), (0, 1, -_SKIP_COST)]
        # Of moves that are equally good, the first takes in no sentence without need.
        up, left, gain = next(
            (up, left, gain)
            for up, left, gain in moves
            if up <= own
            and left <= other
            and table[own - up, other - left] + gain > table[own, other] - _ROUNDING
        )
        if up and left:
            links.append(Link(range(own - up, own), range(other - left, other), float(gain)))
        own, other = own - up, other - left
    return links[::-1]


def _table(gains: Gains) -> Floats:
    """The score of the best chain that ends after each pair of sentences."""
    sentences, texts, longest = gains.single.shape
    table = np.zeros((sentences + 1, texts, longest + 1), dtype=np.float32)
    skipped = np.arange(longest + 1, dtype=np.float32) * _SKIP_COST
    for own in range(sentences):
        row = np.maximum(table[own] - _SKIP_COST, 0)
        np.maximum(row[:, 1:], table[own, :, :-1] + gains.single[own], out=row[:, 1:])
        np.maximum(row[:, 2:], table[own, :, :-2] + gains.divided[own, :, 1:], out=row[:, 2:])
        if own:
            np.maximum(row[:, 1:], table[own - 1, :, :-1] + gains.joined[own], out=row[:, 1:])
        table[own + 1] = np.maximum.accumulate(row + skipped, axis=1) - skipped
    return table
