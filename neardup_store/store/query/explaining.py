"""What the pages show of review. Documents are named by their keys.

The reviews are read as stored. The marks are worked out on request, by the same judgement.
"""

from collections.abc import Iterable, Sequence
from functools import cached_property

from sqlalchemy import Connection

from neardup_store.align.aligner import Run, fragments_of_passages
from neardup_store.align.arrays import Positions
from neardup_store.db.database import atomic
from neardup_store.db.queries import classrooms, reports, reviews
from neardup_store.review.classroom import SMALL_CLASS, Sighting
from neardup_store.review.findings import ClassNotes, Mark, PairedStretch, Question, Review
from neardup_store.review.marks import (
    Matched,
    explain_words,
    mark_document,
    stock_phrases,
    towards,
)
from neardup_store.review.pairs import Labelled, pair_up
from neardup_store.review.reviewer import Judgement, judge
from neardup_store.store.lookup import require_collection
from neardup_store.store.matching.shelf import StoredShelf
from neardup_store.store.query.checks import Trial
from neardup_store.store.schemes import stated_scheme
from neardup_store.text.tokens import Hashes

# So many judgements are kept, with the texts that they rest on.
_REMEMBERED = 300


@atomic
def class_notes(connection: Connection, collection: str) -> ClassNotes:
    return Explainer(connection).class_notes(require_collection(connection, collection).key)


class Explainer:
    """For one transaction. A document that is not compared, or is a reference, has no marks."""

    def __init__(self, connection: Connection, trial: Trial | None = None) -> None:
        self._connection, self._trial = connection, trial
        self._explained: dict[int, tuple[Judgement, Positions] | None] = {}
        self._stock: dict[int, Hashes] = {}

    def reviews(self, keys: Iterable[int]) -> dict[int, Review]:
        wanted, checked = set(keys), self._trial.reviews if self._trial else {}
        stored = reviews.load_reviews(self._connection, list(wanted - checked.keys()))
        return stored | {key: checked[key] for key in wanted & checked.keys()}

    def marks(self, key: int) -> list[Mark]:
        """In the order of the text. Together they cover every matched word."""
        self._forget_if_full()
        if (explained := self._explain(key)) is None:
            return []
        paper, matches = explained[0].subject.paper, []
        runs = self._matched_runs(key)
        for other, card in self._shelf.cards(runs).items():
            words = paper.no_words()
            for first, end in runs[other]:
                words[first:end] = True
            matches.append(Matched(card, words))
        matches.sort(key=lambda m: (not m.card.reference, -m.words.sum(), m.card.name))
        return mark_document(*explained, matches)

    def pair(self, key: int, other: int) -> list[PairedStretch]:
        self._forget_if_full()
        cards, papers = self._shelf.cards([key, other]), self._shelf.papers([key, other])
        if len(papers) < 2:
            return []
        sides = []
        for own, opposite in ((key, other), (other, key)):
            explained = self._explain(own)
            labels = towards(*explained, cards[opposite]) if explained else None
            sides.append(Labelled(own, papers[own], labels))
        shortest = min((c.min_passage_words for c in cards.values() if not c.reference), default=0)
        [passages] = fragments_of_passages([(papers[key].tokens, papers[other].tokens, shortest)])
        return pair_up(sides[0], sides[1], passages)

    def class_notes(self, collection: int) -> ClassNotes:
        """The counts are those of the sample, which in a class of up to 150 is all of it."""
        shelf = self._shelf
        sample, classroom = shelf.sample(collection), shelf.classroom(collection)
        writers = len({card.writer for card in sample})
        questions = []
        for seen in shelf.sightings(sample):
            answer = classroom.answer_to(seen.block)
            if answer or (seen.worth_asking and not self._is_from_a_reference(seen)):
                found = (seen.text, seen.holders, writers, seen.block.presumed, answer)
                questions.append(Question(seen.block.key, *found))
        return ClassNotes(writers, 0 < writers < SMALL_CLASS, questions)

    def excluded_sources(self, collection: int) -> list[tuple[int, int | None]]:
        """(source, document), where no document stands for the whole collection."""
        return classrooms.list_excluded(self._connection, collection)

    @cached_property
    def _shelf(self) -> StoredShelf:
        if self._trial:
            return self._trial.shelf(self._connection)
        return StoredShelf(self._connection, stated_scheme(self._connection))

    def _forget_if_full(self) -> None:
        if len(self._explained) > _REMEMBERED:
            self._explained.clear()
            del self._shelf

    def _explain(self, key: int) -> tuple[Judgement, Positions] | None:
        if key not in self._explained:
            self._explained[key] = None
            card = self._shelf.cards([key]).get(key)
            subjects = self._shelf.subjects([key]) if card and not card.reference else []
            for found in judge(subjects, for_marks=True):
                stock = self._stock_of(found.subject.card.collection)
                self._explained[key] = found, explain_words(found, stock)
        return self._explained[key]

    def _stock_of(self, collection: int) -> Hashes:
        if collection not in self._stock:
            sample = self._shelf.papers(card.key for card in self._shelf.sample(collection))
            self._stock[collection] = stock_phrases(list(sample.values()))
        return self._stock[collection]

    def _matched_runs(self, key: int) -> dict[int, Sequence[Run]]:
        """By partner. Those of a stale match may count words that are scored no more."""
        runs: dict[tuple[int, int], tuple[Sequence[Run], Sequence[Run]]]
        if self._trial and key in self._trial.documents:
            found = {(m.a, m.b): m.alignment for m in self._trial.matches if key in m[:2]}
            runs = {pair: (one.a_runs, one.b_runs) for pair, one in found.items() if one}
        else:
            links = reports.load_links(self._connection, [key])
            stored = reports.load_evidence(self._connection, links)
            runs = {pair: (e.a_runs, e.b_runs) for pair, e in stored.items() if not e.stale}
        return {b if a == key else a: both[a != key] for (a, b), both in runs.items()}

    def _is_from_a_reference(self, seen: Sighting) -> bool:
        """Then a paragraph that is presumed copied needs no question."""
        explained = self._explain(seen.example) if seen.block.presumed == "copied" else None
        if explained is None:
            return False
        words = explained[0].subject.classroom.words_of(explained[0].subject.paper, seen.block)
        return any(
            2 * (sharing.unexplained & words).sum() > words.sum()
            for sharing in explained[0].sharings
            if sharing.source.card.reference
        )
