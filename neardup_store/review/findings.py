"""What review finds. Offsets count code points of the stored text, with the end exclusive."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

# Raise this with every change of the judgement. `neardup migrate` then reviews everything again.
JUDGEMENT_VERSION = 1

Attention = Literal["high", "look", "none"]
Answer = Literal["given", "copied"]
# `scattered` words have no explanation either, but they form no stretch that is long enough to
# count. `changed` words are not matched: they stand inside a stretch that was reworded.
Explanation = Literal[
    "given",
    "quoted_cited",
    "quoted",
    "bibliography",
    "own",
    "set_aside",
    "unexplained",
    "unexplained_cited",
    "scattered",
    "changed",
]

ATTENTIONS: tuple[Attention, ...] = ("none", "look", "high")


class Mark(NamedTuple):
    """Words in a row that have one explanation. `source` is the key of a document with them."""

    start: int
    end: int
    explanation: Explanation
    source: int | None = None


@dataclass(frozen=True)
class Review:
    """The judgement of one submission. Its `reason` names no document and no collection.

    `sources` has the unexplained words shared with each document, by its key and the most first.
    `own` has the keys of the author's other work that it repeats.
    """

    attention: Attention
    unexplained_words: int
    unexplained_share: float
    reason: str
    own_words: int = 0
    sources: Mapping[int, int] = field(default_factory=dict)
    own: Sequence[int] = ()

    @property
    def source(self) -> int | None:
        return next(iter(self.sources), None)

    @property
    def urgency(self) -> tuple[int, int]:
        """The greater, the sooner a teacher should look."""
        return ATTENTIONS.index(self.attention), self.unexplained_words


class Side(NamedTuple):
    start: int
    end: int
    marks: list[Mark]


class PairedStretch(NamedTuple):
    """Connected wording that two texts share, as it stands in each."""

    own: Side
    other: Side


class Question(NamedTuple):
    """A paragraph that `holders` of `among` submissions hold, and that may have been given to them.

    Review goes by `presumed` until there is an `answer`.
    """

    key: str
    text: str
    holders: int
    among: int
    presumed: Answer
    answer: Answer | None


class ClassNotes(NamedTuple):
    """In a class that is `too_small`, little can be inferred about what was given to it."""

    submissions: int
    too_small: bool
    questions: list[Question]
