"""The parts of a text that a collection leaves out of its matches and scores."""

from collections.abc import Iterable, Sequence
from typing import Literal, NamedTuple

import numpy as np

from neardup_store.align import citations
from neardup_store.align.arrays import Mask, runs_of
from neardup_store.align.templates import Template
from neardup_store.text.structure import Structure
from neardup_store.text.tokens import Tokens

Reason = Literal["template", "quotation", "bibliography"]

# Quotation marks and headings are the writer's own doing, so they must not hide the whole text.
_LONGEST_QUOTATION = 300
_MOST_QUOTED = 0.75
_MOST_LISTED = 0.9


class Excluded(NamedTuple):
    start: int
    end: int
    reason: Reason


class Exclusions:
    def __init__(self, templates: Sequence[Tokens], quotations: bool, bibliography: bool) -> None:
        self._templates = [Template(tokens) for tokens in templates]
        self._quotations = quotations
        self._bibliography = bibliography
        self.needs_structure = quotations or bibliography

    def spans(self, tokens: Tokens, structure: Structure = ()) -> list[Excluded]:
        """In text order and not overlapping, in code points."""
        if not (self._templates or self._quotations or self._bibliography):
            return []
        scored = np.ones(len(tokens), dtype=np.bool_)
        found: list[Excluded] = []

        def leave_out(words: Mask, reason: Reason, at_most: float) -> None:
            words &= scored
            if words.sum() <= at_most * scored.sum():
                scored[words] = False
                for first, end in runs_of(words):
                    span = int(tokens.starts[first]), int(tokens.ends[end - 1])
                    found.append(Excluded(*span, reason))

        given = np.zeros(len(tokens), dtype=np.bool_)
        for template in self._templates:
            given |= template.words_in(tokens)
        leave_out(given, "template", 1)
        if self._bibliography:
            listed = _words_in(
                tokens, citations.bibliographies(tokens.text, structure), len(tokens)
            )
            leave_out(listed, "bibliography", _MOST_LISTED)
        if self._quotations:
            spans = citations.quotations(tokens.text, structure)
            quoted = _words_in(tokens, spans, _LONGEST_QUOTATION)
            leave_out(quoted, "quotation", _MOST_QUOTED)
        return sorted(found)


class Remainder(Tokens):
    """A text with parts left out. `breaks` are the words that follow such a part."""

    def __init__(self, tokens: Tokens, keep: Mask) -> None:
        super().__init__(*tokens.parts_where(keep))
        self.breaks: list[int] = (np.flatnonzero(np.diff(np.flatnonzero(keep)) > 1) + 1).tolist()


def without(tokens: Tokens, spans: Sequence[tuple[int, int, str]]) -> Tokens:
    """The words that start in none of the spans."""
    if not spans:
        return tokens
    return Remainder(tokens, ~_words_in(tokens, (span[:2] for span in spans), len(tokens)))


def _words_in(tokens: Tokens, spans: Iterable[tuple[int, int]], longest: int) -> Mask:
    inside = np.zeros(len(tokens), dtype=np.bool_)
    for first, end in tokens.starts.searchsorted(list(spans)).tolist():
        if end - first <= longest:
            inside[first:end] = True
    return inside
