"""What the evidence for a hearing says about one submission.

It is read by people who hold no key, so it has no more of anybody else than the teacher chose: of
another text only the shared passages, and of the sources that were not chosen only their number.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import asdict, dataclass, replace
from importlib.metadata import version
from typing import NamedTuple

from neardup_store.errors import NotFoundError
from neardup_store.report.audience import Audience, Counterpart, other_side
from neardup_store.report.marking import Marked, mark_up, page_of
from neardup_store.report.reading import (
    UNEXPLAINED,
    DocumentPage,
    PairPage,
    Passage,
    Place,
    join_explained,
    read_one,
)
from neardup_store.review.findings import JUDGEMENT_VERSION
from neardup_store.store.query.report_data import Body, CollectionRow, ReportData, Work

_SOURCES_OFFERED = 50
_SOURCES_AT_FIRST = 20
_EXAMPLES = 5
_FEWEST_EXAMPLE_WORDS = 5


@dataclass(frozen=True)
class Contents:
    """What the teacher has ticked. Without `sources`, those that are at issue."""

    sources: Collection[int] | None = None
    notes: bool = False
    own_text: bool = False
    other_texts: bool = False


class Twins(NamedTuple):
    """A passage as it stands in each text. A hidden source has no `right`."""

    passage: Passage
    left: Marked
    right: Marked | None


class Exhibit(NamedTuple):
    pair: PairPage
    passages: list[Twins]


class Example(NamedTuple):
    words: int
    page: str | None
    text: str


class LeftOut(NamedTuple):
    """Words that do not count, for one reason. `examples` are the longest stretches of them."""

    reason: str
    words: int
    examples: list[Example]


class Evidence(NamedTuple):
    """`omitted` counts the matches that are not among the `exhibits`."""

    document: DocumentPage
    contents: Contents
    exhibits: list[Exhibit]
    omitted: int
    left_out: list[LeftOut]
    settings: CollectionRow
    templates: list[str]
    scheme: dict[str, object]
    version: str

    @property
    def chosen(self) -> set[int]:
        return {exhibit.pair.source.key for exhibit in self.exhibits}


def gather(data: ReportData, audience: Audience, key: int, contents: Contents) -> Evidence:
    reader, work, links = read_one(data, replace(audience, is_logged_in=contents.notes), key)
    settings = data.collection(work.collection_key)
    if work.reference or settings is None:
        raise NotFoundError("evidence is about a submission, and this is a reference text")
    document = reader.document(work, links, len(links))
    document.sources = [source for source in document.sources if not source.is_masked]
    if contents.sources is None:
        chosen = list(filter(_is_at_issue, document.sources))[:_SOURCES_AT_FIRST]
    else:
        chosen = [source for source in document.sources if source.key in contents.sources]
    keys = {source.key for source in chosen}
    offered = [s for n, s in enumerate(document.sources) if n < _SOURCES_OFFERED or s.key in keys]
    by_source = {other_side(link, key): link for link in links}
    return Evidence(
        document=replace(document, sources=offered),
        contents=contents,
        exhibits=[_exhibit(data, work, reader.pair(work, by_source[s.key])) for s in chosen],
        omitted=len(links) - len(chosen),
        left_out=list(_left_out(data, work, document)),
        settings=settings,
        templates=data.template_names(settings),
        scheme=asdict(data.scheme),
        version=f"{version('neardup-store')}, with version {JUDGEMENT_VERSION} of its review",
    )


def _is_at_issue(source: Counterpart) -> bool:
    if source.verdict:
        return source.verdict.verdict == "confirmed"
    return source.unexplained > 0 or source.is_rewrite


def _exhibit(data: ReportData, work: Work, pair: PairPage) -> Exhibit:
    other = pair.right.shown.work
    bodies = data.bodies([work, other] if other else [work])
    passages = []
    for passage in pair.passages:
        right = _cut_out(bodies[other.key], passage.right) if other and passage.right else None
        passages.append(Twins(passage, _cut_out(bodies[work.key], passage.left), right))
    return Exhibit(pair, passages)


def _cut_out(body: Body, place: Place) -> Marked:
    """The passage alone, with none of the words around it."""
    marked = mark_up(
        body.flowed, place.marks, [], windows=[place[:2]], excluded=body.excluded, pages=body.pages
    )
    return Marked([replace(stretch, gap=False) for stretch in marked.stretches], False, False)


def _left_out(data: ReportData, work: Work, document: DocumentPage) -> Iterator[LeftOut]:
    if (body := data.bodies([work]).get(work.key)) is None:
        return
    examples = defaultdict(list)
    marks = join_explained(data.explainer.marks(work.key), body.text)
    for start, end, reason, *_ in (*marks, *body.excluded):
        if (words := body.words_between(start, end)) >= _FEWEST_EXAMPLE_WORDS:
            examples[reason].append(
                Example(words, page_of(body.pages, start), body.text[start:end])
            )
    counts = dict(document.words)
    for reason, words in document.excluded_words.items():
        counts[reason] = counts.get(reason, 0) + words
    for reason, words in counts.items():
        if reason not in UNEXPLAINED:
            longest = sorted(examples[reason], key=lambda example: -example.words)
            yield LeftOut(reason, words, longest[:_EXAMPLES])
