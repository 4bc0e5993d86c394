"""A document as review sees it: a card that says whose it is, and a paper that has its words."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from neardup_store.align.arrays import Mask, among
from neardup_store.review.quoting import Quoting
from neardup_store.sketch.fingerprints import Fingerprints, fingerprints
from neardup_store.text.shingles import distinct, run_hashes
from neardup_store.text.stems import stems_of
from neardup_store.text.structure import Structure
from neardup_store.text.tokens import Hashes, Tokens

RUN_WORDS = 5

# The words of a book outlast its paper, and its hashes take long to work out.
_fingerprints: WeakKeyDictionary[Tokens, Fingerprints] = WeakKeyDictionary()
_distinct_runs: WeakKeyDictionary[Tokens, Hashes] = WeakKeyDictionary()
_Value = TypeVar("_Value")


class Card(NamedTuple):
    """`name` is the collection's name and the id, by which ties are broken."""

    key: int
    collection: int
    name: tuple[str, str]
    authors: Sequence[str]
    digest: bytes | None
    reference: bool = False
    flags: Sequence[str] = ()
    min_passage_words: int = 0

    @property
    def id(self) -> str:
        return self.name[1]

    @property
    def writer(self) -> str:
        """Equal for a student's drafts, so that they count as one holder of a phrase."""
        return min(self.authors) if self.authors else self.id


@dataclass(eq=False)
class Paper:
    """The scored words of a document, and what is worked out from them on first use."""

    tokens: Tokens
    structure: Structure = ()

    def __len__(self) -> int:
        return len(self.tokens)

    @cached_property
    def fingerprints(self) -> Fingerprints:
        return _kept(_fingerprints, self.tokens, lambda: fingerprints(self.tokens))

    @cached_property
    def runs(self) -> Hashes:
        """A hash for the `RUN_WORDS` stems that begin at each word."""
        return run_hashes(stems_of(self.tokens).every, RUN_WORDS)

    @cached_property
    def distinct_runs(self) -> Hashes:
        return _kept(_distinct_runs, self.tokens, lambda: distinct(self.runs))

    @cached_property
    def quoting(self) -> Quoting:
        return Quoting(self.tokens, self.structure)

    def no_words(self) -> Mask:
        return np.zeros(len(self), dtype=np.bool_)

    def words_of_runs(self, chosen: Mask) -> Mask:
        """The words that are in any of the chosen runs."""
        words = self.no_words()
        for offset in range(RUN_WORDS):
            words[offset : offset + len(chosen)] |= chosen
        return words

    def words_shared_with(self, other: "Paper") -> Mask:
        return self.words_of_runs(among(self.runs, other.distinct_runs))

    def phrases_shared_with(
        self, other: "Paper", start: int = 0, stop: int | None = None
    ) -> list[tuple[int, int]]:
        """(first, end) of each, as far as it is made of the runs `start:stop`."""
        shared = connected(among(self.runs[start:stop], other.distinct_runs), RUN_WORDS - 1)
        return [(start + first, start + end + RUN_WORDS - 1) for first, end in shared]

    def quotes(self, runs: Hashes, *, cited: bool = False) -> bool:
        """Whether most of what it has of these runs stands in quotations."""
        words = self.words_of_runs(among(self.runs, np.sort(runs)))
        quoted = self.quoting.cited if cited else self.quoting.quoted
        return bool(2 * np.count_nonzero(words & quoted) > np.count_nonzero(words))

    def span(self, first: int, end: int) -> tuple[int, int]:
        """The code points of the words `first:end`."""
        return self.tokens.starts.item(first), self.tokens.ends.item(end - 1)

    def span_with_stop(self, first: int, end: int) -> tuple[int, int]:
        """As `span`, with the mark that ends the sentence, if there is one."""
        start, stop = self.span(first, end)
        return start, stop + self.tokens.text.startswith((".", "?", "!", "。", "？"), stop)


def _kept(
    known: WeakKeyDictionary[Tokens, _Value], tokens: Tokens, work_out: Callable[[], _Value]
) -> _Value:
    if tokens not in known:
        known[tokens] = work_out()
    return known[tokens]


def connected(words: Mask, gap: int) -> list[tuple[int, int]]:
    """(first, end) of each stretch of true values, where gaps of up to `gap` do not end one."""
    at = words.nonzero()[0]
    if not len(at):
        return []
    cuts = (at[1:] - at[:-1] > gap + 1).nonzero()[0]
    firsts = [at.item(0), *at[cuts + 1].tolist()]
    return list(zip(firsts, [*(at[cuts] + 1).tolist(), at.item(-1) + 1], strict=True))
