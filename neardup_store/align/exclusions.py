"""The parts of a text that a collection leaves out of its matches and scores."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np

from neardup_store.align.aligner import align
from neardup_store.text.tokens import Tokens

Reason = Literal["template", "quotation", "bibliography"]


class Excluded(NamedTuple):
    start: int
    end: int
    reason: Reason


class Exclusions:
    def __init__(self, templates: Sequence[Tokens], quotations: bool, bibliography: bool) -> None:
        self._templates = templates

    def spans(self, tokens: Tokens) -> list[Excluded]:
        found = [p for t in self._templates for p in align(tokens, t, min_words=8).passages]
        return sorted(Excluded(p.a_start, p.a_end, "template") for p in found)


def without(tokens: Tokens, spans: Sequence[tuple[int, int, str]]) -> Tokens:
    """The words that start in none of the spans."""
    if not spans:
        return tokens
    keep = np.ones(len(tokens), dtype=np.bool_)
    for first, last in tokens.starts.searchsorted([span[:2] for span in spans]).tolist():
        keep[first:last] = False
    return tokens.select(keep)
