"""A seeded story of hand-ins, revisions and deletions, and what a store must hold after it."""

import random
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime, timedelta
from itertools import count, cycle
from typing import NamedTuple

from neardup_store import Document, Store

_WORDS = 120
_CLASS_SIZE = 30
_FAMILY_SIZE = 5
_RECENT = 8
_BEGINNING = datetime(2020, 1, 1, tzinfo=UTC)


class Step(NamedTuple):
    """Without a `text`, it deletes. `number` is its place in the story, and dates it."""

    number: int
    way: str
    collection: str
    id: str
    text: str | None

    @property
    def time(self) -> datetime:
        return _BEGINNING + timedelta(minutes=self.number)

    @property
    def document(self) -> Document:
        return Document(self.id, self.text, authors=[f"by-{self.id}"], submitted_at=self.time)


def story(seed: int, ways_in: Sequence[str], ways_out: Sequence[str]) -> Iterator[Step]:
    """Revisions and deletions follow closely on a hand-in, so that they race with it."""
    chance = random.Random(seed)
    ins, outs = (cycle(chance.sample(ways, len(ways))) for ways in (ways_in, ways_out))
    is_stored: list[bool] = []
    for number in count():
        if len(is_stored) < _RECENT // 2 or chance.random() < 0.5:
            is_stored.append(False)
            student = len(is_stored) - 1
        else:
            student = chance.randrange(max(0, len(is_stored) - _RECENT), len(is_stored))
        deletes = is_stored[student] and chance.random() < 0.4
        is_stored[student] = not deletes
        text = None if deletes else _text(chance, f"{seed} {student // _FAMILY_SIZE}")
        names = (f"class-{student // _CLASS_SIZE}", f"s{student}")
        yield Step(number, next(outs if deletes else ins), *names, text)


def _text(chance: random.Random, family: str) -> str:
    """Nearly all of the text that its family shares, or half of it, or none."""
    shared = chance.choice([_WORDS - 4, _WORDS - 4, _WORDS // 2, 0])
    return " ".join(_words(random.Random(family), shared) + _words(chance, _WORDS - shared))


def _words(chance: random.Random, number: int) -> list[str]:
    return ["".join(chance.choices("bcdfghklmnprstvzaeiou", k=7)) for _ in range(number)]


def tell_cleanly(store: Store, steps: Sequence[Step]) -> None:
    """One step after another, in this process."""
    for step in steps:
        if step.text is None:
            store.delete(step.collection, step.id)
        else:
            store.ingest(step.collection, step.document)


def broken_promises(store: Store, steps: Sequence[Step]) -> list[str]:
    """Judged by the story alone, and so also where a clean run would be wrong."""
    stored = {(row.collection, row.id) for row in store.documents()}
    found = []
    for names, last in {(step.collection, step.id): step for step in steps}.items():
        if (store.text(*names) if names in stored else None) != last.text:
            what = "lost" if last.text else "deleted, and has returned"
            past = [(s.way, "in" if s.text else "out") for s in steps if s.id == last.id]
            found.append(f"{'/'.join(names)} was {what}, after {past}")
    return found


def results(store: Store) -> dict[str, set[object]]:
    return {
        "documents": {
            (d.collection, d.id, *d.authors, d.status, d.words, d.submitted_at.timestamp())
            for d in store.documents()
        },
        "document matches": {(m.a, m.b, m.jaccard) for m in store.matches(kind="document")},
        "reviews": set(map(repr, store.review())),
    }


def differences(found: dict[str, set[object]], clean: dict[str, set[object]]) -> list[str]:
    return [
        f"{name}: only {where}: {row}"
        for name in clean
        for where, rows in (
            ("after the faults", found[name] - clean[name]),
            ("in the clean run", clean[name] - found[name]),
        )
        for row in sorted(rows, key=repr)
    ]
