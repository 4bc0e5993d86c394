"""What the document page and the pair page say."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from neardup_store.align.aligner import align
from neardup_store.errors import NotFoundError
from neardup_store.report.audience import Audience, Counterpart, Shown, other_side
from neardup_store.report.common import Common, CommonCache
from neardup_store.report.marking import Layer, Marked, Span, excerpts, mark_up
from neardup_store.report.overview import score_of
from neardup_store.report.wording import Flag
from neardup_store.sketch.scheme import tokens_of
from neardup_store.store.query.report_data import (
    Body,
    Evidence,
    Link,
    Pair,
    ReportData,
    Verdict,
    Work,
    evidence_of,
)

# In characters. A longer text, and any reference, is shown in excerpts.
LONGEST_ALONE = 300_000
LONGEST_BESIDE = 40_000


@dataclass
class DocumentPage:
    """The `unlisted` sources are marked together, under the number after the last listed one."""

    shown: Shown
    overview: str | None
    score: float
    reason: str | None
    flags: list[Flag]
    sources: list[Counterpart]
    unlisted: int
    text: Marked | None = None
    excluded_words: Mapping[str, int] | None = None
    has_common: bool = False


class Side(NamedTuple):
    """A hidden side has no `text`."""

    shown: Shown
    share: float | None
    flags: list[Flag]
    text: Marked | None


class PairPage(NamedTuple):
    left: Side
    right: Side
    source: Counterpart
    overview: str | None
    passages: int
    stale: bool


class Reader:
    """Builds pages from `data`. `works` has both sides of every match that it is given."""

    def __init__(
        self,
        data: ReportData,
        audience: Audience,
        commons: CommonCache,
        works: Mapping[int, Work],
        verdicts: Mapping[Pair, Verdict],
    ) -> None:
        self._data, self._audience, self._commons = data, audience, commons
        self._works, self._verdicts = works, verdicts
        self._common: dict[int, Common] = {}
        self._evidence: dict[Pair, Evidence] = {}

    def prepare(self, works: Sequence[Work], links: Sequence[Link]) -> None:
        """Read in one go what the next pages need, and drop the evidence for earlier ones."""
        self._data.bodies(works)
        self._evidence = self._data.evidence(links)

    def document(self, work: Work, links: Sequence[Link], most_listed: int) -> DocumentPage:
        audience = self._audience
        links = audience.rank(work, links, self._works, self._verdicts)
        listed = links[:most_listed]
        page = DocumentPage(
            shown=audience.show(work),
            overview=audience.addresses.overview(work),
            score=score_of(work, links),
            reason=audience.reason(work),
            flags=audience.flags(work),
            sources=[audience.source(work, link, self._works, self._verdicts) for link in listed],
            unlisted=len(links) - len(listed),
        )
        if (body := self._body(work)) is None:
            return page
        layers = []
        for number, link in enumerate(links, 1):
            if found := self._find(link, align_anew=number <= most_listed):
                layers.append(Layer(min(number, most_listed + 1), *_half(found, link, work.key)))
        common = self._common_spans(work, body)
        page.text = _mark(work, body, layers, common, LONGEST_ALONE, badge_hidden=False)
        page.has_common = bool(common)
        if body.excluded:
            starts, words = tokens_of(body.text, body.scheme).starts, Counter[str]()
            for start, end, reason in body.excluded:
                words[reason] += int(starts.searchsorted(end) - starts.searchsorted(start))
            page.excluded_words = words
        return page

    def pair(self, work: Work, link: Link) -> PairPage:
        audience = self._audience
        source = audience.source(work, link, self._works, self._verdicts)
        found = self._find(link, align_anew=True) or Evidence([], [], [])
        own, _ = _half(found, link, work.key)
        order = sorted(range(len(own)), key=own.__getitem__)

        def side(shown: Shown, share: float | None) -> Side:
            if shown.work is None or (body := self._body(shown.work)) is None:
                return Side(shown, share, [], None)
            spans, runs = _half(found, link, shown.work.key)
            # The runs are those of all passages together, so one layer brings them.
            layers = [
                Layer(number, [spans[index]], runs if number == 1 or runs is None else [])
                for number, index in enumerate(order, 1)
            ]
            common = self._common_spans(shown.work, body)
            text = _mark(shown.work, body, layers, common, LONGEST_BESIDE, badge_hidden=True)
            return Side(shown, share, audience.flags(shown.work), text)

        sides = side(audience.show(work), source.share), side(source.shown, source.their_share)
        return PairPage(*sides, source, audience.addresses.overview(work), len(own), found.stale)

    def _body(self, work: Work) -> Body | None:
        return self._data.bodies([work]).get(work.key)

    def _find(self, link: Link, *, align_anew: bool) -> Evidence | None:
        """A store without passages has kept none, so they are worked out for the page."""
        pair = link.a, link.b
        if pair not in self._evidence and align_anew and not self._data.scheme.passages:
            a, b = (self._body(self._works[key]) for key in pair)
            if a and b:
                self._evidence[pair] = evidence_of(align(a.scored, b.scored))
        return self._evidence.get(pair)

    def _common_spans(self, work: Work, body: Body) -> list[Span]:
        if work.collection_key not in self._common:
            if (home := self._data.collection(work.collection_key)) is None:
                return []
            self._common[work.collection_key] = self._commons.of(self._data, home)
        return self._common[work.collection_key].spans(body.scored)


def read_one(
    data: ReportData, audience: Audience, commons: CommonCache, key: int, other: int | None = None
) -> tuple[Reader, Work, list[Link]]:
    """A reader for one document with all its matches, or only the one with `other`."""
    work = data.works([key]).get(key)
    if work is None or not audience.may_see(work):
        raise NotFoundError("there is no such document; it may have been replaced or deleted")
    links = [link for link in data.links([key]) if other in (None, other_side(link, key))]
    works = {key: work} | data.works(other_side(link, key) for link in links)
    links = [link for link in links if other_side(link, key) in works]
    if other is not None and not links:
        raise NotFoundError("there is no such match; the scores may have changed since")
    reader = Reader(data, audience, commons, works, data.verdicts([key]))
    reader.prepare([work], links)
    return reader, work, links


def _half(found: Evidence, link: Link, key: int) -> tuple[list[Span], Sequence[Span] | None]:
    """One side's passages and runs. Stale runs count words that may no longer be scored."""
    at, runs = (0, found.a_runs) if link.a == key else (2, found.b_runs)
    spans = list(zip(found.passages[at::4], found.passages[at + 1 :: 4], strict=True))
    return spans, None if found.stale else runs


def _mark(
    work: Work,
    body: Body,
    layers: Sequence[Layer],
    common: Sequence[Span],
    longest: int,
    *,
    badge_hidden: bool,
) -> Marked:
    windows = None
    if work.reference or len(body.text) > longest:
        windows = excerpts(body.text, [span for k in layers for span in k.passages], longest)
    options = {"excluded": body.excluded, "common": common}
    return mark_up(body.scored, layers, **options, windows=windows, badge_hidden=badge_hidden)
