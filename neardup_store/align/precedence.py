"""Which of two authors had their shared text first, although either may have revised since.

A `History` stands in for the earlier versions of a text. It holds the hashes of one in four of
their runs of five words, each with the time at which it was first seen. It holds no words, and most
runs are missing from it, so it cannot be read back as a text.

Times are whole microseconds since 1970.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup_store.text.shingles import run_hashes, scramble
from neardup_store.text.tokens import Offsets, Tokens, tokenise

Marks = NDArray[np.uint32]
Times = NDArray[np.int64]

# Stored histories depend on these two.
_RUN_WORDS = 5
_ONE_RUN_IN = 4
# About a million words. Beyond it the newest marks are dropped, and count as new when they return.
_MOST_MARKS = 250_000
# A stock phrase in an abandoned draft must not make a clear order look mixed.
_FEWEST_WORDS_TO_MENTION = 20
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TICK = timedelta(microseconds=1)


class History(NamedTuple):
    """`marks` are sorted and distinct, and `times` says when each was first seen.

    `gaps` has, by the time of a version, since when others may have preceded it unseen.
    """

    marks: Marks
    times: Times
    gaps: Mapping[int, int]


NO_HISTORY = History(np.empty(0, np.uint32), np.empty(0, np.int64), {})


class Dated(NamedTuple):
    """A text, the time of its present version, and what its author had before."""

    text: str
    time: int
    history: History

    def first_seen(self, marks: Marks) -> Times:
        times = np.full(len(marks), self.time)
        if len(self.history.marks):
            at = self.history.marks.searchsorted(marks).clip(max=len(self.history.marks) - 1)
            known = self.history.marks[at] == marks
            times[known] = self.history.times[at[known]].clip(max=self.time)
        return times


class WordTimes(NamedTuple):
    """For words of the own text, by their offsets: since when either side has had them."""

    starts: Offsets
    own: Times
    other: Times


class Lead(NamedTuple):
    """One side had so many shared `words` first. It had most of them at `time`, `by` earlier."""

    words: int
    time: int
    by: int


def ticks(moment: datetime) -> int:
    return (moment - _EPOCH) // _TICK


def moment_of(time: int) -> datetime:
    return _EPOCH + time * _TICK


def history_of(text: str, time: int) -> History:
    marks = np.unique(_marks(tokenise(text))[0])
    return History(marks, np.full(len(marks), time), {})


def merged(histories: Iterable[History]) -> History:
    """Each mark with its earliest time. The order of `histories` does not matter."""
    all_marks, all_times, all_gaps = zip(NO_HISTORY, *histories, strict=True)
    marks, times = np.concatenate(all_marks), np.concatenate(all_times)
    gaps = dict(sorted((gap for found in all_gaps for gap in found.items()), reverse=True))
    by_time = np.lexsort((marks, times))
    _, first = np.unique(marks[by_time], return_index=True)
    if len(first) > _MOST_MARKS:
        first = first[first <= np.sort(first)[_MOST_MARKS - 1]]
    return History(marks[by_time[first]], times[by_time[first]], gaps)


def date_words(own: Dated, other: Dated, passages: Sequence[Sequence[int]]) -> WordTimes:
    """Date the words of `passages`, each of which is (own start, end, other's start, end).

    Only runs that both sides have are evidence, so the edits of a revision change no date. A word
    takes the times of the nearest such run in its passage. A passage with none is left out, unless
    all are: then each side is dated by its own wording.
    """
    dated, undated = [], []
    for start, end, other_start, other_end in passages:
        tokens = tokenise(own.text[start:end])
        marks, positions = _marks(tokens)
        theirs, _ = _marks(tokenise(other.text[other_start:other_end]))
        shared = np.isin(marks, theirs)
        if shared.any():
            middles = positions[shared] + _RUN_WORDS // 2
            borders = (middles[:-1] + middles[1:]) / 2
            nearest = marks[shared][borders.searchsorted(np.arange(len(tokens)))]
            dated.append(
                (tokens.starts + start, own.first_seen(nearest), other.first_seen(nearest))
            )
        else:
            times = (_typical(own, marks), _typical(other, theirs))
            undated.append((tokens.starts + start, *(np.full(len(tokens), t) for t in times)))
    nothing = (np.empty(0, np.int64),) * 3
    return WordTimes(*map(np.concatenate, zip(nothing, *(dated or undated), strict=True)))


def leads(words: WordTimes) -> tuple[Lead | None, Lead | None]:
    """What the own side had first, and what the other had. Both are None if neither leads."""
    own, other = _lead(words.own, words.other), _lead(words.other, words.own)
    if own and other and min(own.words, other.words) < _FEWEST_WORDS_TO_MENTION:
        return (own, None) if own.words >= other.words else (None, other)
    return own, other


def _lead(times: Times, rival: Times) -> Lead | None:
    first = times < rival
    if not first.any():
        return None
    pairs = Counter(zip(times[first].tolist(), rival[first].tolist(), strict=True))
    ((time, rivals), _), *_ = pairs.most_common(1)
    return Lead(int(first.sum()), time, rivals - time)


def _marks(tokens: Tokens) -> tuple[Marks, Offsets]:
    """The sampled runs in text order, and the number of each one's first word."""
    hashes = scramble(run_hashes(tokens.hashes, _RUN_WORDS))
    positions = np.flatnonzero(hashes % np.uint64(_ONE_RUN_IN) == 0)
    return (hashes[positions] >> np.uint64(32)).astype(np.uint32), positions


def _typical(side: Dated, marks: Marks) -> int:
    return int(np.sort(side.first_seen(marks))[len(marks) // 2]) if len(marks) else side.time
