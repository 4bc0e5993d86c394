"""Which side of a match had the shared text first.

A passage is dated by its first appearance in its author's work: in the document, in any earlier
version of it, or in another submission by the same author that has it too.
"""

from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import Connection

from neardup_store.align.precedence import (
    NO_HISTORY,
    Dated,
    Lead,
    WordTimes,
    date_words,
    history_of,
    leads,
    merged,
    moment_of,
    ticks,
)
from neardup_store.db.queries import documents, passage_dates, reports
from neardup_store.db.queries.reports import Evidence, Link, Work
from neardup_store.store.matching.sketching import Scored
from neardup_store.store.schemes import stated_scheme
from neardup_store.text.tokens import Offsets

Words = NDArray[np.bool_]

_MOST_OWN_WORKS = 10


class First(NamedTuple):
    """One side had shared text first, since `at`, which is `by` earlier than the other.

    `words` says how much, and is None if it was all of it. It `is_sure` unless the other side may
    have had an even earlier version that was never handed to neardup.
    """

    at: datetime
    by: timedelta
    where: Literal["this version", "an earlier version", "other work"] = "this version"
    words: int | None = None
    is_sure: bool = True


class MatchedWords(NamedTuple):
    """Where a document's scored words start, and which of them match.

    `later_share` of them match only text that came later. `seemingly_later_share` also counts the
    text of which that is not sure.
    """

    starts: Offsets
    matched: Words
    later_share: float
    seemingly_later_share: float


class Precedence:
    """For one stored document and some of its `links`. `works` has the other side of each."""

    def __init__(
        self, connection: Connection, work: Work, links: Sequence[Link], works: Mapping[int, Work]
    ) -> None:
        self._connection, self._work = connection, work
        self._links = {link.a + link.b - work.key: link for link in links}
        self._others = {key: works[key] for key in self._links}
        self._evidence = reports.load_evidence(connection, links)
        keys = [work.key, *(key for key, other in self._others.items() if not other.reference)]
        self._own_work = passage_dates.find_own_work(connection, keys, _MOST_OWN_WORKS)
        elsewhere = list({key for found in self._own_work.values() for key in found})
        self._elsewhere = reports.load_works(connection, elsewhere)
        self._revisions = passage_dates.load(connection, keys + elsewhere)

    def order(self, other: int) -> tuple[First | None, First | None]:
        """What the document had first, and what `other` had. Neither leads at equal times."""
        return self._order(other, self._date(other))

    def matched_words(self) -> MatchedWords:
        key, scheme = self._work.key, stated_scheme(self._connection)
        excluded = reports.load_exclusions(self._connection, [key]).get(key, [])
        starts = Scored.of(self._own.text, excluded, scheme).tokens.starts
        matched, not_later, unsure = np.zeros((3, len(starts)), np.bool_)
        for (a, b), found in self._evidence.items():
            shared = np.zeros_like(matched)
            for first, end in found.a_runs if a == key else found.b_runs:
                shared[first:end] = True
            had_first, is_sure = self._had_first(a + b - key, starts)
            matched |= shared
            not_later |= shared & ~had_first
            unsure |= shared & (not is_sure)
        later = matched & ~not_later
        shares = (int(words.sum()) / max(len(starts), 1) for words in (later & ~unsure, later))
        return MatchedWords(starts, matched, *shares)

    def _had_first(self, other: int, starts: Offsets) -> tuple[Words, bool]:
        """The words that the document had before `other`, and whether that is sure."""
        # A text that came without a date may be much older than its storing.
        if self._others[other].reference or not self._others[other].dated:
            return np.zeros(len(starts), np.bool_), True
        own, theirs = self._order(other, words := self._date(other))
        if own and theirs and words:
            return np.isin(starts, words.starts[words.own < words.other]), own.is_sure
        return np.full(len(starts), own is not None), own is None or own.is_sure

    def _order(self, other: int, words: WordTimes | None) -> tuple[First | None, First | None]:
        sides = self._work, self._others[other]
        if words is None:
            by = sides[1].submitted_at - sides[0].submitted_at
            first = First(min(side.submitted_at for side in sides), abs(by))
            return (first if by > timedelta() else None), (first if by < timedelta() else None)
        found = leads(words)
        own, theirs = (
            self._first(side, rival, lead, is_part=all(found)) if lead else None
            for side, rival, lead in zip(sides, sides[::-1], found, strict=True)
        )
        return own, theirs

    def _date(self, key: int) -> WordTimes | None:
        """None if the dates of the two documents say all that is known."""
        link, sides = self._links[key], [self._work, self._others[key]]
        has_past = any(s.key in self._revisions or s.key in self._own_work for s in sides)
        if not has_past or link.same_author or any(side.reference for side in sides):
            return None
        own, other = self._own, self._load(sides[1])
        passages = _passages(self._evidence.get((link.a, link.b)), is_a=link.b == key)
        return date_words(own, other, passages or [(0, len(own.text), 0, len(other.text))])

    @cached_property
    def _own(self) -> Dated:
        return self._load(self._work)

    def _load(self, work: Work) -> Dated:
        others = self._own_work.get(work.key, [])
        texts = documents.load_texts(self._connection, [work.key, *others])
        parts = [self._revisions.get(key, NO_HISTORY) for key in texts]
        parts += (
            history_of(texts[key], ticks(self._elsewhere[key].submitted_at)) for key in others
        )
        return Dated(texts.get(work.key, ""), ticks(work.submitted_at), merged(parts))

    def _first(self, work: Work, rival: Work, lead: Lead, *, is_part: bool) -> First:
        at, by = moment_of(lead.time), timedelta(microseconds=lead.by)
        theirs, keys = lead.time + lead.by, [rival.key, *self._own_work.get(rival.key, [])]
        since = min(self._revisions.get(key, NO_HISTORY).gaps.get(theirs, theirs) for key in keys)
        first = First(at, by, words=lead.words if is_part else None, is_sure=lead.time < since)
        if at == work.submitted_at:
            return first
        is_revised = lead.time in self._revisions.get(work.key, NO_HISTORY).times
        return first._replace(where="an earlier version" if is_revised else "other work")


def _passages(found: Evidence | None, *, is_a: bool) -> list[Sequence[int]]:
    """Each with the own side's offsets first."""
    columns = [found.passages[at::4] if found else () for at in range(4)]
    return list(zip(*(columns if is_a else columns[2:] + columns[:2]), strict=True))
