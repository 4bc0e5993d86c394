"""Give each matched word of a submission its one explanation, for a page to paint."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple, get_args

import numpy as np

from neardup_store.align.arrays import Mask, Positions, among
from neardup_store.review.findings import Explanation, Mark
from neardup_store.review.papers import RUN_WORDS, Card, Paper
from neardup_store.review.quoting import is_cited
from neardup_store.review.reviewer import Judgement
from neardup_store.text.shingles import distinct
from neardup_store.text.tokens import Hashes

EXPLANATIONS: tuple[Explanation, ...] = get_args(Explanation)
UNMARKED = -1

_STOCK_HOLDERS = 4


class Matched(NamedTuple):
    """The words of a submission that a stored match has in common with the document `card`."""

    card: Card
    words: Mask


def stock_phrases(sample: Sequence[Paper]) -> Hashes:
    """The sorted runs that several of a class hold, or that one of them quotes."""
    every = np.sort(np.concatenate([np.empty(0, np.uint64), *(p.distinct_runs for p in sample)]))
    reach = _STOCK_HOLDERS - 1
    quoted = (
        p.runs[p.quoting.quoted[: len(p.runs)] & p.quoting.quoted[RUN_WORDS - 1 :]] for p in sample
    )
    return distinct(np.concatenate([every[reach:][every[reach:] == every[:-reach]], *quoted]))


def explain_words(judgement: Judgement, stock: Hashes) -> Positions:
    """For each word, the number in `EXPLANATIONS` that it has if it is matched with another's."""
    subject, paper = judgement.subject, judgement.subject.paper
    given = subject.given | paper.words_of_runs(among(paper.runs, stock)) | subject.crowded_words
    for sharing in judgement.sharings:
        given |= sharing.given
    labels = np.full(len(paper), number_of("scattered"), dtype=np.intp)
    labels[given] = number_of("given")
    labels[paper.quoting.quoted] = number_of("quoted")
    labels[paper.quoting.cited] = number_of("quoted_cited")
    labels[paper.quoting.listed] = number_of("bibliography")
    for sharing in judgement.sharings:
        if sharing.source.card.reference and sharing.source.standing == "excluded":
            labels[sharing.matched & ~subject.given] = number_of("set_aside")
    for sharing in reversed(judgement.sharings):
        for first, end, *_ in sharing.stretches:
            label = "unexplained_cited" if is_cited(paper.tokens, first, end) else "unexplained"
            labels[first:end][sharing.unexplained[first:end]] = EXPLANATIONS.index(label)
    return labels


def towards(judgement: Judgement, labels: Positions, other: Card) -> Positions:
    """The labels as they apply to what is matched with `other`."""
    subject = judgement.subject
    standing = subject.standing(other)
    if standing == "other":
        return labels
    label = number_of("own" if standing == "own" else "set_aside")
    return np.where(subject.given, labels, label)


def mark_document(
    judgement: Judgement, labels: Positions, matches: Sequence[Matched]
) -> list[Mark]:
    """`matches` are the strongest first. An unexplained word goes to its strongest source."""
    subject, paper = judgement.subject, judgement.subject.paper
    final, sources = np.full((2, len(paper)), UNMARKED, dtype=np.intp)
    # A store without passages has matches without words, so the aligned ones are added.
    every = [*matches, *(Matched(s.source.card, s.matched) for s in judgement.sharings)]
    every.sort(key=lambda matched: subject.standing(matched.card) == "other")
    for card, words in reversed(every):
        final[words], sources[words] = towards(judgement, labels, card)[words], card.key
    ranks = {key: rank for rank, key in enumerate(judgement.review.sources)}
    unranked = len(ranks)
    for sharing in sorted(
        judgement.sharings, key=lambda s: -ranks.get(s.source.card.key, unranked)
    ):
        words = sharing.unexplained
        final[words], sources[words] = labels[words], sharing.source.card.key
    return marks_of(paper, final, sources)


def marks_of(paper: Paper, labels: Positions, sources: Positions, first: int = 0) -> list[Mark]:
    """One mark for each row of equal labels and sources. They start at the word `first`."""
    changes = (labels[1:] != labels[:-1]) | (sources[1:] != sources[:-1])
    marks = []
    for start, end in pairwise([0, *(changes.nonzero()[0] + 1).tolist(), len(labels)]):
        if start < end and labels[start] != UNMARKED:
            source = None if sources[start] == UNMARKED else sources.item(start)
            span = paper.span(first + start, first + end)
            marks.append(Mark(*span, EXPLANATIONS[labels.item(start)], source))
    return marks


def number_of(explanation: Explanation) -> int:
    return EXPLANATIONS.index(explanation)
