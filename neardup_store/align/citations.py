"""Where a text quotes, and where it names its sources.

Each function takes a text and, if its reader knew it, its structure. It gives spans in code points,
in the order of the text and not overlapping.
"""

from collections.abc import Iterable

from neardup_store.align.quotations import marked, set_apart
from neardup_store.align.wrapping import unwrapped
from neardup_store.text.structure import Span, Structure

# If more of the body than this is set apart, that is the layout of the essay itself.
_MOST_SET_APART = 0.75


def quotations(text: str, structure: Structure = ()) -> list[Span]:
    """What stands in quotation marks, and the block quotations. Neighbouring blocks are one."""
    blocks = [(block.start, block.end) for block in structure if block.kind == "quotation"]
    blocks = _merged(blocks if structure else set_apart(text), text)
    if blocks:
        apparatus = [(b.start, b.end) for b in structure if b.kind in ("note", "heading")]
        apparatus = _merged([*apparatus, *bibliographies(text)])
        body = len(text) - _length(apparatus)
        if _length(_merged([*blocks, *apparatus])) - _length(apparatus) > _MOST_SET_APART * body:
            blocks = []
    return _merged([*blocks, *marked(text)])


def bibliographies(text: str, structure: Structure = ()) -> list[Span]:
    """The lists of works with their headings, and the citations in footnotes and endnotes.

    Prose is no part of them, whether it stands under such a heading or in a note.
    """
    # Their patterns take a tenth of a second to compile, which most commands need not spend.
    from neardup_store.align.bibliographies import lists_of_works
    from neardup_store.align.entries import pieces

    spans = list(lists_of_works(text))
    for note in (block for block in structure if block.kind == "note"):
        flowing = unwrapped(text[note.start : note.end])
        cited = (piece for piece in pieces(flowing, 0, len(flowing)) if piece.signs)
        spans += ((note.start + piece.start, note.start + piece.end) for piece in cited)
    return _merged(spans, text)


def _merged(spans: Iterable[Span], text: str = "") -> list[Span]:
    """Join the spans that overlap, and those with only white space of `text` between them."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and (start < merged[-1][1] or text[merged[-1][1] : start].isspace()):
            merged[-1] = merged[-1][0], max(end, merged[-1][1])
        else:
            merged.append((start, end))
    return merged


def _length(spans: Iterable[Span]) -> int:
    return sum(end - start for start, end in spans)
