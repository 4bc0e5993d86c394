"""What review asks of the place where the documents are kept."""

from collections.abc import Container, Iterable, Mapping, Sequence
from typing import NamedTuple, Protocol

from neardup_store.review.classroom import Classroom
from neardup_store.review.leads import Holders
from neardup_store.review.papers import Card, Paper


class SetAside(NamedTuple):
    """The keys of the documents whose match was `dismissed`, and of the `excluded` sources."""

    dismissed: Container[int] = frozenset()
    excluded: Container[int] = frozenset()


class Shelf(Protocol):
    """It knows only documents that have been compared. Other keys are left out of its answers."""

    def cards(self, keys: Iterable[int]) -> Mapping[int, Card]: ...

    def papers(self, keys: Iterable[int]) -> Mapping[int, Paper]: ...

    def holders(self, key: int) -> Holders:
        """The other documents that hold the fingerprints of this one."""

    def sure_partners(self, key: int) -> Sequence[int]:
        """Near copies, matched references and own work, which a crowd may hide from `holders`.

        The likeliest sources come first.
        """

    def classroom(self, collection: int) -> Classroom: ...

    def set_aside(self, key: int) -> SetAside: ...

    def comparable(self, one: Card, other: Card) -> bool:
        """Whether their collections consent to be compared."""

    def may_match(self, one: Card, other: Card) -> bool: ...
