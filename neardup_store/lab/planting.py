"""Seeded copies of the corpus's own texts, edited at graded strengths."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from neardup_store.text.tokens import Tokens, tokenise

Mask = NDArray[np.bool_]

_COPIES_A_GRADE = 20
# Long texts get fewer copies, so that a shelf of books takes no longer than a year of essays.
_WORD_BUDGET = 600_000


def _every_nth(words: int, step: int, random: np.random.Generator) -> Mask:
    replaced = np.zeros(words, dtype=np.bool_)
    replaced[random.integers(min(step, words)) :: step] = True
    return replaced


def _at_random(words: int, percent: int, random: np.random.Generator) -> Mask:
    return random.permutation(words) < round(words * percent / 100)


def _the_rest(words: int, percent: int, _random: np.random.Generator) -> Mask:
    return np.arange(words) >= round(words * percent / 100)


@dataclass(frozen=True)
class Edit:
    """A way to disguise a copy. `strengths` run from the lightest edit to the heaviest."""

    name: str
    title: str
    strength_label: str
    strengths: tuple[int, ...]
    words_to_replace: Callable[[int, int, np.random.Generator], Mask]


# The strengths are staggered so that the copies cover the whole range of similarity.
EDITS = (
    Edit("every_nth", "Every n-th word replaced", "n", (50, 20, 10, 7, 5, 4), _every_nth),
    Edit("random", "Words replaced at random", "% replaced", (3, 6, 10, 15, 20, 30), _at_random),
    Edit("first_part", "First part copied", "% copied", (98, 90, 80, 65, 50, 25), _the_rest),
)
GRADES = tuple((edit, strength) for edit in EDITS for strength in edit.strengths)


@dataclass(frozen=True)
class Copy:
    source: int
    edit: Edit
    strength: int
    text: str


def plant(texts: Sequence[str], words: Sequence[int], seed: int) -> list[Copy]:
    """The same number of copies for each grade, each as long as its source."""
    random = np.random.default_rng(seed)
    affordable = int(_WORD_BUDGET / (len(GRADES) * np.mean(words)))
    grades = GRADES * max(1, min(_COPIES_A_GRADE, affordable))
    sources = np.concatenate(
        [random.permutation(len(texts)) for _ in range(0, len(grades), len(texts))]
    )[: len(grades)].tolist()
    tokens = {source: tokenise(texts[source]) for source in sources}
    vocabulary = _Vocabulary(list(tokens.values()))
    copies = []
    for source, (edit, strength) in zip(sources, grades, strict=True):
        replaced = edit.words_to_replace(len(tokens[source]), strength, random)
        text = vocabulary.rewrite(tokens[source], replaced, random)
        copies.append(Copy(source, edit, strength, text))
    return copies


class _Vocabulary:
    """Replacements come from the corpus, so that they are in its language and script."""

    def __init__(self, texts: Sequence[Tokens]) -> None:
        spelling: dict[bytes, str] = {}
        for tokens in texts:
            spans = zip(tokens.words, tokens.starts.tolist(), tokens.ends.tolist(), strict=True)
            for word, start, end in spans:
                if word not in spelling:
                    spelling[word] = tokens.text[start:end]
        self._entries = list(spelling.items())

    def rewrite(self, tokens: Tokens, replaced: Mask, random: np.random.Generator) -> str:
        places = np.flatnonzero(replaced).tolist()
        draws = random.integers(len(self._entries), size=len(places)).tolist()
        pieces, kept_from = [], 0
        for place, draw in zip(places, draws, strict=True):
            word, spelling = self._entries[draw]
            if word == tokens.words[place]:
                _, spelling = self._entries[draw - 1]
            pieces += [tokens.text[kept_from : tokens.starts[place]], spelling]
            kept_from = tokens.ends[place]
        # The added spaces keep a new word from fusing with a neighbour in unspaced scripts.
        return " ".join([*pieces, tokens.text[kept_from:]])
