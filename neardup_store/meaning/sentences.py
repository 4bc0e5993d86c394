"""Cuts a text into the sentences that are compared by meaning.

Pupils leave out full stops and the spaces after them, so a sentence here is a span of a useful
length: a very short one joins its neighbour, and a very long one is divided, at a comma if it has
one.
"""

import re
from collections.abc import Iterator

Span = tuple[int, int]

# Lengths are in bytes of UTF-8, which a thought takes about as many of in Chinese as in English.
_SHORTEST = 28
_LONGEST = 280

_END = re.compile(
    r"""
    (?<!\b[A-Z])(?<!\b[DM]r)(?<!\bMrs)(?<!\bMs)(?<!\bSt)(?<!\be\.g)(?<!\bi\.e)
    (?<![.!?])[.!?…]{1,9}["'”’»)\]]{0,3}(?=\s|[^\W\d_a-z])
    | [。！？؟।۔։።]["”’」』）]?
    | \n[^\S\n]*\n
    """,
    re.VERBOSE,
)
_PAUSES = (re.compile(r"[,;:，；、،\n]"), re.compile(r"\s"))
_LETTER = re.compile(r"[^\W\d_]")


def sentences_of(text: str) -> list[Span]:
    """The spans of the sentences, in order, in code points and with the end exclusive."""
    spans: list[Span] = []
    start = 0
    for end in (*(found.end() for found in _END.finditer(text)), len(text)):
        if _length(text, start, end) >= _SHORTEST:
            spans.append((start, end))
            start = end
    if spans:
        spans[-1] = (spans[-1][0], len(text))
    parts = (part for span in spans for part in _divided(text, *span))
    return [part for part in parts if _LETTER.search(text, *part)]


def _length(text: str, start: int, end: int) -> int:
    return len(text[start:end].strip().encode("utf-8", "surrogatepass"))


def _divided(text: str, start: int, end: int) -> Iterator[Span]:
    whole = text[start:end]
    start, end = end - len(whole.lstrip()), start + len(whole.rstrip())
    if start >= end:
        return
    if _length(text, start, end) <= _LONGEST:
        yield start, end
        return
    middle, reach = (start + end) // 2, min((end - start) // 4, _LONGEST)
    cut = middle
    for pause in _PAUSES:
        if cuts := [found.end() for found in pause.finditer(text, middle - reach, middle + reach)]:
            cut = min(cuts, key=lambda at: abs(at - middle))
            break
    yield from _divided(text, start, cut)
    yield from _divided(text, cut, end)
