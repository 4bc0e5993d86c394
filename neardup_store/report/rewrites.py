"""What the pages show of a rewrite: its corresponding sentences."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from neardup_store.report.marking import Span, page_of
from neardup_store.store.query.report_data import Body


class Wording(NamedTuple):
    """One or two sentences. `after_gap` means that the words before them correspond to nothing."""

    text: str
    page: str | None
    after_gap: bool


class Sentences(NamedTuple):
    """One side of a rewrite. Its `wordings` hold `words` of the text's `all_words`."""

    wordings: list[Wording]
    words: int
    all_words: int


class Rewrite(NamedTuple):
    """The two sides' wordings go in step. A hidden side is None."""

    left: Sentences
    right: Sentences | None


def describe_rewrite(
    bodies: Sequence[Body | None], spans: Sequence[Sequence[Span]]
) -> Rewrite | None:
    """Each argument has the left side and then the right. None if the pair is no rewrite."""
    left, right = (
        _sentences(body, own) if body and own else None
        for body, own in zip(bodies, spans, strict=True)
    )
    return Rewrite(left, right) if left else None


def _sentences(body: Body, spans: Sequence[Span]) -> Sentences:
    words = sum(body.words_between(*span) for span in spans)
    return Sentences(list(_wordings(body, spans)), words, body.words_between(0, len(body.text)))


def _wordings(body: Body, spans: Sequence[Span]) -> Iterator[Wording]:
    reached = 0
    for start, end in spans:
        after_gap = body.words_between(reached, start) != 0
        yield Wording(body.flowed[start:end], page_of(body.pages, start), after_gap)
        reached = end
