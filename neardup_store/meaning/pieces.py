"""A text as it is stored for comparison by meaning: pieces, each a run of sentences.

An essay is one piece. A longer text is cut into pieces of an essay's length that overlap by half,
so that a part of a book is compared as an essay is.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup_store.meaning.sentences import Span
from neardup_store.text.stems import stems_of
from neardup_store.text.tokens import tokenise

Floats = NDArray[np.float32]
Embed = Callable[[Sequence[str]], Floats]

# Fewer sentences cannot show an order.
FEWEST_SENTENCES = 4
_WHOLE_SENTENCES = 40
_PIECE_SENTENCES = 28

WORD_BITS = 512

_OUTLINE_PARTS = 5
_OUTLINE_DIMENSIONS = 384
OUTLINE_BITS = _OUTLINE_PARTS * _OUTLINE_DIMENSIONS
_PART_WIDTH = 0.15
_TOPIC_REMOVED = 0.8


class Piece(NamedTuple):
    """Each array has a row for each sentence.

    `spans` holds its start and end in the text. `words` is a packed set of `WORD_BITS` bits, with
    one set for each of its content words.
    """

    spans: NDArray[np.int32]
    vectors: NDArray[np.float16]
    words: NDArray[np.uint8]

    @property
    def lengths(self) -> Floats:
        return (self.spans[:, 1] - self.spans[:, 0]).astype(np.float32)

    def overlaps(self, other: "Piece") -> bool:
        """Whether two pieces of one text have a sentence in common."""
        return bool(self.spans[0, 0] < other.spans[-1, 1] and other.spans[0, 0] < self.spans[-1, 1])

    def without(self, left_out: Sequence[Span]) -> "Piece":
        """The sentences of which less than half lies in the spans, which must not overlap."""
        if not left_out:
            return self
        starts, ends = np.array(left_out).T
        inside = np.minimum(self.spans[:, 1:], ends) - np.maximum(self.spans[:, :1], starts)
        kept = 2 * inside.clip(0).sum(axis=1) < self.lengths
        return Piece(self.spans[kept], self.vectors[kept], self.words[kept])


def windows_of(sentences: int) -> list[slice]:
    """The sentences of each piece of a text that has this many."""
    if sentences <= _WHOLE_SENTENCES:
        return [slice(0, sentences)] if sentences >= FEWEST_SENTENCES else []
    last = sentences - _PIECE_SENTENCES
    steps = math.ceil(last / (_PIECE_SENTENCES // 2))
    firsts = (last * step // steps for step in range(steps + 1))
    return [slice(first, first + _PIECE_SENTENCES) for first in firsts]


def pieces_of(
    text: str, sentences: Sequence[Span], windows: Sequence[slice], embed: Embed
) -> list[Piece]:
    """The pieces for consecutive `windows`. A sentence in two of them is embedded once."""
    if not windows:
        return []
    first = windows[0].start
    spans = sentences[first : windows[-1].stop]
    wordings = [text[start:end] for start, end in spans]
    words = np.zeros((len(spans), WORD_BITS), dtype=np.bool_)
    for row, wording in zip(words, wordings, strict=True):
        # The lowest bits of a stem are the same for all content words.
        row[(stems_of(tokenise(wording)).content >> np.uint64(20)) % WORD_BITS] = True
    whole = Piece(
        np.array(spans, dtype=np.int32), embed(wordings).astype(np.float16), np.packbits(words, 1)
    )
    rows = (slice(window.start - first, window.stop - first) for window in windows)
    return [Piece(whole.spans[at], whole.vectors[at], whole.words[at]) for at in rows]


def outline_of(piece: Piece) -> NDArray[np.bool_]:
    """`OUTLINE_BITS` bits that say what each fifth of the piece is about. The search uses them.

    Most of what the fifths have in common is taken out, since that is the topic and the style. By
    its plain mean vector, a rewrite can be nearer to half of the class than to its source.
    """
    lengths = piece.lengths
    places = (lengths.cumsum() - lengths / 2) / lengths.sum()
    middles = (np.arange(_OUTLINE_PARTS)[:, None] + 0.5) / _OUTLINE_PARTS
    weights = lengths * np.exp(-(((places - middles) / _PART_WIDTH) ** 2))
    parts = weights @ piece.vectors / weights.sum(axis=1, keepdims=True)
    parts -= _TOPIC_REMOVED * parts.mean(axis=0)
    signs: NDArray[np.bool_] = parts.take(range(_OUTLINE_DIMENSIONS), axis=1, mode="wrap") > 0
    return signs.ravel()
