"""What the document page and the pair page say."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from neardup_store.errors import NotFoundError
from neardup_store.report.audience import Audience, Counterpart, Shown, is_dismissed, other_side
from neardup_store.report.history import History, Thread, load_histories
from neardup_store.report.marking import (
    Marked,
    Numbered,
    Span,
    excerpts,
    mark_up,
    page_of,
    without_overlaps,
)
from neardup_store.report.overview import score_of
from neardup_store.report.rewrites import Rewrite, describe_rewrite
from neardup_store.report.wording import EXPLANATIONS, Flag
from neardup_store.review.findings import Mark, PairedStretch, Review
from neardup_store.store.query.precedence import First
from neardup_store.store.query.report_data import (
    Body,
    Link,
    Pair,
    ReportData,
    TrialData,
    Verdict,
    Work,
)

# In characters. A longer text, and any reference, is shown in excerpts.
LONGEST_ALONE = 300_000
LONGEST_BESIDE = 40_000
_LONGEST_GAP_IN_A_PASSAGE = 120

_NO_MATCH = "there is no such match; the scores may have changed since"
UNEXPLAINED = ("unexplained", "unexplained_cited")


@dataclass
class DocumentPage:
    """`words` counts the matched words by explanation, and `excluded_words` the unscored ones.

    `pages` lists, by the key of a source, the pages on which its unexplained words stand.
    `sentences` counts, by the key of a rewrite's other side, the pairs of sentences.
    `later_share` is the share that matches only text which came later. A student is told of it.
    """

    shown: Shown
    overview: str | None
    review: Review | None
    score: float
    reason: str | None
    flags: list[Flag]
    sources: list[Counterpart]
    unlisted: int
    text: Marked | None = None
    words: Mapping[str, int] = field(default_factory=dict)
    excluded_words: Mapping[str, int] = field(default_factory=dict)
    pages: Mapping[int, list[str]] = field(default_factory=dict)
    sentences: Mapping[int, int] = field(default_factory=dict)
    history: History = field(default_factory=History)
    later_share: float = 0
    is_later_sure: bool = True


class Side(NamedTuple):
    """A hidden side has only `shown` and `share`. `words` are those shared, by explanation."""

    shown: Shown
    share: float | None
    flags: Sequence[Flag] = ()
    text: Marked | None = None
    review: Review | None = None
    words: Mapping[str, int] = {}


class Place(NamedTuple):
    start: int
    end: int
    page: str | None
    marks: Sequence[Mark] = ()


class Passage(NamedTuple):
    """`words`, their `counts` by explanation and the commonest `explanation` are the left side's.

    A hidden side has no place.
    """

    number: int
    words: int
    explanation: str
    left: Place
    right: Place | None
    counts: Mapping[str, int]


class PairPage(NamedTuple):
    """`excluded` says for whom the right side is set aside: `submission`, `class` or both.

    `firsts` says what either side had first. Of a hidden right side, a student is told no more than
    that it `came_later`.
    """

    left: Side
    right: Side
    source: Counterpart
    overview: str | None
    passages: list[Passage]
    excluded: set[str]
    rewrite: Rewrite | None
    history: Sequence[Thread] = ()
    firsts: tuple[First | None, First | None] = (None, None)
    came_later: bool = False


class Reader:
    """Builds pages from `data`. `works` has both sides of every match that it is given."""

    def __init__(
        self,
        data: ReportData,
        audience: Audience,
        works: Mapping[int, Work],
        reviews: Mapping[int, Review],
        verdicts: Mapping[Pair, Verdict],
        histories: Mapping[int, History],
    ) -> None:
        self._data, self._audience, self._histories = data, audience, histories
        self._works, self._reviews, self._verdicts = works, reviews, verdicts

    def document(self, work: Work, links: Sequence[Link], most_listed: int) -> DocumentPage:
        audience, sources = self._audience, self._counterparts(work, links, most_listed)
        sources.sort(key=lambda source: source.is_rewrite and not source.unexplained)
        sentences = self._data.sentences(work.key, links)
        page = DocumentPage(
            shown=audience.show(work),
            overview=audience.addresses.overview(work),
            review=audience.review(self._reviews.get(work.key)),
            score=score_of(work, links),
            reason=audience.reason(work),
            flags=audience.flags(work),
            sources=sources,
            unlisted=len(links) - len(sources),
            sentences={s.key: len(sentences[s.key][0]) for s in sources if s.is_rewrite},
            history=self._histories.get(work.key, History()),
        )
        if (body := self._body(work)) is None:
            return page
        if work.reference:  # it is not reviewed, so its marks mirror those of its readers
            pairs = (self._data.explainer.pair(source.key, work.key) for source in sources)
            marks = sorted(mark for pair in pairs for s in pair for mark in s.other.marks)
        else:
            marks = self._data.explainer.marks(work.key)
        numbers = {source.key: number for number, source in enumerate(sources, 1)}
        passages = list(_unexplained_passages(marks, numbers))
        standing = (s.key for s in sources if s.is_rewrite and not is_dismissed(s.verdict))
        rewritten = [span for key in standing for span in sentences[key][0]]
        joined = join_explained(marks, body.text)
        page.text = _mark(work, body, joined, passages, rewritten, LONGEST_ALONE)
        page.words = {} if work.reference else _count(body, marks)
        if audience.student is not None and links:
            matched = self._data.precedence(work, links, self._works).matched_words()
            page.later_share = matched.seemingly_later_share
            page.is_later_sure = matched.later_share == matched.seemingly_later_share
        page.excluded_words = _count(body, body.excluded)
        for key, number in numbers.items():
            found = (page_of(body.pages, p.start) for p in passages if p.number == number)
            page.pages = {**page.pages, key: list(dict.fromkeys(filter(None, found)))}
        return page

    def pair(self, work: Work, link: Link) -> PairPage:
        audience, explainer = self._audience, self._data.explainer
        (source,) = self._counterparts(work, [link], 1)
        if source.is_masked:
            raise NotFoundError(_NO_MATCH)
        stretches = explainer.pair(work.key, source.key)
        numbered = list(enumerate(filter(_is_notable, stretches), 1))
        bodies = [shown and self._body(shown) for shown in (work, source.shown.work)]
        spans = self._data.sentences(work.key, [link]).get(source.key, ([], []))

        def side(at: int, shown: Shown, share: float | None) -> Side:
            if shown.work is None or (body := bodies[at]) is None:
                return Side(shown, share)
            marks = sorted(mark for stretch in stretches for mark in stretch[at].marks)
            passages = [Numbered(*stretch[at][:2], number) for number, stretch in numbered]
            if at and not (shown.work.reference or audience.caption(shown.work).whole):
                windows = without_overlaps([*(s.other[:2] for s in stretches), *spans[at]])
                text = mark_up(
                    body.flowed,
                    marks,
                    passages,
                    rewritten=spans[at],
                    windows=windows,
                    badge_once=True,
                )
                return Side(shown, share, text=text, words=_count(body, marks))
            text = _mark(
                shown.work, body, marks, passages, spans[at], LONGEST_BESIDE, badge_once=True
            )
            review = audience.review(self._reviews.get(shown.work.key))
            return Side(shown, share, audience.flags(shown.work), text, review, _count(body, marks))

        passages = []
        for number, stretch in numbered:
            left, right = (
                Place(start, end, page_of(body.pages, start), marks) if body else None
                for body, (start, end, marks) in zip(bodies, stretch, strict=True)
            )
            if left and bodies[0] and (words := _count(bodies[0], stretch.own.marks)):
                mostly = max(words, key=words.__getitem__)
                passages.append(Passage(number, sum(words.values()), mostly, left, right, words))
        excluded = {
            "submission" if document else "class"
            for key, document in explainer.excluded_sources(work.collection_key)
            if key == source.key and document in (None, work.key)
        }
        sides = (
            side(0, audience.show(work), source.share),
            side(1, source.shown, source.their_share),
        )
        overview, rewrite = audience.addresses.overview(work), describe_rewrite(bodies, spans)
        history = self._histories.get(work.key, History()).about(source.key)
        page = PairPage(*sides, source, overview, passages, excluded, rewrite, history)
        other = self._works[source.key]
        if work.reference or other.reference or isinstance(self._data, TrialData):
            return page
        own, theirs = self._data.precedence(work, [link], self._works).order(other.key)
        if source.shown.work:
            return page._replace(firsts=(own, theirs))
        is_later = own is not None and own.is_sure and theirs is None and bool(other.dated)
        return page._replace(came_later=is_later and audience.student is not None)

    def _counterparts(self, work: Work, links: Sequence[Link], limit: int) -> list[Counterpart]:
        review = self._reviews.get(work.key)
        return self._audience.counterparts(work, review, links, self._works, self._verdicts, limit)

    def _body(self, work: Work) -> Body | None:
        return self._data.bodies([work]).get(work.key)


def read_one(
    data: ReportData, audience: Audience, key: int, other: int | None = None
) -> tuple[Reader, Work, list[Link]]:
    """A reader for one document with all its matches, or only the one with `other`."""
    work = data.works([key]).get(key)
    if work is None or not audience.may_see(work):
        raise NotFoundError("there is no such document; it may have been replaced or deleted")
    links = [link for link in data.links([key]) if other in (None, other_side(link, key))]
    works = {key: work} | data.works(other_side(link, key) for link in links)
    links = [link for link in links if other_side(link, key) in works]
    if other is not None and not links:
        raise NotFoundError(_NO_MATCH)
    reviews = data.explainer.reviews([key] if other is None else [key, other])
    histories = load_histories(data, audience, [key])
    return Reader(data, audience, works, reviews, data.verdicts([key]), histories), work, links


def _is_notable(stretch: PairedStretch) -> bool:
    """What was given to both, and a phrase in passing, get no number."""
    marks = (*stretch.own.marks, *stretch.other.marks)
    return any(mark.explanation not in ("given", "scattered", "changed") for mark in marks)


def _unexplained_passages(marks: Iterable[Mark], numbers: Mapping[int, int]) -> Iterator[Numbered]:
    """Unexplained marks with one source that stand close together, under that source's number."""
    passage = None
    for start, end, explanation, source in marks:
        if explanation in UNEXPLAINED and source is not None and source in numbers:
            is_near = passage and start - passage.end <= _LONGEST_GAP_IN_A_PASSAGE
            if passage and is_near and passage.number == numbers[source]:
                start = passage.start
            elif passage:
                yield passage
            passage = Numbered(start, end, numbers[source])
    if passage:
        yield passage


