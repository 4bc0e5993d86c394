"""What the class page says."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from neardup_store.align.common import CommonText
from neardup_store.report.audience import Audience, Counterpart, Shown
from neardup_store.report.groups import Group, Tie, find_groups
from neardup_store.report.history import load_histories
from neardup_store.report.wording import Flag, collection_title
from neardup_store.results import Problem
from neardup_store.review.findings import ClassNotes, Review
from neardup_store.store.query.report_data import CollectionRow, Link, ReportData, Work


class Roster:
    """The documents of some collections, with their reviews and their matches."""

    def __init__(self, data: ReportData, homes: Sequence[CollectionRow]) -> None:
        self.members = data.members(homes)
        self.reviews = data.explainer.reviews(self.members)
        self.verdicts = data.verdicts(self.members)
        self.links_of: dict[int, list[Link]] = defaultdict(list)
        for link in data.links(self.members):
            self.links_of[link.a].append(link)
            self.links_of[link.b].append(link)
        self.works = self.members | data.works(self.links_of.keys() - self.members.keys())

    def counterparts(self, audience: Audience, work: Work, limit: int) -> list[Counterpart]:
        found = (self.reviews.get(work.key), self.links_of[work.key], self.works, self.verdicts)
        return audience.counterparts(work, *found, limit)


class Row(NamedTuple):
    """A reference has no `review`. `source` is the one to look at, if there is any."""

    work: Work
    shown: Shown
    review: Review | None
    score: float
    source: Counterpart | None
    flags: list[Flag]

    @property
    def attention(self) -> str:
        return self.review.attention if self.review else "none"


class Excluded(NamedTuple):
    """A source that is set aside for the submission `document`, or with None for the class."""

    source: int
    document: int | None
    shown: Shown


class Home(NamedTuple):
    """`common` is offered as a template where the class is too small to infer from."""

    settings: CollectionRow
    templates: list[str]
    notes: ClassNotes
    common: list[CommonText]
    excluded: list[Excluded]


@dataclass
class Overview:
    """`rows` have the most urgent first. `left_out` were not compared.

    `reminders` says, by a document's key, what only its history shows.
    """

    title: str
    homes: list[Home]
    rows: list[Row]
    groups: list[Group]
    names: dict[int, Shown]
    left_out: list[tuple[Shown, str, str | None]]
    pending: int
    truncated: int
    by_meaning: Counter[str | None]
    reminders: dict[int, list[str]]

    @property
    def attentions(self) -> Counter[str]:
        return Counter(row.attention for row in self.rows)


def describe_class(
    data: ReportData,
    audience: Audience,
    homes: Sequence[CollectionRow],
    roster: Roster,
    problems: Sequence[Problem] = (),
) -> Overview:
    """`problems` are those of the inputs; the ones that left no document behind are listed too."""
    members = sorted(roster.members.values(), key=lambda work: (work.collection, work.id))
    for number, work in enumerate(members):
        # A large batch is reviewed after it is compared. Until then it must not pass for clean.
        if work.status == "done" and not (work.reference or work.key in roster.reviews):
            members[number] = work._replace(status="pending")
    names = {work.key: audience.show(work) for work in members}
    if len(homes) > 1:
        for work in members:
            details = filter(None, (names[work.key].detail, f"in {work.collection}"))
            names[work.key] = names[work.key]._replace(detail=" · ".join(details))
    rows = [_row(audience, roster, w, names[w.key]) for w in members if w.status == "done"]
    rows.sort(key=lambda row: row.review.urgency if row.review else (0, 0), reverse=True)
    left_out = [(names[w.key], w.status, audience.reason(w)) for w in members if w.status != "done"]
    left_out.sort(key=lambda entry: entry[1] == "pending")
    invalid = (problem for problem in problems if problem.status == "invalid")
    histories = load_histories(data, audience, roster.members)
    return Overview(
        title=", ".join(collection_title(home.name) for home in homes),
        homes=[_home(data, audience, home) for home in homes],
        rows=rows,
        groups=find_groups(_ties(roster)),
        names=names,
        left_out=[(Shown(p.id, "", None, None), p.status, p.reason) for p in invalid] + left_out,
        pending=sum(work.status == "pending" for work in members),
        truncated=sum(work.truncated and work.by_meaning != "truncated" for work in members),
        by_meaning=Counter(work.by_meaning for work in members),
        reminders={key: history.reminders for key, history in histories.items()},
    )


def score_of(work: Work, links: Sequence[Link]) -> float:
    """The share, or in a store without passages the highest Jaccard."""
    return max((k.jaccard for k in links), default=0) if work.share is None else work.share


def _home(data: ReportData, audience: Audience, home: CollectionRow) -> Home:
    if home.reference:
        return Home(home, data.template_names(home), ClassNotes(0, False, []), [], [])
    notes, pairs = data.explainer.class_notes(home.key), data.explainer.excluded_sources(home.key)
    works = data.works(source for source, _ in pairs)
    excluded = [Excluded(*pair, audience.show(works[pair[0]])) for pair in pairs]
    common = data.common_text(home) if notes.too_small else []
    return Home(home, data.template_names(home), notes, common, excluded)


def _row(audience: Audience, roster: Roster, work: Work, shown: Shown) -> Row:
    review, source = roster.reviews.get(work.key), None
    if review is None or review.sources:
        source = next(iter(roster.counterparts(audience, work, 1)), None)
    score = score_of(work, roster.links_of[work.key])
    return Row(work, shown, review, score, source, audience.flags(work))


def _ties(roster: Roster) -> list[Tie]:
    """Between submissions that both have attention, and are a source of each other's."""
    noticed = {key: review for key, review in roster.reviews.items() if review.attention != "none"}
    words: dict[tuple[int, int], int] = defaultdict(int)
    for key, review in noticed.items():
        for other in review.sources.keys() & noticed.keys():
            pair = max(key, other), min(key, other)
            words[pair] = max(words[pair], review.sources[other])
    return [Tie(count, *pair) for pair, count in words.items()]
