"""Who reads a page: what they may see, and where its links lead.

Templates get another document only as a `Shown`, which for a hidden one holds nothing to leak.
"""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from heapq import nsmallest
from typing import NamedTuple, Protocol

from neardup_store.report import wording
from neardup_store.review.findings import Review
from neardup_store.store.access.captions import Caption
from neardup_store.store.intake.gate import visible_reason
from neardup_store.store.query.report_data import Link, Verdict, Work

# What Moodle puts before a file's own name in its zips. It repeats the author.
_MOODLE_FOLDER = re.compile(r"^.*_assignsubmission_[a-z0-9]+[_/]+")


class Addresses(Protocol):
    """None means that the reader has no such page."""

    def overview(self, work: Work) -> str | None: ...
    def document(self, key: int) -> str | None: ...
    def pair(self, own: int, other: int) -> str | None: ...


class Shown(NamedTuple):
    """`detail` is what `name` leaves open. A hidden document has no `work`.

    `lms_url` leads to the work in the LMS that made the link.
    """

    name: str
    detail: str
    href: str | None
    work: Work | None
    lms_url: str | None = None


class Counterpart(NamedTuple):
    """A match from one of its sides. `share` is of that side's words, `their_share` the other's.

    `unexplained` counts that side's unexplained words that the other has. `words` is that number,
    or without any, all the words that it shares with the other. The author's own work
    `is_masked`, and has no pair page, where that would undo blind marking.
    """

    key: int
    shown: Shown
    href: str | None
    link: Link
    share: float | None
    their_share: float | None
    same_author: bool
    verdict: Verdict | None
    unexplained: int
    words: int
    is_masked: bool = False

    @property
    def is_rewrite(self) -> bool:
        return self.link.kind == "rewrite"

    @property
    def score(self) -> float:
        return self.link.jaccard if self.share is None else self.share


def other_side(link: Link, own: int) -> int:
    return link.b if link.a == own else link.a


def is_dismissed(verdict: Verdict | None) -> bool:
    return verdict is not None and verdict.verdict == "dismissed"


@dataclass(frozen=True)
class Audience:
    """`sees` takes a collection's name. `student` is the key of the only document to be shown.

    Teachers' notes are private, and only for a reader who `is_logged_in` or holds the file. Of the
    collections in `libraries`, every teacher may see the titles and the matched passages.
    `captions` are those of a link that an LMS made for one of its users.
    """

    addresses: Addresses
    sees: Callable[[str], bool] = lambda _: True
    student: int | None = None
    is_logged_in: bool = True
    libraries: Sequence[str] = ()
    captions: Mapping[int, Caption] | None = None

    def may_see(self, work: Work) -> bool:
        # Not even references: they may be the essays of last year's class.
        return self.sees(work.collection) and self.student in (None, work.key)

    def may_name(self, collection: str) -> bool:
        return self.sees(collection) or collection in self.libraries

    def may_cite(self, work: Work) -> bool:
        """Whether it may be named and excerpted as a source, though perhaps not opened."""
        return self.may_see(work) or (self.student is None and work.collection in self.libraries)

    def caption(self, work: Work) -> Caption:
        if self.captions is None:
            return Caption(whole=True)
        return self.captions.get(work.key) or Caption(None if work.reference else "Another text")

    def would_unmask(self, one: Work, other: Work) -> bool:
        """Whether to show that the two have one author would undo the blind marking of either."""
        said = ((self.caption(work).anonymous, work.anonymous) for work in (one, other))
        is_blind = any(stored if by_lms is None else by_lms for by_lms, stored in said)
        return is_blind and self.student is None

    def show(self, work: Work, beside: Work | None = None) -> Shown:
        """Its collection is named if it is not that of `beside`."""
        if not self.may_see(work):
            if self.may_cite(work):
                cited = work._replace(authors=[], flags=[])
                title = work.title or _MOODLE_FOLDER.sub("", work.id)
                return Shown(title, f"in {work.collection}", None, cited)
            if self.student is None:
                return Shown("A document outside your collections", "", None, None)
            return Shown("A reference text" if work.reference else "Another text", "", None, None)
        if (caption := self.caption(work)).name:
            href = self.addresses.document(work.key)
            return Shown(caption.name, caption.detail, href, work, caption.url)
        # An LTI platform's id says nothing to a reader, and would undo anonymous grading.
        authors = ", ".join(name for name in work.authors if not name.startswith("lti:"))
        file = _MOODLE_FOLDER.sub("", work.id) if authors else work.id
        names = [work.title, file, authors] if work.reference else [authors, work.title, file]
        name, *details = dict.fromkeys(filter(None, names))
        if beside and beside.collection_key != work.collection_key:
            details.append(f"in {wording.collection_title(work.collection)}")
        return Shown(name, " · ".join(details), self.addresses.document(work.key), work)

    def reason(self, work: Work) -> str | None:
        sees = self.sees if self.student is None else lambda _: False
        reason = visible_reason(work.status, work.reason, sees)
        return reason and wording.without_commands(reason)

    def flags(self, work: Work) -> list[wording.Flag]:
        """A suspicion is for the teacher to raise."""
        flags = map(wording.flag, work.flags)
        return [flag for flag in flags if self.student is None or not flag.disguise]

    def review(self, review: Review | None) -> Review | None:
        """So is a judgement."""
        return review if self.student is None else None

    def verdict(
        self, own: Work, other: Work, verdicts: Mapping[tuple[int, int], Verdict]
    ) -> Verdict | None:
        """Its note may name either side."""
        verdict = verdicts.get((own.key, other.key))
        if verdict is None or not self.may_cite(other):
            return None
        return verdict if self.is_logged_in else verdict._replace(note="")

    def counterparts(
        self,
        own: Work,
        review: Review | None,
        links: Iterable[Link],
        works: Mapping[int, Work],
        verdicts: Mapping[tuple[int, int], Verdict],
        limit: int,
    ) -> list[Counterpart]:
        """The review's sources first, then the largest share, and the dismissed last."""
        unexplained = review.sources if review else {}
        places = {key: place for place, key in enumerate(unexplained)}

        def weakness(link: Link) -> tuple[int, bool, float, float, int]:
            other = works[other_side(link, own.key)]
            share = link.a_share if link.a == own.key else link.b_share
            dismissed = is_dismissed(self.verdict(own, other, verdicts))
            place = places.get(other.key, len(places))
            return place, dismissed, -(share or 0), -link.jaccard, other.key

        found = []
        for link in nsmallest(
            limit, (k for k in links if other_side(k, own.key) in works), weakness
        ):
            other, shares = works[other_side(link, own.key)], (link.a_share, link.b_share)
            share, their_share = shares if link.a == own.key else shares[::-1]
            # That a hidden document is the student's own says nothing about anybody else.
            is_own = link.same_author or (review is not None and other.key in review.own)
            shown, href = self.show(other, own), self.addresses.pair(own.key, other.key)
            if is_masked := is_own and self.would_unmask(own, other):
                shown, href = Shown("Other work by the same author", "", None, None), None
            found.append(
                Counterpart(
                    *(other.key, shown, href),
                    link,
                    share,
                    their_share,
                    same_author=is_own,
                    verdict=self.verdict(own, other, verdicts),
                    unexplained=unexplained.get(other.key, 0),
                    words=unexplained.get(other.key) or round((share or 0) * (own.words or 0)),
                    is_masked=is_masked,
                )
            )
        return found
