"""All pages of a class as one file that needs nothing else."""

import os
import shutil
import stat
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from tempfile import TemporaryFile

from neardup_store.errors import UsageError
from neardup_store.report.audience import Audience, other_side
from neardup_store.report.history import load_histories
from neardup_store.report.overview import Roster, describe_class
from neardup_store.report.reading import LONGEST_BESIDE, DocumentPage, PairPage, Reader
from neardup_store.report.rendering import environment
from neardup_store.results import Problem
from neardup_store.store import Database
from neardup_store.store.query.checks import Trial
from neardup_store.store.query.report_data import (
    CollectionRow,
    Pair,
    ReportData,
    TrialData,
    Work,
    snapshot,
)

_SOURCES_LISTED = 20
# A document's first source has a pair page. Further ones have while their texts fit in this.
_PAIR_BYTES = 4_000_000
_BATCH_DOCUMENTS = 200
_BATCH_BYTES = 10_000_000


def write_collections(
    database: Database, names: Sequence[str], path: Path, problems: Sequence[Problem] = ()
) -> None:
    if not names:
        raise UsageError("a report needs at least one collection")
    with snapshot(database) as data:
        homes = [data.named(name) for name in dict.fromkeys(names)]
        _write(data, homes, problems, path)
        for home in homes:
            data.note("export", home, "report file")


def write_trial(database: Database, trial: Trial, path: Path) -> None:
    with snapshot(database, trial) as data:
        _write(data, [trial.collection], trial.problems, path)


class _Fragments:
    """Addresses inside the file. `pairs` has the two sides of each pair page, left first."""

    def __init__(self, roster: Roster) -> None:
        self._members = roster.members
        self.pairs: set[Pair] = set()

    def overview(self, work: Work) -> str:
        return "#class"

    def document(self, key: int) -> str | None:
        return f"#d{key}" if key in self._members else None

    def pair(self, own: int, other: int) -> str | None:
        orders = ((own, other), (other, own))
        return next((f"#p{a}_{b}" for a, b in orders if (a, b) in self.pairs), None)


def _write(
    data: ReportData, homes: Sequence[CollectionRow], problems: Sequence[Problem], path: Path
) -> None:
    roster = Roster(data, homes)
    fragments = _Fragments(roster)
    audience = Audience(fragments)
    fragments.pairs = _choose_pairs(roster, audience)
    histories = load_histories(data, audience, roster.members)
    reader = Reader(data, audience, roster.works, roster.reviews, roster.verdicts, histories)
    template = environment().get_template("offline.html")
    stream = template.stream(
        overview=describe_class(data, audience, homes, roster, problems),
        pages=_pages(data, reader, roster, fragments),
        addresses=fragments,
        by_share=data.scheme.passages,
        checked=isinstance(data, TrialData),
        written_at=datetime.now(UTC),
        session=None,
        may_change=False,
    )
    stream.enable_buffering(1000)
    # An earlier report is overwritten only when this one is complete.
    with TemporaryFile() as draft:
        stream.dump(draft, "utf-8")
        draft.seek(0)
        with open(path, "wb", opener=partial(os.open, mode=0o600)) as file:
            if stat.S_ISREG(os.fstat(file.fileno()).st_mode):  # an earlier one, but no /dev/stdout
                os.fchmod(file.fileno(), 0o600)
            shutil.copyfileobj(draft, file)


def _choose_pairs(roster: Roster, audience: Audience) -> set[Pair]:
    """Rewrites and those with unexplained words first. No other pair is owed a page."""
    wanted = [
        (
            not (found.unexplained or found.is_rewrite),
            rank,
            -found.score,
            found.link.a,
            found.link.b,
        )
        for work in roster.members.values()
        for rank, found in enumerate(roster.counterparts(audience, work, _SOURCES_LISTED))
        if found.shown.work
    ]
    chosen, room = set[Pair](), _PAIR_BYTES
    for is_explained, rank, _, a, b in sorted(wanted):
        pair = (a, b) if a in roster.members else (b, a)
        if pair not in chosen and (room > 0 or not (is_explained or rank)):
            chosen.add(pair)
            room -= sum(min(roster.works[key].size, LONGEST_BESIDE) for key in pair)
    return chosen


def _pages(
    data: ReportData, reader: Reader, roster: Roster, fragments: _Fragments
) -> Iterator[tuple[str, DocumentPage | PairPage]]:
    """Each with its id."""
    for batch in _batches(roster):
        data.bodies(batch)  # in one query
        for work in batch:
            yield f"d{work.key}", reader.document(work, roster.links_of[work.key], _SOURCES_LISTED)
            for link in roster.links_of[work.key]:
                if (work.key, other := other_side(link, work.key)) in fragments.pairs:
                    yield f"p{work.key}_{other}", reader.pair(work, link)


def _batches(roster: Roster) -> Iterator[list[Work]]:
    batch: list[Work] = []
    size = 0
    for work in roster.members.values():
        batch.append(work)
        size += work.size
        if len(batch) >= _BATCH_DOCUMENTS or size >= _BATCH_BYTES:
            yield batch
            batch, size = [], 0
    yield batch
