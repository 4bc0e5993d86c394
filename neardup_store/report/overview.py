"""What the class page says."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from neardup_store.report.audience import Audience, Counterpart, Shown, is_dismissed
from neardup_store.report.common import Common, CommonCache
from neardup_store.report.groups import Group, Tie, find_groups
from neardup_store.report.wording import Flag, whole_percent
from neardup_store.results import Problem
from neardup_store.store.query.report_data import CollectionRow, Link, ReportData, Work

# Honest essays on one prompt seldom share this much.
NOTABLE = 0.2


class Roster:
    """The documents of some collections, with their matches in order."""

    def __init__(self, data: ReportData, homes: Sequence[CollectionRow]) -> None:
        self.members = data.members(homes)
        self.links = data.links(self.members)
        self.verdicts = data.verdicts(self.members)
        self.links_of: dict[int, list[Link]] = defaultdict(list)
        for link in self.links:
            self.links_of[link.a].append(link)
            self.links_of[link.b].append(link)
        self.works = self.members | data.works(self.links_of.keys() - self.members.keys())

    def ranked(self, audience: Audience, work: Work) -> list[Link]:
        return audience.rank(work, self.links_of[work.key], self.works, self.verdicts)


class Row(NamedTuple):
    shown: Shown
    score: float
    closest: Counterpart | None
    sources: int
    flags: list[Flag]


class Home(NamedTuple):
    settings: CollectionRow
    templates: list[str]
    common: Common


@dataclass
class Overview:
    """`histogram` counts the rows in steps of ten points. `left_out` were not compared."""

    title: str
    homes: list[Home]
    rows: list[Row]
    histogram: list[int]
    groups: list[Group]
    names: dict[int, Shown]
    left_out: list[tuple[Shown, str, str | None]]
    pending: int
    truncated: int

    @property
    def notable(self) -> int:
        return sum(self.histogram[round(NOTABLE * 10) :])


def describe_class(
    data: ReportData,
    audience: Audience,
    homes: Sequence[CollectionRow],
    roster: Roster,
    commons: CommonCache,
    problems: Sequence[Problem] = (),
) -> Overview:
    """`problems` are those of the inputs; the ones that left no document behind are listed too."""
    members = sorted(roster.members.values(), key=lambda work: (work.collection, work.id))
    names = {work.key: audience.show(work) for work in members}
    if len(homes) > 1:
        for work in members:
            details = filter(None, (names[work.key].detail, f"in {work.collection}"))
            names[work.key] = names[work.key]._replace(detail=" · ".join(details))
    rows = [_row(audience, roster, w, names[w.key]) for w in members if w.status == "done"]
    rows.sort(key=lambda row: -row.score)
    steps = Counter(min(9, whole_percent(row.score) // 10) for row in rows)
    left_out = [(names[w.key], w.status, audience.reason(w)) for w in members if w.status != "done"]
    left_out.sort(key=lambda entry: entry[1] == "pending")
    invalid = (problem for problem in problems if problem.status == "invalid")
    return Overview(
        title=", ".join(home.name for home in homes),
        homes=[Home(h, data.template_names(h), commons.of(data, h)) for h in homes],
        rows=rows,
        histogram=[steps[step] for step in range(10)],
        groups=find_groups(_ties(roster)),
        names=names,
        left_out=[(Shown(p.id, "", None, None), p.status, p.reason) for p in invalid] + left_out,
        pending=sum(work.status == "pending" for work in members),
        truncated=sum(work.truncated for work in members),
    )


def score_of(work: Work, links: Sequence[Link]) -> float:
    """The share, or in a store without passages the highest Jaccard."""
    return max((k.jaccard for k in links), default=0) if work.share is None else work.share


def _row(audience: Audience, roster: Roster, work: Work, shown: Shown) -> Row:
    links = roster.ranked(audience, work)
    closest = audience.source(work, links[0], roster.works, roster.verdicts) if links else None
    return Row(shown, score_of(work, links), closest, len(links), audience.flags(work))


def _ties(roster: Roster) -> list[Tie]:
    ties = []
    for link in roster.links:
        strength = max(link.a_share or 0, link.b_share or 0) or link.jaccard
        if (
            whole_percent(strength) >= NOTABLE * 100
            and link.a in roster.members
            and link.b in roster.members
            and not link.same_author
            and not is_dismissed(roster.verdicts.get((link.a, link.b)))
        ):
            ties.append(Tie(strength, link.a, link.b))
    return ties
