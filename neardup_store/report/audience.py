"""Who reads a page: what they may see, and where its links lead.

Templates get another document only as a `Shown`, which for a hidden one holds nothing to leak.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from neardup_store.report import wording
from neardup_store.store.intake.gate import visible_reason
from neardup_store.store.query.report_data import Link, Verdict, Work


class Addresses(Protocol):
    """None means that the reader has no such page."""

    def overview(self, work: Work) -> str | None: ...
    def document(self, key: int) -> str | None: ...
    def pair(self, own: int, other: int) -> str | None: ...


class Shown(NamedTuple):
    """`detail` is what `name` leaves open. A hidden document has no `work`."""

    name: str
    detail: str
    href: str | None
    work: Work | None


class Counterpart(NamedTuple):
    """A match from one of its sides. `share` is of that side's words, `their_share` the other's."""

    key: int
    shown: Shown
    href: str | None
    link: Link
    share: float | None
    their_share: float | None
    same_author: bool
    verdict: Verdict | None

    @property
    def score(self) -> float:
        return self.link.jaccard if self.share is None else self.share


def other_side(link: Link, own: int) -> int:
    return link.b if link.a == own else link.a


def is_dismissed(verdict: Verdict | None) -> bool:
    return verdict is not None and verdict.verdict == "dismissed"


@dataclass(frozen=True)
class Audience:
    """`sees` takes a collection's name. `student` is the key of the only document to be shown."""

    addresses: Addresses
    sees: Callable[[str], bool] = lambda _: True
    student: int | None = None

    def may_see(self, work: Work) -> bool:
        # Not even references: they may be the essays of last year's class.
        return self.sees(work.collection) and self.student in (None, work.key)

    def show(self, work: Work, beside: Work | None = None) -> Shown:
        """Its collection is named if it is not that of `beside`."""
        if not self.may_see(work):
            if self.student is None:
                return Shown("A document outside your collections", "", None, None)
            return Shown("A reference text" if work.reference else "Another text", "", None, None)
        authors = ", ".join(work.authors)
        names = [work.title, work.id, authors] if work.reference else [authors, work.title, work.id]
        name, *details = dict.fromkeys(filter(None, names))
        if beside and beside.collection_key != work.collection_key:
            details.append(f"in {work.collection}")
        return Shown(name, " · ".join(details), self.addresses.document(work.key), work)

    def reason(self, work: Work) -> str | None:
        sees = self.sees if self.student is None else lambda _: False
        return visible_reason(work.status, work.reason, sees)

    def flags(self, work: Work) -> list[wording.Flag]:
        """A suspicion is for the teacher to raise."""
        flags = map(wording.flag, work.flags)
        return [flag for flag in flags if self.student is None or not flag.disguise]

    def verdict(
        self, own: Work, other: Work, verdicts: Mapping[tuple[int, int], Verdict]
    ) -> Verdict | None:
        """Its note may name either side."""
        verdict = verdicts.get((own.key, other.key))
        return verdict if verdict and self.may_see(other) else None

    def rank(
        self,
        own: Work,
        links: Iterable[Link],
        works: Mapping[int, Work],
        verdicts: Mapping[tuple[int, int], Verdict],
    ) -> list[Link]:
        """The largest share first, and the dismissed last."""

        def weakness(link: Link) -> tuple[bool, float, float, int]:
            other = works[other_side(link, own.key)]
            share = link.a_share if link.a == own.key else link.b_share
            dismissed = is_dismissed(self.verdict(own, other, verdicts))
            return dismissed, -(share or 0), -link.jaccard, other.key

        return sorted((k for k in links if other_side(k, own.key) in works), key=weakness)

    def source(
        self,
        own: Work,
        link: Link,
        works: Mapping[int, Work],
        verdicts: Mapping[tuple[int, int], Verdict],
    ) -> Counterpart:
        other = works[other_side(link, own.key)]
        shares = (link.a_share, link.b_share) if link.a == own.key else (link.b_share, link.a_share)
        return Counterpart(
            *(other.key, self.show(other, own), self.addresses.pair(own.key, other.key), link),
            *shares,
            same_author=link.same_author and self.may_see(other),
            verdict=self.verdict(own, other, verdicts),
        )