def join_explained(marks: Iterable[Mark], text: str) -> list[Mark]:
    """Explained words look alike whichever document has them, so neighbours become one mark."""
    joined: list[Mark] = []
    for mark in marks:
        last = joined[-1] if joined and mark.explanation not in UNEXPLAINED else None
        is_alike = last is not None and last.explanation == mark.explanation
        if last and is_alike and not any(map(str.isalnum, text[last.end : mark.start])):
            joined[-1] = last._replace(end=max(last.end, mark.end))
        else:
            joined.append(mark)
    return joined


def _count(body: Body, spans: Iterable[Sequence[Any]]) -> dict[str, int]:
    """The words in spans of (start, end, label), by label. Changed words are not shared ones."""
    counts = Counter[str]()
    for start, end, label, *_ in spans:
        counts[label] += body.words_between(start, end)
    del counts["changed"]
    return {label: counts[label] for label in (*EXPLANATIONS, *counts) if counts[label]}


def _mark(
    work: Work,
    body: Body,
    marks: Sequence[Mark],
    passages: Sequence[Numbered],
    rewritten: Sequence[Span],
    longest: int,
    *,
    badge_once: bool = False,
) -> Marked:
    windows = None
    if work.reference or len(body.text) > longest:
        shared = [mark[:2] for mark in marks if mark.explanation != "scattered"]
        notable = [passage[:2] for passage in passages] or shared
        windows = excerpts(body.text, [*notable, *rewritten], longest)
    return mark_up(
        body.flowed,
        marks,
        passages,
        excluded=body.excluded,
        rewritten=rewritten,
        pages=body.pages,
        windows=windows,
        badge_once=badge_once,
    )
