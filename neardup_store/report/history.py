"""What the pages say of a document's past: its saved verdicts and its replaced versions."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from neardup_store.report.audience import Audience, Shown
from neardup_store.store.access.verdicts import Decision, EarlierVersion
from neardup_store.store.query.report_data import ReportData


class Thread(NamedTuple):
    """Every verdict that was saved on one match, oldest first. A deleted `other` is None."""

    other: Shown | None
    decisions: list[Decision]

    @property
    def last(self) -> Decision:
        return self.decisions[-1]

    @property
    def is_past(self) -> bool:
        """Whether one of the two texts that were judged has been replaced or deleted."""
        return (self.last.state, self.last.other_state) != ("current", "current")


class History(NamedTuple):
    versions: Sequence[EarlierVersion] = ()
    threads: Sequence[Thread] = ()

    def about(self, other: int) -> list[Thread]:
        return [thread for thread in self.threads if thread.last.other == other]

    @property
    def reminders(self) -> list[str]:
        """What today's review cannot show. A version with only explained matches is left out."""
        said = []
        for thread in self.threads:
            if thread.is_past and thread.last.verdict == "confirmed":
                said.append(
                    "Match confirmed in an earlier version"
                    if thread.last.state == "replaced"
                    else f"Match confirmed; the other text was {thread.last.other_state}"
                )
        if any(version.attention != "none" for version in self.versions):
            said.append("An earlier version had a match")
        return list(dict.fromkeys(said))


def load_histories(data: ReportData, audience: Audience, keys: Iterable[int]) -> dict[int, History]:
    """Of those documents that have any. A student is shown none, and a link no notes."""
    if audience.student is not None:
        return {}
    records = data.records(keys, audience.may_name)
    others = {d.other for record in records.values() for d in record.decisions if d.other}
    works = data.works({*others, *records})
    histories = {}
    for key, (decisions, versions) in records.items():
        by_pair = defaultdict(list)
        for decision in decisions:
            shown = decision if audience.is_logged_in else decision._replace(note="")
            by_pair[decision.pair].append(shown)
        threads = []
        for saved in by_pair.values():
            other = works.get(saved[-1].other or 0)
            if (
                other
                and audience.would_unmask(works[key], other)
                and data.share_author(key, other.key)
            ):
                continue
            if other is None or audience.may_cite(other):
                threads.append(Thread(other and audience.show(other), saved))
        if threads or versions:
            histories[key] = History(versions, threads)
    return histories
