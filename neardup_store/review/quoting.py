"""Which words a writer has marked as another's, and whether a citation stands by them."""

import re
from collections.abc import Iterable
from functools import cached_property

import numpy as np

from neardup_store.align import citations
from neardup_store.align.arrays import Mask, runs_of
from neardup_store.text.structure import Structure
from neardup_store.text.tokens import Tokens

# Quotation marks and headings are the writer's own doing, so they must not excuse the whole text.
_LONGEST_QUOTATION = 300
_MOST_QUOTED = 0.6
_MOST_LISTED = 0.9

_YEAR = r"(?:1[4-9]|20)\d\d[a-z]?"
_PLACE = r"(?i:pp?|pg|s|с|стр|paras?|paragraphs?|pages?|lines?|ch|chapter|sources?|par|¶)\.?\s?\d"
_REFERENCE = re.compile(
    rf"[(（][^()（）\n]{{0,80}}(?:\b{_YEAR}\b|\b{_PLACE}|(?i:\bibid|\bebd|n\.d\.|et al\b))"
    rf"[^()（）\n]{{0,40}}[)）]"
    r"|\((?:[^\W\d_a-z][\w'’.-]+[,&\s]{1,3}(?:and )?){0,3}\d{1,4}(?:[-–]\d{1,4})?\)"
    r"|\[\^?\d{1,3}(?:[,–-][^\]\n]{1,12})?\]|[¹²³⁴⁵⁶⁷⁸⁹]|https?://"
)
_NAME_ALONE = re.compile(r"""["”»“’'.\s]{0,4}\([^\W\d_a-z][a-zà-ÿа-я][^()\n]{1,60}\)""")
_ATTRIBUTION = re.compile(
    rf"(?i:\b(?:according to|laut|zufolge|selon|d['’]après|según|segundo|secondo|volgens|согласно"
    rf"|по словам|по мнению)\b|\b(?:article|author|text|passage|source|excerpt|essay|story|book)\b"
    rf"[^.\n]{{0,30}}\b(?:sa(?:ys|id)|state[sd]|writes|wrote|explains|claims)\b)|\b{_PLACE}"
)
_BEFORE = 100
_AFTER = 12
_LONGEST_REFERENCE = 140


class Quoting:
    """Masks with a value for each word of a text, each worked out on first use."""

    def __init__(self, tokens: Tokens, structure: Structure) -> None:
        self._tokens, self._structure = tokens, structure

    @cached_property
    def marked(self) -> Mask:
        """In quotation marks or in a block quotation."""
        return words_in(self._tokens, citations.quotations(self._tokens.text, self._structure))

    @cached_property
    def quoted(self) -> Mask:
        """Marked, but not at such length that the marks explain nothing."""
        quoted: Mask = self.marked & (self.marked.mean() <= _MOST_QUOTED)
        for first, end in runs_of(quoted):
            quoted[first:end] = end - first <= _LONGEST_QUOTATION
        return quoted

    @cached_property
    def cited(self) -> Mask:
        """Quoted, with a citation."""
        cited = self.quoted.copy()
        for first, end in runs_of(cited):
            cited[first:end] = is_cited(self._tokens, first, end)
        return cited

    @cached_property
    def listed(self) -> Mask:
        """In a bibliography."""
        spans = citations.bibliographies(self._tokens.text, self._structure)
        listed = words_in(self._tokens, spans)
        return listed if listed.mean() <= _MOST_LISTED else np.zeros_like(listed)


def words_in(tokens: Tokens, spans: Iterable[tuple[int, int]]) -> Mask:
    """The words that start in any of the spans of code points."""
    inside = np.zeros(len(tokens), dtype=np.bool_)
    for span in spans:
        first, end = tokens.starts.searchsorted(span).tolist()
        inside[first:end] = True
    return inside


def is_cited(tokens: Tokens, first: int, end: int) -> bool:
    """Whether a reference follows the words `first:end`, or their sentence leads in with one."""
    text, start, stop = tokens.text, tokens.starts.item(first), tokens.ends.item(end - 1)
    after = _REFERENCE.search(text, stop, stop + _LONGEST_REFERENCE)
    if (after and after.start() <= stop + _AFTER) or _NAME_ALONE.match(text, stop):
        return True
    lead_in = re.split(r"[a-zà-ÿа-я)]{3}[.!?]\s", text[max(0, start - _BEFORE) : start])[-1]
    return bool(_REFERENCE.search(lead_in) or _ATTRIBUTION.search(lead_in))
