"""The shared texts, and seeded plantings of book passages in essays."""

import csv
import gzip
import json
import random
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

from neardup_store import read_file
from neardup_store.text.tokens import Tokens

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"

_LOOK_ALIKES = dict(zip("aceopxyAEOPаеорсху", "асеорхуАЕОРaeopcxy", strict=True))
_LICENCE_WORDS = 4000


class Answer(NamedTuple):
    text: str
    source: str
    is_copied: bool


class Planted(NamedTuple):
    """An essay that holds, at `start:end`, a passage of `book`."""

    kind: str
    text: str
    start: int
    end: int
    book: str


def read_text(path: Path) -> str:
    return read_file(path.read_bytes(), path.name).text


def read_essays(path: Path) -> list[str]:
    with gzip.open(path, "rt", encoding="utf-8") as lines:
        return [json.loads(line)["text"] for line in lines]


def read_answers(data: Path) -> Iterator[Answer]:
    folder = data / "short-answers"
    with (data / "short-answers.labels.csv").open(encoding="utf-8", newline="") as labels:
        for row in csv.DictReader(labels):
            if row["Category"] != "orig":
                source = read_text(folder / f"orig_task{row['Task']}.txt")
                yield Answer(read_text(folder / row["File"]), source, row["Category"] != "non")


def _verbatim(book: Tokens, first: int, chance: random.Random) -> str:
    return book.text[book.starts[first] : book.ends[first + 29]]


def _every_sixth_changed(book: Tokens, first: int, chance: random.Random) -> str:
    parts = []
    for word in range(first, first + 120):
        taken = chance.randrange(len(book)) if (word - first) % 6 == 5 else word
        parts.append(book.text[book.starts[taken] : book.ends[taken]])
        parts.append(book.text[book.ends[word] : book.starts[word + 1]])
    return "".join(parts)


def _disguised(book: Tokens, first: int, chance: random.Random) -> str:
    def disguise(letter: str) -> str:
        wide = chr(ord(letter) + 0xFEE0) if letter.isascii() else letter
        forms = (_LOOK_ALIKES.get(letter, letter), wide, letter + "\u200b", letter + "\u00ad")
        return chance.choice(forms) if letter.isalpha() and chance.random() < 0.5 else letter

    return "".join(map(disguise, book.text[book.starts[first] : book.ends[first + 59]]))


PLANTINGS: dict[str, Callable[[Tokens, int, random.Random], str]] = {
    "30 words verbatim": _verbatim,
    "120 words, every sixth changed": _every_sixth_changed,
    "60 disguised words": _disguised,
}


def plant(books: dict[str, Tokens], essays: list[str], seed: int) -> Iterator[Planted]:
    """One passage in each essay, between two sentences. Kinds and books take turns."""
    chance, kinds, names = random.Random(seed), list(PLANTINGS), sorted(books)
    for number, essay in enumerate(essays):
        kind, name = kinds[number % len(kinds)], names[number // len(kinds) % len(names)]
        book = books[name]
        # The ends of a book hold the publisher's licence, which other books share.
        margin = min(_LICENCE_WORDS, len(book) // 4)
        passage = PLANTINGS[kind](book, chance.randrange(margin, len(book) - margin), chance)
        cut = essay.find(". ", chance.randrange(len(essay))) + 1
        text = f"{essay[:cut]} {passage} {essay[cut:]}"
        yield Planted(kind, text, cut + 1, cut + 1 + len(passage), name)
